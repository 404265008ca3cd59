"""Everything that integrates terms over their loop momenta."""
