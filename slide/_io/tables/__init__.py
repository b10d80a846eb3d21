"""From cells to samples: a table's `shape`, below its `titles` and `headers`; or `lists`."""
