"""Count the people who cross a line or stay in a polygon."""
