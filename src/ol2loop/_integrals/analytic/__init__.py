"""Tensor integrals of one and two loops in two classes: massless propagators, and vacuum integrals with one mass."""
