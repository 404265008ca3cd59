"""The `ol2loop` command."""
