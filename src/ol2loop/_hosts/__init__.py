"""The OpenLoops interfaces: settings and registered processes, for `ol2loop.openloops` and libopenloops.so."""
