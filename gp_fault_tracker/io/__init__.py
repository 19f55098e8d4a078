"""Recordings, tables and settings files."""
