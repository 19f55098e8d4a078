"""Scenes with a known truth: a ray-cast scanner, and knocks added to real scans."""
