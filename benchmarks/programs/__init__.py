"""The programs that peers.py compares, each behind the same interface: see timing.py."""
