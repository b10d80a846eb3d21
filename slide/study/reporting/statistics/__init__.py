"""Estimates from the tables, with their intervals: means over graphs, laws and ratios."""
