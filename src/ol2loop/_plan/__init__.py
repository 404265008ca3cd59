"""Diagrams become flat tables of steps, once a process; the tables are cached."""
