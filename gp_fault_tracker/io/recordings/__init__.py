"""Laser scans in bags and logs."""
