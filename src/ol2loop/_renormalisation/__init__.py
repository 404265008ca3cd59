"""Counterterm vertices, their constants and tables, and the constants of the dipoles."""
