"""The tables of a hard function, bound to the legs and parameters of one process."""
