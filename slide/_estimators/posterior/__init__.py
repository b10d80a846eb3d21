"""The one posterior behind BayesIsing and BayesOrdinal.

`items` and `context` read the data and what is known of its rows, and `table` lays both out.
`regressions` fits each node's likelihood, `prior` weighs what they say of the `pairs`, and
`propagation` goes between the two until they agree. `series` and `gaps` discount what rows that are
alike, or were filled in, seem to say. `factors` chooses the hidden causes, and `summary` holds the
result.
"""
