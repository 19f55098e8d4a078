"""The scan, its validation and its geometry."""
