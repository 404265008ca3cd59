"""Stability scans, which measure the error at each of many points against a higher precision."""
