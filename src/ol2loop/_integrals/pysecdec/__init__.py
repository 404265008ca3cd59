"""The export of a term to pySecDec."""
