"""Segments of a scan that may be people, and what the scan could have shown."""
