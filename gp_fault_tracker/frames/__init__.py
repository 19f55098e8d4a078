"""Coordinate frames: transforms without ROS, and where the scanner lies in the laboratory."""
