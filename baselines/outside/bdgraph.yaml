# Untested, since we did not find r-bdgraph on conda-forge. The full config gives no `environment`,
# and uses the R on the PATH. On Debian, `apt-get install r-cran-bdgraph` provides that.
channels: [conda-forge]
dependencies: [r-base, r-bdgraph>=2.72]
