"""Feynman diagrams and integral families as SVG."""
