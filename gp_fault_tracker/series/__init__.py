"""Fault removal for one-dimensional signals."""
