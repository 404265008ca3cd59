"""Les Houches event files.

The format is that of Alwall et al. (hep-ph/0609017), and its fields are those of the accord of Boos et al.
(hep-ph/0109068). The tags for scales and weights come from version 3.0 (arXiv:1405.1067).
"""
