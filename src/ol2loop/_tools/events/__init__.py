"""Matrix elements for the events of a file."""
