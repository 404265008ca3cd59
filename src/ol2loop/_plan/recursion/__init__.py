"""The open-loop recursion: blocks, the routes through them, and the open loops that follow the routes."""
