"""From cells to samples: the `shape` of a table, below its `titles` and its `headers`."""
