"""The Feynman rules of each theory."""
