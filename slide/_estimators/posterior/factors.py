"""Hidden common causes: the couplings are sparse plus L Lᵀ, and L holds the loadings."""

import numpy as np

from slide._estimators.posterior.gaps import Gaps
from slide._estimators.posterior.propagation import Propagation
from slide._estimators.posterior.table import Layout
from slide._kernels.posterior.messages import Own

_MOST_CHOSEN = 6


def propagate(
    layout: Layout, factors: int | str, n_jobs: int | None, gaps: Gaps | None
) -> Propagation:
    """With "auto", a factor stays if it saves more edges than its loadings are worth."""
    price = len(layout.used) / 4 + 9

    def run(count: int) -> Propagation:
        return Propagation(layout, _first_loadings(layout, count), n_jobs, gaps).run()

    def edges(found: Propagation) -> float:
        return float(found.pairs.probability @ found.pairs.stands_for)

    if isinstance(factors, int):
        return run(factors)
    best = run(0)
    for count in range(1, _MOST_CHOSEN + 1):
        if edges(best) <= price or edges(best) - edges(trial := run(count)) <= price:
            break
        best = trial
    return best


def _first_loadings(layout: Layout, count: int) -> np.ndarray:
    """From the leading principal components of the items' correlations."""
    p, weights = len(layout.used), np.float32(layout.table.weights / layout.n)
    if not count:
        return np.empty((p, 0))
    deviations = layout.deviations[:, None]
    vectors = np.random.default_rng(0).standard_normal((p, count))
    for _ in range(30):
        vectors = np.linalg.qr(vectors)[0]
        components = layout.centred(np.float32(vectors / deviations).T @ layout.departures)
        vectors = layout.departures @ (components * weights).T / deviations
    values = np.maximum(np.linalg.norm(vectors, axis=0), 1e-12)
    return vectors / values * np.sqrt(1 - 1 / np.maximum(values, 1.1)) / np.maximum(deviations, 0.5)


def standard_loadings(own: Own, layout: Layout) -> np.ndarray:
    """For uncorrelated factors of variance 1, the strongest first and each mostly positive.

    Given a row, the factors are normal about its `causes`, with variance 1.
    """
    covariance = (own.causes * layout.table.weights) @ own.causes.T / layout.n
    root = np.linalg.cholesky(covariance + np.eye(len(covariance)))
    directions, sizes, _ = np.linalg.svd(own.loadings @ root, full_matrices=False)
    return directions * sizes * np.where(directions.sum(axis=0) < 0, -1, 1)
