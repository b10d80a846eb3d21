# snakemake --profile workflow/profiles/slurm --configfile config/paper.yaml
# Needs the `slurm` extra, and a working folder and an environment that all nodes see.
executor: slurm
jobs: 100 # SLURM jobs in the queue at once
latency-wait: 60 # seconds for a file to appear on a shared file system
local-cores: 1 # tables and fits take seconds, and are made on the submitting node

default-resources:
  mem_mb: 2000
  runtime: 10 # minutes
  # slurm_account: my-account
  # slurm_partition: my-partition

# Most jobs take seconds, so 20 of them make one SLURM job, and the figures make another.
groups:
  job: jobs
  complexity_figure: figures
  recovery_figure: figures
  runtime_figure: figures
group-components:
  jobs: 20
  figures: 20
cores: 4 # of a SLURM job: its members run this many at a time

# For one member. A SLURM job gets the memory of those that run at once, and the time of its turns.
set-resources:
  job:
    mem_mb: 2000
    runtime: 65 # keep it above the config's time_limit
  complexity_figure:
    mem_mb: 1000
    runtime: 5
  recovery_figure:
    mem_mb: 1000
    runtime: 5
  runtime_figure:
    mem_mb: 1000
    runtime: 5
