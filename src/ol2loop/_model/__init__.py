"""The Standard Model: particles, parameters, processes and Feynman rules."""
