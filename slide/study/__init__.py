"""The benchmark study behind the Snakemake workflow. Internal: none of it is a public name."""

FORMAT_VERSION = 1  # of configs, result files and records
