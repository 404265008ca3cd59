"""Massless tensor integrals with light-like legs, from the reduction and the master integrals of hard functions."""
