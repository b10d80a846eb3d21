"""Why the paper's authors need twice our samples: their differences, turned on one at a time."""

import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from baselines import RPLE, NodewiseAbess
from benchmarks.samples import n_emp, recovers
from benchmarks.workloads import model
from slide import SLIDE, IsingEstimator, IsingModel
from slide._estimators.base import Nodewise
from slide._kernels.samples import Samples
from slide.study.reporting.statistics.intervals import Estimate

_SEEDS = range(2025, 2029)  # of the graphs
_MOST_SAMPLES = 30_000  # that the authors need in a setting, which keeps this under an hour
_MOST_FOR_ABESS = 5000
_REPLICATES = 45
# The share of the true solution's zeros that R's nlminb left above the authors' cut of 1e-8, at
# c = 0.2 and 2 on a data set of this sweep. At seconds a fit, it is too slow for the searches.
_ZEROS_MISSED = 0.4


@dataclass(repr=False, eq=False)
class ScriptedELASSO(IsingEstimator):
    """The paper's ELASSO, with a switch for each way in which the authors' script differs."""

    threshold: float = 0.0
    fit_fields: bool = False
    signed_maximum: bool = False
    count_positive: bool = False
    inexact_zeros: bool = False  # what a smooth optimiser leaves of an ℓ1 problem's zeros

    def _fit_nodes(self, samples: Samples) -> Nodewise:
        p, spins, counts = samples.p, samples.states().astype(float), samples.counts()
        path = np.array([RPLE(c)._fit_nodes(samples)[0] for c in (20, 2, 0.2, 0.02, 0.002)])
        if self.inexact_zeros:
            rng = np.random.default_rng(len(spins))
            left = (rng.random(path.shape) < _ZEROS_MISSED) & ~np.eye(p, dtype=bool)
            path += rng.normal(0, 1e-6, path.shape) * left
        losses = np.array([counts @ np.logaddexp(0, -2 * spins * (spins @ J.T)) for J in path])
        sizes = np.count_nonzero(path > 0 if self.count_positive else path, axis=2)
        ebic = 2 * losses + sizes * (np.log(samples.n) + 0.5 * np.log(p - 1))
        estimate = path[ebic.argmin(axis=0), np.arange(p)]
        if self.signed_maximum:
            estimate = np.maximum(estimate, estimate.T)
        return estimate, np.zeros(p, bool)


class Setting(NamedTuple):
    family: str
    d: int
    lam: float
    beta: float
    theirs: float

    def truth(self, seed: int) -> IsingModel:
        return model(self.family, 16, self.lam, self.beta, seed)


Make = Callable[[Setting], Any]
_DIFFERENCES: dict[str, dict[str, dict[str, Any]]] = {
    "slide": {
        "No bound on the degree": {"max_degree": None},
        "An intercept": {"fit_fields": True},
        "Half the price for a neighbour": {"gic_scale": 0.5},
    },
    "elasso": {
        "The signed maximum of the two ends": {"signed_maximum": True},
        "An EBIC that counts only positive coefficients": {"count_positive": True},
        "Inexact zeros": {"inexact_zeros": True},
    },
}


def _ours(method: str, changes: dict[str, Any], at: Setting) -> Any:
    start = SLIDE(at.d) if method == "slide" else ScriptedELASSO()
    return start.set_params(**{"threshold": at.lam / 2, "fit_fields": False, **changes})


def _abess(at: Setting) -> Any:
    cheap = at.theirs <= _MOST_FOR_ABESS
    return NodewiseAbess(None, at.lam / 2, fit_fields=False, intercept=True) if cheap else None


def _bisected(make: Make, settings: list[Setting], seed: int) -> list[float]:
    return [n_emp(make(at), at.truth(seed), seed) if make(at) else np.nan for at in settings]


def _stepped(make: Make, settings: list[Setting], seed: int) -> list[float]:
    """The authors' search: up from the last setting's answer, by the share of failures."""
    sizes, last = [], dict[str, int]()
    for at in settings:
        trial = partial(recovers, make(at), at.truth(seed), seed)
        n = round(1.005 * last.get(at.family, 128))
        while failures := sum(not trial(n, replicate) for replicate in range(_REPLICATES)):
            n = round(n * (1 + failures / _REPLICATES))
        last[at.family] = n
        sizes.append(float(n))
    return sizes


def _settings(table: pd.DataFrame, method: str) -> list[Setting]:
    """The paper's λ sweep, from the largest λ down, where both methods have an answer."""
    table = table[(table["study"] == "signal") & (table["gamma"] < 2) & ~table["upper_bound_only"]]
    sizes = table.pivot(index=["model", "d", "lambda", "beta"], columns="method", values="n_emp")
    sizes = sizes[(sizes[list(_DIFFERENCES)] <= _MOST_SAMPLES).all(axis=1)]
    rows = sizes[method].sort_index(ascending=False).reset_index()
    return [Setting(*row) for row in rows.itertuples(index=False)]


def _start_worker() -> None:
    warnings.simplefilter("ignore")
    threadpool_limits(1)


def rows() -> Iterator[dict[str, str]]:
    """Each factor is a geometric mean of ratios of n, with a 95% interval over the graphs."""
    if not (folder := os.environ.get("SLIDE_REFERENCE_DATA")):
        print("The authors' results are needed: SLIDE_REFERENCE_DATA is unset.", file=sys.stderr)
        return
    table = pd.read_csv(Path(folder, "authors_sample_complexity.csv"))
    with ProcessPoolExecutor(None, multiprocessing.get_context("spawn"), _start_worker) as pool:
        for method in _DIFFERENCES:
            yield from _explain(method, _settings(table, method), pool)


def _explain(
    method: str, settings: list[Setting], pool: ProcessPoolExecutor
) -> Iterator[dict[str, str]]:
    def logs(make: Make, search: Callable[..., list[float]] = _bisected) -> np.ndarray:
        """ln n, with a row for each graph."""
        return np.log(list(pool.map(partial(search, make, settings), _SEEDS)))

    def row(name: str, added: np.ndarray, alone: np.ndarray | None = None) -> dict[str, str]:
        def text(gaps: np.ndarray) -> str:
            factor = Estimate.mean(np.nanmean(gaps, axis=1))
            return "{:.2f} [{:.2f}, {:.2f}]".format(*np.exp([factor.value, *factor.interval()]))

        return {
            "Method": method,
            "Difference": name,
            "Alone": "" if alone is None else text(alone),
            "Added to those above": text(added),
            "Share": f"{np.nanmean(added) / whole.mean():z.0%}",
        }

    ours = latest = logs(partial(_ours, method, {}))
    whole = left = np.log([at.theirs for at in settings]) - ours
    changes: dict[str, Any] = {}
    for name, change in _DIFFERENCES[method].items():
        alone, changes = logs(partial(_ours, method, change)), changes | change
        before = latest
        latest = alone if changes == change else logs(partial(_ours, method, changes))
        left = left - (latest - before)
        yield row(name, latest - before, alone - ours)
    if method == "slide":
        solver = logs(_abess) - latest
        left = left - np.nanmean(solver, axis=1, keepdims=True)
        yield row("The abess package in place of our solver", solver)
    steps = logs(partial(_ours, method, changes), _stepped) - latest
    yield row("A search that only steps upward", steps)
    yield row("Unexplained", left - steps)
    yield row(f"The authors' n over ours, in {len(settings)} settings", whole)
