"""From a laser scan to what it says about the room and the people in it."""
