"""Turns the terms of a plan in D dimensions into sums of scalar integrals, and those into master integrals."""
