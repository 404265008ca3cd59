"""Integral families: complete sets of propagators that the terms map onto by shifts of the loop momenta."""
