"""The formats of users' files: tables of momenta, Les Houches events, and stored coefficients."""
