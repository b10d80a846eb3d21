"""How often splicing finds a support as good as the best of its size."""

from typing import Any

import numpy as np

from slide._exhaustive import splicing_and_optimum
from slide._kernels.logistic import ROUGH
from slide.study.tasks.bench import Bench

# The gap in log-likelihood under which two supports are equally good: twice what a fit resolves.
_TIE = 2 * ROUGH


def run(bench: Bench) -> dict[str, Any]:
    """For each n and size up to d, count the (replicate, node) pairs that reach the optimum."""
    job = bench.job
    rows = []
    for n in job["n"]:
        reached = np.zeros(job["columns"]["d"], dtype=int)
        for replicate in range(job["replicates"]):
            spliced, best = splicing_and_optimum(*bench.data(n, replicate), len(reached))
            reached += (best - spliced <= _TIE).sum(axis=0)
        trials = job["replicates"] * bench.model.p
        rows += [
            {"n": n, "size": size, "trials": trials, "reached": count}
            for size, count in enumerate(reached.tolist(), start=1)
        ]
    return {"status": "ok", "sizes": rows}
