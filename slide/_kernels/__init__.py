"""Compiled inner loops. They trust their arguments: the Python drivers check them."""
