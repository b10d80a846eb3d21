"""The problems that are timed, and the clock."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from slide import IsingModel
from slide._models.families import build, resolve


@dataclass(frozen=True)
class Workload:
    name: str
    model: IsingModel
    degree: int
    states: np.ndarray
    counts: np.ndarray | None

    @property
    def weights(self) -> np.ndarray:
        return np.ones(len(self.states)) if self.counts is None else self.counts.astype(float)

    def regressions(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each node's predictors and its ±1 response."""
        spins = self.states.astype(float)
        for node in range(self.model.p):
            yield np.asfortranarray(np.delete(spins, node, axis=1)), spins[:, node].copy()


def model(family: str, p: int, lam: float, beta: float, seed: int = 1) -> IsingModel:
    degree = 3 if family.startswith("rrg") else None
    return build(family, resolve(family, p=p, d=degree, lam=lam, beta=beta), seed)


def workloads() -> list[Workload]:
    a = model("pbsl_ferro", 16, 0.4, 0.7)
    b = model("rrg_ferro", 34, 0.4, 0.5)
    c = model("pbsl_ferro", 100, 0.3, 0.4)
    return [
        Workload("A", a, 4, *a.sample_counts(10**5)),
        Workload("B", b, 3, b.sample(200), None),
        Workload("C", c, 4, c.sample(4000), None),
    ]


def degree_four(p: int, n: int) -> tuple[np.ndarray, sparse.csr_array]:
    """Balanced ±1 rows from a random 4-regular ferromagnet, and its couplings."""
    truth = build("rrg_ferro", resolve("rrg_ferro", p=p, d=4, lam=0.25, beta=0.25), 1)
    return truth.sample(n), truth.sparse_couplings


def rare_codes(p: int = 400, n: int = 200_000) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Sparse 0/1 rows with prevalences from 0.05% to 5%, and their couplings.

    The graph is a forest with p/2 edges, so each column is drawn exactly, given its parent.
    """
    rng = np.random.default_rng(1)
    ones: list[np.ndarray] = []
    couplings = sparse.lil_array((p, p))
    children = set(rng.choice(np.arange(1, p), p // 2, replace=False).tolist())
    for node, prevalence in enumerate(rng.permutation(np.geomspace(0.0005, 0.05, p))):
        odds = np.full(n, prevalence / (1 - prevalence))
        if node in children:
            parent, coupling = rng.integers(node), rng.uniform(0.4, 0.7)
            couplings[node, parent] = couplings[parent, node] = coupling
            odds[ones[parent]] *= np.exp(4 * coupling)
        ones.append(np.flatnonzero(rng.random(n) * (1 + odds) < odds).astype(np.int32))
    starts = np.cumsum([0, *map(len, ones)], dtype=np.int32)
    table = sparse.csc_array(
        (np.ones(starts[-1], np.float32), np.concatenate(ones), starts), (n, p)
    )
    return table.tocsr(), couplings.tocsr()


def seconds(work: Callable[[], object], budget: float = 1.0) -> float:
    """The median time of at least three calls, after one to warm up."""
    work()
    times: list[float] = []
    while len(times) < 3 or sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))
