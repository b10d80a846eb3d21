"""The steps after the jobs. Each is a function of (inputs, outputs, **settings)."""
