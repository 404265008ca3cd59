"""The *core* of a process is all that its loops see: the legs that radiate, and perhaps one boson that does not.

The loops turn the core into a vertex with a few structures, whose coefficients are its *form factors*. Processes with
the same core share the tables of those.
"""
