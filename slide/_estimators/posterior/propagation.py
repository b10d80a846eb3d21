"""Expectation propagation between the nodes' likelihoods and the couplings' prior.

A coupling's posterior is the product of three Gaussian messages: one from each of its nodes, and
the `site`, which stands in for the spike-and-slab prior. Only the `active` pairs are fitted. The
others are held at zero, and a `scan` gives them messages, by which they may become active.
"""

from typing import NamedTuple

import numpy as np

from slide._estimators.fields import FIELD_PRECISION
from slide._estimators.nodes import over_nodes
from slide._estimators.posterior.prior import CENTRES, Prior, likelihoods
from slide._kernels.posterior.messages import POWER, Gaussians, Nodes, node_messages
from slide._kernels.samples import Samples
from slide._support.progress import listener

MOST_ROUNDS = 300
_TOLERANCE = 0.02  # of a round's change in a probability, or in a fifth of a standard error
_ADMIT, _DROP = 0.03, 0.003  # probabilities at which a pair becomes active, and ceases to be
_BROAD = 4.0  # the precision of a site before the prior has spoken
_LEAST_SITE = 2.0  # a posterior that is wider than its messages would ask for a negative one
_MESSAGE_RATE, _SITE_RATE = 0.6, 0.7  # damping: the share of an update that is taken
_FREE_ROUNDS = 25  # after these a site's rate can only fall, which ends any cycle
_CHUNK = 20_000  # pairs at a time, to bound the temporary arrays


class Posterior(NamedTuple):
    """For each pair i < j: the edge's probability, and the coupling's moments given the edge."""

    probability: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    theta: np.ndarray  # (p, p): each node's last fit, with its field on the diagonal
    converged: bool


