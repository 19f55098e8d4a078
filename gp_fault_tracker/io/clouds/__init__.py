"""Slice a PointCloud2 into a scan."""
