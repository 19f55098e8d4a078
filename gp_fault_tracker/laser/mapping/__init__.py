"""What is known of the room: the reference, its surfaces, the background and the saved file."""
