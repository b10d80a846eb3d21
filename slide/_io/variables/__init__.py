"""From columns to variables: their `roles`, `values`, `cuts`, `coding`, `gaps` and `weights`."""
