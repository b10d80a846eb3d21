"""Speed and sample-size benchmarks. Run `python -m benchmarks --help`."""
