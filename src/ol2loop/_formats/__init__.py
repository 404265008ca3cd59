"""Users' files: momenta in, coefficients out and in again."""
