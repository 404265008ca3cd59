"""Stability scans: the error of each of many points, against a higher precision."""
