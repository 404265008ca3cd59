"""Finds what the loops of a hard function see, or says by name what ol2loop lacks for it."""
