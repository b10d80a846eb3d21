"""From columns to variables: their `roles` and `values`, then `cuts` and `coding` or else `levels`.

A list comes in through `from_entries`. Then follow the `selection` of common variables, their
`gaps`, the rows' `weights`, and their `context` of covariates, clusters and `times`.
"""
