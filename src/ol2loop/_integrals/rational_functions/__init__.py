"""Rational functions of ε and of kinematic variables with exact coefficients, rebuilt from values modulo primes."""