class Propagation:
    """`prior` is learned unless `learn` is false."""

    def __init__(self, samples: Samples, n_jobs: int | None, learn: bool = True) -> None:
        p = samples.p
        self._samples, self._n_jobs, self._learn = samples, n_jobs, learn
        self._first, self._second = np.triu_indices(p, 1)
        pairs = len(self._first)
        self.prior = Prior(p)
        self._nodes = Nodes(
            active=np.eye(p, dtype=bool) & samples.fields,
            cavity=Gaussians(np.eye(p) * POWER * FIELD_PRECISION, np.zeros((p, p))),
            theta=np.zeros((p, p)),
            messages=Gaussians(np.zeros((p, p)), np.zeros((p, p))),
        )
        # Beside a field, a constant column says nothing of its couplings.
        idle = samples.constant & samples.fields
        self._silent = np.flatnonzero(idle[self._first] | idle[self._second])
        self._active = np.empty(0, np.intp)
        self._admissions = np.zeros(pairs, np.int8)
        self._data = Gaussians(np.zeros(pairs), np.zeros(pairs))  # the two nodes' messages together
        self._site = Gaussians(np.full(pairs, _BROAD), np.zeros(pairs))
        self._table = np.empty((pairs, len(CENTRES) + 1))
        self._probability = np.zeros(pairs)
        self._mean, self._last_move = np.zeros(pairs), np.zeros(pairs)
        self._rate = np.full(pairs, _SITE_RATE)

    def run(self) -> Posterior:
        report = listener.get()
        muted = listener.set(None)  # the caller hears of rounds, and not of each round's nodes
        try:
            self._find_neighbours()
            scan, last_scan, converged = False, 0, False
            for round_ in range(MOST_ROUNDS):
                change = self._round(scan, free=round_ < _FREE_ROUNDS)
                if converged := scan and change < _TOLERANCE:
                    break
                last_scan = round_ if scan else last_scan
                scan = change < _TOLERANCE / 2 or round_ - last_scan >= min(2 + round_ // 2, 6)
                if report:  # a guess at the total, which the rounds approach
                    report(round_, round_ + 15)
        finally:
            listener.reset(muted)
        if report:
            report(round_ + 1, round_ + 1)
        return self._posterior(converged)

    def _find_neighbours(self) -> None:
        """Grow the active set until it holds every likely edge.

        The nodes do not hear one another yet: with many samples, a fit that lacks a neighbour is
        wrong by thousands of standard errors, and its messages would take long to forget.
        """
        for _ in range(20):
            self._fit_nodes(scan=True, together=False)
            self._probability = self.prior.probability(self._table)
            inactive = ~self._nodes.active[self._first, self._second]
            if not (self._probability[inactive] > 0.5).any():
                break
            self._choose_active(drop=False)
        self._choose_active(drop=True)

    def _round(self, scan: bool, free: bool) -> float:
        """Update the nodes, the prior and the sites, and return the largest change."""
        self._fit_nodes(scan, together=True)
        for _ in range(2 * self._learn):
            self.prior.learn(self._table)
        before, self._probability = self._probability, self.prior.probability(self._table)
        admitted = self._choose_active(drop=True) if scan else self._active[:0]
        moved = self._update_sites(admitted, free)
        return max(abs(self._probability - before).max(), moved / 5)

    def _fit_nodes(self, scan: bool, together: bool) -> None:
        cavity, messages, active = self._nodes.cavity, self._nodes.messages, self._active
        first, second = self._first[active], self._second[active]
        own = np.concatenate([first, second]), np.concatenate([second, first])
        before = [matrix[own] for matrix in messages]
        for told, site, heard in zip(cavity, self._site, before, strict=True):
            told[own] = np.tile(site[active], 2) + together * np.roll(heard, len(active))
        over_nodes(node_messages, self._samples, self._n_jobs, self._nodes, scan)
        if together:
            for matrix, old in zip(messages, before, strict=True):
                matrix[own] = old + _MESSAGE_RATE * (matrix[own] - old)

        changed = np.arange(len(self._table)) if scan else active
        first, second = self._first[changed], self._second[changed]
        for total, matrix in zip(self._data, messages, strict=True):
            total[changed] = matrix[first, second] + matrix[second, first]
            total[self._silent] = 0.0
        for at in range(0, len(changed), _CHUNK):
            some = changed[at : at + _CHUNK]
            self._table[some] = likelihoods(self._data.precision[some], self._data.shift[some])

    def _choose_active(self, drop: bool) -> np.ndarray:
        """Admit the likely pairs, and return them. A node at most doubles its own."""
        matrix, p = self._nodes.active, self._samples.p
        chosen = matrix[self._first, self._second]
        wanted = (self._probability > _ADMIT) & ~chosen & (self._data.precision > 0)
        new = np.flatnonzero(wanted)
        if len(new):
            ends, scores = (self._first[new], self._second[new]), np.zeros((p, p))
            # Rounded, so that ties fall alike in any order of the rows.
            scores[ends] = np.float32(self._data.shift[new] ** 2 / self._data.precision[new])
            scores += scores.T
            room = np.minimum(np.maximum(matrix.sum(axis=1), 3), p)
            least = np.sort(scores, axis=1)[np.arange(p), p - room]
            new = new[scores[ends] >= np.minimum(least[ends[0]], least[ends[1]])]
        if drop:  # but not a pair that keeps coming back
            chosen &= (self._probability >= _DROP) | (self._admissions > 1)
        chosen[new] = True
        self._admissions[new] += 1
        self._site.precision[new], self._site.shift[new] = _BROAD, 0.0
        matrix[self._first, self._second] = matrix[self._second, self._first] = chosen
        self._nodes.theta[~matrix] = 0.0
        self._active = np.flatnonzero(chosen)
        return new

    def _update_sites(self, admitted: np.ndarray, free: bool) -> float:
        """Match each active coupling's mean and variance. Returns the most that a mean moved."""
        active = self._active
        precision, shift = self._data.precision[active], self._data.shift[active]
        probability = self._probability[active]
        given = self.prior.moments(precision, shift, self._table[active])
        mean = probability * given.mean
        variance = probability * (given.variance + (1 - probability) * given.mean**2)
        variance = np.maximum(variance, 1e-4 / np.maximum(precision, 1.0))
        variance = np.minimum(variance, 1 / (precision + _LEAST_SITE))

        move = mean - self._mean[active]
        turned, rate = move * self._last_move[active] < 0, self._rate[active]
        rate = np.clip(rate * np.where(turned, 0.7, 1.15 if free else 1.0), 0.02, _SITE_RATE)
        self._mean[active], self._last_move[active], self._rate[active] = mean, move, rate
        rate[np.searchsorted(active, admitted)] = 1.0

        # The moments are damped and not the sites, since the spike's precision is huge.
        old_variance = 1 / (self._site.precision[active] + precision)
        old_mean = (self._site.shift[active] + shift) * old_variance
        variance = old_variance + rate * (variance - old_variance)
        mean = old_mean + rate * (mean - old_mean)
        self._site.precision[active] = 1 / variance - precision
        self._site.shift[active] = mean / variance - shift
        return float((abs(move) * np.sqrt(precision)).max(initial=0.0))

    def _posterior(self, converged: bool) -> Posterior:
        chunks = [slice(at, at + _CHUNK) for at in range(0, len(self._table), _CHUNK)]
        (precision, shift), table = self._data, self._table
        parts = [self.prior.moments(precision[some], shift[some], table[some]) for some in chunks]
        mean, variance = np.concatenate(parts, axis=1)
        self._probability[self._silent] = 0.0
        return Posterior(self._probability, mean, variance, self._nodes.theta, converged)
