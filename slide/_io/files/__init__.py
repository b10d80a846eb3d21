"""From a path to cells: `archives`, `detection` of one of the `formats`, `encodings`, a `grid`."""
