"""For each kind of core: its invariants in a process, and the amplitudes that its form factors multiply."""
