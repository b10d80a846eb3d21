"""A job's model and method: seeded data, and fits that are timed and watched."""

import errno
import pkgutil
import random
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from slide import DataWarning, SeparationWarning
from slide._estimators.registry import arguments_of, construct, takes_levels
from slide.study import IMPUTER
from slide.study.planning import datasets, recipes
from slide.study.records import DataRecipe, Job, Outcome, Status
from slide.study.running.kinds import untidy


class Fault(Exception):
    """A method or the sampler gave no answer, which is not the same as a wrong answer."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status


class Changed(Exception):
    """Code or data is no longer what was planned, so the job must store nothing."""


def as_fault(error: Exception) -> Fault:
    """Write the error to the job's log and classify it. Raise one that ends the whole job."""
    full_disk = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
    if full_disk or isinstance(error, Changed | MemoryError):
        raise error
    traceback.print_exception(error, file=sys.stderr)
    return error if isinstance(error, Fault) else Fault("error", type(error).__name__)


class Bench:
    """Builds a job's model or reads its real data, draws its data sets and fits its method to them.

    ``if_memory_ends`` takes the outcome to store if the job is stopped for its memory later on.
    """

    def __init__(
        self,
        job: Job,
        estimator: type | None,
        threads: int = 1,
        if_memory_ends: Callable[[Outcome], None] = lambda outcome: None,
    ) -> None:
        self.job, self.if_memory_ends = job, if_memory_ends
        if isinstance(job.recipe, DataRecipe):
            self.real = datasets.load(job.recipe)
            identity, edges = self.real.identity(), self.real.edges
        else:
            self.model = recipes.from_recipe(job.recipe)
            identity, edges = recipes.identity(self.model), self.model.couplings != 0
        if identity != job.seed[1]:
            raise Changed(
                f"{job.model} is not what was planned: either one of its files changed "
                "during the run, or its family draws from something other than its `rng` argument"
            )
        arguments = dict(job.arguments)
        accepted = arguments_of(estimator) if estimator else {}
        if "support" in accepted:
            arguments.setdefault("support", edges)
        if "n_jobs" in accepted:
            arguments["n_jobs"] = threads
        self._method, self._arguments = estimator or object, arguments
        self._known: dict[str, Any] = {}  # what a user would know of the latest data set
        random.seed(0)  # for a method that draws from the global generators
        np.random.seed(0)
        self.seconds = 0.0  # of the latest fit
        self.expected_false_edges: float | None = None  # by the latest fit, if it has probabilities
        self.separated = False  # whether the latest fit met a maximum at infinity

    def data(self, n: int, replicate: int) -> tuple[np.ndarray, np.ndarray]:
        """States and counts that depend only on the master seed, the model, n and the replicate."""
        seed = self.seed(n, replicate)
        if self.job.columns.untidy():
            levels = takes_levels(self._method)
            states, self._known = untidy.draw(self.model, self.job.columns, n, seed, levels)
            counts = np.ones(len(states), np.int64)
        else:
            states, counts = self.model.sample_counts(n, seed=seed, method=self.job.sampler)
        return self.with_gaps(states, counts, seed)

    def seed(self, n: int, replicate: int) -> list[int]:
        """The seed of a data set. A graph that repeats an earlier one gets data of its own."""
        return [*self.job.seed, n, replicate, *([self.job.repeat] if self.job.repeat else [])]

    def with_gaps(
        self, states: np.ndarray, counts: np.ndarray, seed: list[int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Hide the job's share of the cells as NaN. A larger share hides the same ones and more."""
        if not self.job.columns.missing:
            return states, counts
        rows = np.repeat(states, counts, axis=0).astype(np.float32)
        (rng,) = np.random.default_rng(seed).spawn(1)
        rows[rng.random(rows.shape, np.float32) < self.job.columns.missing] = np.nan
        return rows, np.ones(len(rows), np.int64)

    def fit(self, states: np.ndarray, counts: np.ndarray) -> Any:
        """The couplings that a new estimator finds: an array, or a sparse one if it keeps that."""
        estimator = construct(self._method, self._known_to("__init__") | self._arguments)
        if self.job.columns.missing:
            estimator = pkgutil.resolve_name(IMPUTER)(estimator)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SeparationWarning)
            warnings.simplefilter("ignore", DataWarning)  # tiny probes are part of the search
            start = time.perf_counter()
            fit = estimator.fit(states, sample_weight=counts, **self._known_to("fit"))
            self.seconds = time.perf_counter() - start
        couplings = fit._stored_couplings()
        others = [w for w in caught if not issubclass(w.category, SeparationWarning)]
        self.separated = len(others) < len(caught)
        for other in others:
            print(f"{other.category.__name__}: {other.message}", file=sys.stderr)
        values = couplings.data if hasattr(couplings, "tocoo") else couplings
        if not np.isfinite(values).all():
            raise Fault("nan", "the couplings are not all finite")
        self.expected_false_edges = getattr(fit, "expected_false_edges_", None)
        if self.expected_false_edges is None and hasattr(fit, "edge_probability_"):
            doubts = 1 - np.asarray(fit.edge_probability_)[couplings.nonzero()]
            self.expected_false_edges = float(doubts.sum()) / 2
        return couplings

    def _known_to(self, function: str) -> dict[str, Any]:
        """What the constructor or ``fit`` takes of that which a user would know."""
        taken = arguments_of(self._method, function)
        return {name: value for name, value in self._known.items() if name in taken}
