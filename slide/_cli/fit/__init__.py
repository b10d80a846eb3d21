"""`slide fit`: from a table to a network."""
