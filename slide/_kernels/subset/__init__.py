"""Best-subset searches: SLIDE's for each node, and those over whole edge sets."""
