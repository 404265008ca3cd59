"""Two-loop hard functions: from exact amplitudes in D dimensions to tables of their finite remainders."""
