"""Lists of entries, each of which says that a sample has a variable.

`long_form`, `baskets` and `codes` each give `entries`, and a `roster` adds the samples with none.
"""
