"""Scan matching: where the scanner is in the room, and where new surfaces belong in it."""
