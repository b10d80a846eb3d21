"""Packed data, and the sums over its rows that the solvers share."""
