"""Pictures of Feynman diagrams and integral families.

`sections` chooses the `graphs` to show, and `pages` gives each graph a cell on a page. `sketch` fills a cell: it places
the vertices (`layout`), joins them (`lines`) and finds room for the `labels`. `drawing` turns the pages into files.
A position is a complex number x + iy in points (1/72 inch), with y upwards.
"""
