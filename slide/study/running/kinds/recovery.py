"""How well, and how fast, a method recovers a model from given numbers of samples."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from slide._analysis.metrics import exact_recovery, recovery_metrics
from slide.study.records import ORDINAL, Outcome, Replicate
from slide.study.running.kinds.bench import Bench, as_fault

Scores = dict[str, Any]  # fields of a Replicate
Scorer = Callable[[Any], Scores]  # of a fit's couplings
Case = tuple[tuple[np.ndarray, np.ndarray], Scorer]  # states and counts, and how to score a fit


def run(bench: Bench) -> Outcome:
    """Score each fit against the true couplings."""

    def score(couplings: Any) -> Scores:
        scores = against_truth(bench.model.couplings, couplings)
        # On ordinal items each method's couplings have a scale of their own.
        return scores | {"mse": None} if bench.job.columns.untidy() in ORDINAL else scores

    return replicate_fits(bench, lambda n, replicate: (bench.data(n, replicate), score))


def against_truth(true: np.ndarray, couplings: Any) -> Scores:
    """The recovery metrics, and whether the edges are exactly the true ones."""
    scores: Scores = recovery_metrics(true, couplings)
    if not (edges := _count(true)):
        scores |= dict.fromkeys(["tpr", "mcc", "mse"])
    false_edges = _count(couplings) - round((scores["tpr"] or 0) * edges)
    return scores | {"exact": exact_recovery(true, couplings), "false_edges": false_edges}


def _count(couplings: Any) -> int:
    return len(couplings.nonzero()[0]) // 2


def replicate_fits(bench: Bench, case: Callable[[int, int], Case]) -> Outcome:
    """Time and score each replicate at each n. A fault in one leaves the others standing."""
    rows: list[Replicate] = []
    warm = False
    for n, replicate in itertools.product(bench.job.n, range(bench.job.replicates)):
        try:
            data, score = case(n, replicate)
            if not warm:
                bench.fit(*data)
                warm = True
            couplings = bench.fit(*data)
            scores = score(couplings)
        except Exception as error:
            rows.append(Replicate(status=as_fault(error).status))
        else:
            scores["edges"] = _count(couplings)
            scores["expected_false_edges"] = bench.expected_false_edges
            rows.append(
                Replicate(status="ok", **scores, separated=bench.separated, seconds=bench.seconds)
            )
    faults = [row.status for row in rows if row.status != "ok"]
    return Outcome(status=faults[0] if faults else "ok", replicates=rows)
