"""The terms of a loop integrand, and their contraction with tensor integrals."""
