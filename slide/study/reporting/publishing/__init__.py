"""A run's record, its publication, and the published rows that an entry is set beside."""
