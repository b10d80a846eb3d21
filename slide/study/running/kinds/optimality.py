"""How often splicing finds a support as good as the best of its size."""

import numpy as np

from slide._estimators.exhaustive import splicing_and_optimum
from slide._kernels.subset.logistic import ROUGH
from slide.study.records import Outcome, SizeCount
from slide.study.running.kinds.bench import Bench

# The gap in log-likelihood under which two supports are equally good: twice what a fit resolves.
_TIE = 2 * ROUGH


def run(bench: Bench) -> Outcome:
    """For each n and size up to d, count the (replicate, node) pairs that reach the optimum."""
    job = bench.job
    rows = []
    for n in job.n:
        reached = np.zeros(job.columns.most_neighbours(), dtype=int)
        for replicate in range(job.replicates):
            spliced, best = splicing_and_optimum(*bench.data(n, replicate), len(reached))
            reached += (best - spliced <= _TIE).sum(axis=0)
        trials = job.replicates * bench.model.p
        rows += [
            SizeCount(n=n, size=size, trials=trials, reached=count)
            for size, count in enumerate(reached.tolist(), start=1)
        ]
    return Outcome(status="ok", sizes=rows)
