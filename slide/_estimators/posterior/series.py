"""How much less the rows of a series say than as many independent rows would.

By Bartlett's formula, the variance of a sum of products of two series grows by the design effect
1 + Σ ρ_i ρ_j over the other rows. Rows are grouped by how far apart in time they are, so gaps and
uneven steps need no care.
"""

import numpy as np

from slide._estimators.posterior.table import Layout


class Series:
    """`correlations` has a line for each node, and a column for each band of distances."""

    def __init__(self, layout: Layout) -> None:
        assert layout.times is not None
        self._layout, self._weights = layout, layout.table.weights[1:]
        clusters = np.zeros(len(layout.times)) if layout.clusters is None else layout.clusters
        times = layout.times - layout.times.min()
        steps = np.diff(times)[np.diff(clusters) == 0]
        step, span = (np.median(steps[steps > 0]), times.max()) if steps.any() else (1.0, 0.0)
        # Each cluster is moved so far from the last that no band reaches it.
        places = times + clusters * 4 * (span + step)
        self._moments = np.flatnonzero(np.append(True, np.diff(places) > 0))
        self._places = places[self._moments]
        self._reaches = [0.0, 0.26 * step]
        while self._reaches[-1] < span:
            self._reaches.append(self._reaches[-1] * 2**0.5)
        self._pairs = np.maximum(self._products(self._weights[None])[0], 0.0)
        self._pairs[self._pairs < 0.01 * layout.n] = 0.0  # too few to tell
        # Centring makes a cluster's rows look related, but the likelihood has paid for it already.
        self._centring = 1 - min(len(np.unique(clusters)) / len(times), 0.5)
        self.correlations = np.zeros((len(layout.used), len(self._reaches)))

    def _products(self, weighted: np.ndarray) -> np.ndarray:
        """For each line and band: the sum of products over ordered pairs of different samples."""
        sums = np.add.reduceat(weighted.astype(float), self._moments, axis=1)
        running = np.cumsum(sums, axis=1)
        within = [np.zeros(len(sums))]
        for reach in self._reaches[1:]:
            last = np.searchsorted(self._places, self._places + reach, side="right") - 1
            within.append(2 * np.einsum("it,it->i", sums, running[:, last] - running))
        at_once = np.einsum("it,it->i", sums, sums) - weighted**2 @ (1 / self._weights)
        return np.column_stack([at_once, *np.diff(within, axis=0)])

    def correlations_of(self, weighted: np.ndarray) -> np.ndarray:
        """From lines of centred and weighted values for the table's rows."""
        weighted = weighted[:, 1:]
        variances = np.maximum(weighted**2 @ (1 / self._weights) / self._layout.n, 1e-300)
        means = self._products(weighted) / np.where(self._pairs > 0, self._pairs, np.inf)
        return means / variances[:, None]

    def look(self, first: int, residuals: np.ndarray) -> None:
        self.correlations[first : first + len(residuals)] = self.correlations_of(residuals)

    def effect(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The design effect for lines of correlations."""
        effect = 1 + (first * second) @ self._pairs / self._layout.n
        return np.maximum(effect * self._centring, 1.0)

    def typical_effect(self) -> float:
        """That of two nodes with the mean correlations."""
        typical = self.correlations.mean(axis=0)
        return float(self.effect(typical, typical))

    def effects_beside(self, lines: np.ndarray) -> np.ndarray:
        """(nodes, lines): those of each node's regression on each line of values."""
        centred = self._layout.centred(lines * self._layout.table.weights, weighted=True)
        return self.effect(self.correlations[:, None], self.correlations_of(centred))
