# Snakemake applies this profile to every run. It looks for it only here, beside the Snakefile.
scheduler: greedy # the default solves an integer program each time that a job ends
scheduler-subsample: 128 # and it would weigh every waiting job
keep-going: true # one failed job does not hold up the others
rerun-incomplete: true # a job that was cut off starts again
show-failed-logs: true
