"""How well a method that is trained on some rows of real data predicts the others."""

from typing import Any

import numpy as np

from slide._analysis.metrics import held_out_loss
from slide._estimators.fields import best_fields
from slide._kernels.samples import Samples
from slide.study.records import Outcome
from slide.study.running.kinds.bench import Bench
from slide.study.running.kinds.recovery import Case, Scores, against_truth, replicate_fits


def run(bench: Bench) -> Outcome:
    """Score each fit on held-out rows, and against the true edges where they are known.

    Every method's fields are refitted to its couplings first. A nodewise method's own were fitted
    before its couplings were averaged and cut, and would cost it a loss that is easily avoided.
    """

    def case(n: int, replicate: int) -> Case:
        seed = bench.seed(n, replicate)
        train, test = bench.real.split(n, seed)

        def score(couplings: Any) -> Scores:
            fields = best_fields(Samples(train < 0, None, fields=True), couplings)
            scores: Scores = {"loss": held_out_loss(couplings, fields, test)}
            if bench.real.edges is not None:
                scores |= against_truth(bench.real.edges, couplings) | {"mse": None}
            return scores

        return bench.with_gaps(train, np.ones(n, np.int64), seed), score

    return replicate_fits(bench, case)
