"""Reduces loop integrals to master integrals, by integration by parts modulo primes."""
