"""Expectation propagation between the nodes' likelihoods and the couplings' prior.

A coupling's posterior is the product of three messages: one from each of its nodes, and the `site`,
which stands in for the spike-and-slab prior. Only the `active` pairs are fitted. The others are
held at zero, and a `scan` gives them messages, by which they may become active.
"""

import numpy as np

from slide._estimators.posterior.gaps import Gaps
from slide._estimators.posterior.pairs import BROAD, SCREEN_FROM, SITE_RATE, Pairs, Screen
from slide._estimators.posterior.prior import CENTRES, Evidence, Prior, evidence
from slide._estimators.posterior.regressions import Regressions, Watcher
from slide._estimators.posterior.series import Series
from slide._estimators.posterior.table import Layout
from slide._support.progress import listener

MOST_ROUNDS = 300
_TOLERANCE = 0.02  # of a round's change in a probability, or in a fifth of a standard error
_ADMIT, _DROP = 0.03, 0.003  # probabilities at which a pair becomes active, and ceases to be
_LEAST_SITE = 2.0  # a posterior that is wider than its messages would ask for a negative one
_MESSAGE_RATE = 0.6  # damping: the share of an update that is taken
_FREE_ROUNDS = 25  # after these a site's rate can only fall, which ends any cycle
_MOST = 0.6  # once this share of the pairs is wanted, fitting all is cheaper than scanning
_PLAIN = 1e-4  # a probability under which a pair is plainly no edge
_SCREEN_AGAIN = 0.05  # once this share of the active pairs is new since the last screen
CHUNK = 2000  # pairs at a time, to bound the temporary arrays


class Propagation:
    """`run` leaves its result in `pairs`, `prior` and `regressions`.

    Hidden factors start from `loadings`, and the prior is learned unless `learn` is false.
    """

    def __init__(
        self,
        layout: Layout,
        loadings: np.ndarray,
        n_jobs: int | None,
        gaps: Gaps | None = None,
        learn: bool = True,
    ) -> None:
        self.layout, self._p, self._learn = layout, len(layout.used), learn
        self._discount = gaps.among(layout.used, layout.table.units) if gaps else None
        self.prior = Prior(max(self._p, 2))
        self.pairs = Pairs.first(self._p, self.prior.usual_odds)
        self.regressions = Regressions(layout, loadings, n_jobs)
        self.series = None if layout.times is None else Series(layout)
        self.converged = self._p < 2
        self._unscreened = np.inf  # admissions since the last screen
        self._listener, self._passes = listener.get(), 0
        self.regressions.report = self._report
        self._likelihoods = np.empty((len(CENTRES) + 1, len(self.pairs.nodes)))
        self._evidence: Evidence | None = None  # of the active ones, unless a scan has changed them
        self._arrange()

    def run(self) -> "Propagation":
        if self.converged:
            return self
        self._find_neighbours()
        scan, last_scan = False, 0
        for round_ in range(MOST_ROUNDS):
            change = self._round(scan, free=round_ < _FREE_ROUNDS)
            if scan and change < _TOLERANCE:
                self.converged = True
                break
            last_scan = round_ if scan else last_scan
            scan = change < _TOLERANCE / 2 or round_ - last_scan >= min(2 + round_ // 2, 6)
        self.regressions.report = None
        if self._listener:
            self._listener(self._passes * self._p, self._passes * self._p)
        return self

    def _report(self, nodes: int) -> None:
        """The total is a guess, which the passes over the nodes approach."""
        if self._listener:
            self._listener(self._passes * self._p + nodes, max(self._passes + 4, 16) * self._p)
        self._passes += nodes == self._p

    def _find_neighbours(self) -> None:
        """Grow the active set until it holds every likely edge.

        The nodes do not hear one another yet: with many samples, a fit that lacks a neighbour is
        wrong by thousands of standard errors, and its messages would take long to forget.
        """
        for _ in range(20):
            self._hear_nodes(scan=True, together=False)
            self.regressions.move_loadings()
            pairs = self.pairs
            pairs.probability = self.prior.probability(pairs.odds, self._likelihoods)
            if not (pairs.probability[~pairs.active] > 0.5).any():
                break
            self._choose_active(drop=False)
        self._choose_active(drop=True)

    def _round(self, scan: bool, free: bool) -> float:
        """Update the nodes, the prior and the sites, and return the largest change."""
        self._hear_nodes(scan, together=True)
        pairs, turned = self.pairs, self.regressions.move_loadings()
        for _ in range(2 * self._learn):
            pairs.odds = self.prior.learn(
                pairs.odds, self._likelihoods, pairs.nodes, pairs.stands_for
            )
        before = pairs.probability
        pairs.probability = self.prior.probability(pairs.odds, self._likelihoods)
        admitted = self._choose_active(drop=True) if scan else self._active[:0]
        moved = self._update_sites(admitted, free)
        return max(abs(pairs.probability - before).max(), moved / 5, 5 * turned)

    def _arrange(self) -> None:
        self._active = np.flatnonzero(self.pairs.active)
        self.regressions.arrange(self.pairs.nodes, self.pairs.active, self.pairs.theta)

    def _tell_nodes(self, together: bool) -> None:
        """An end's cavity is the site, and what the other end last said."""
        active, cavity = self._active, self.regressions.ends.cavity.reshape(-1, 2, 2)
        from_other_end = self.pairs.heard[active, ::-1, :2]
        cavity[active] = self.pairs.site[active, None] + together * from_other_end

    def _survey(self, together: bool) -> None:
        """Look at the residuals: for pairs worth weighing, and for how alike a series' rows are."""
        watchers: list[Watcher] = [] if self.series is None else [self.series.look]
        screen = None
        if self._p >= SCREEN_FROM and self._unscreened > _SCREEN_AGAIN * len(self._active):
            screen = Screen(self.layout, self.pairs)
            watchers.append(screen.look)
        if watchers:
            self._tell_nodes(together)
            self.regressions.fit(watchers=watchers)
        if screen:
            self.pairs, self._unscreened = screen.pairs(_DROP, self.prior.usual_odds), 0
            self.pairs.tested_at[:] = np.inf
            self._likelihoods = np.empty((len(CENTRES) + 1, len(self.pairs.nodes)))
            self._arrange()

    def _hear_nodes(self, scan: bool, together: bool) -> None:
        if scan:
            self._survey(together)
        pairs, changed = self.pairs, self._active
        self._tell_nodes(together)
        if scan:
            moved = self._nodes_that_moved()
            tested = pairs.active | (pairs.probability > _PLAIN) | moved[pairs.nodes].any(axis=1)
            self.regressions.fit(tested.repeat(2))
            changed = np.flatnonzero(tested)
            pairs.tested_at[moved[pairs.nodes]] = pairs.theta[moved[pairs.nodes]]
        else:
            self.regressions.fit()

        said = self.regressions.ends.messages.reshape(-1, 2, 5)[changed]
        nodes = pairs.nodes[changed]
        if self._discount:
            said = self._discount.apply(said, nodes)
        if self.series:
            said /= self.series.effect(*self.series.correlations[nodes.T])[:, None, None]
        kept = np.where(pairs.active[changed] & together, 1 - _MESSAGE_RATE, 0.0)[:, None, None]
        pairs.heard[changed] = said + kept * (pairs.heard[changed] - said)

        if not scan:
            self._evidence = evidence(pairs.heard[changed].sum(axis=1))
            self._likelihoods[:, changed] = self._evidence.likelihoods
            return
        self._evidence = None
        for at in range(0, len(changed), CHUNK):
            some = changed[at : at + CHUNK]
            self._likelihoods[:, some] = evidence(pairs.heard[some].sum(axis=1)).likelihoods

    def _nodes_that_moved(self) -> np.ndarray:
        """By a standard error in some coupling. The others' plain pairs need no new test."""
        pairs = self.pairs
        errors = abs(pairs.theta - pairs.tested_at) * np.sqrt(pairs.heard[:, :, 0] + 1.0)
        moved = np.bincount(pairs.nodes[errors > 1], minlength=self._p) > 0
        return moved | bool(self.regressions.own.loadings.size or self.series)

    def _choose_active(self, drop: bool) -> np.ndarray:
        """Admit the likely pairs, and return them. A node at most doubles its own."""
        pairs = self.pairs
        new = np.flatnonzero((pairs.probability > _ADMIT) & ~pairs.active)
        precision, shift = pairs.heard[new, :, :2].sum(axis=1).T
        new, precision, shift = (part[precision > 1e-8] for part in (new, precision, shift))
        most_are_wanted = len(self._active) + len(new) > _MOST * len(pairs.nodes)
        if drop and most_are_wanted and self._p < SCREEN_FROM:
            new = np.flatnonzero(~pairs.active)
            pairs.admissions[:] = 2
        else:
            room = np.maximum(pairs.degrees(self._p) + self.layout.table.fields, 3)
            new = new[_among_the_best(pairs.nodes[new], shift**2 / precision, room)]
        before = pairs.active.copy()
        if drop:  # but not a pair that keeps coming back
            pairs.active &= (pairs.probability >= _DROP) | (pairs.admissions > 1)
        pairs.active[new], pairs.site[new] = True, (BROAD, 0.0)
        pairs.admissions[new] += 1
        pairs.tested_at[new] = np.inf
        self._unscreened += len(new)
        if (pairs.active != before).any():
            pairs.theta[~pairs.active] = 0.0
            self._arrange()
        return new

    def _update_sites(self, admitted: np.ndarray, free: bool) -> float:
        """Match each active coupling's mean and variance. Returns the most that a mean moved."""
        pairs, active = self.pairs, self._active
        messages, probability = pairs.heard[active].sum(axis=1), pairs.probability[active]
        precision, shift = messages[:, :2].T
        found = self._evidence or evidence(messages)
        size, spread = found.moments(found.shares(self.prior.slab))
        mean = probability * size
        variance = probability * (spread + (1 - probability) * size**2)
        variance = np.maximum(variance, 1e-4 / np.maximum(precision, 1.0))
        variance = np.minimum(variance, 1 / (precision + _LEAST_SITE))

        move = mean - pairs.mean[active]
        turned, rate = move * pairs.move[active] < 0, pairs.rate[active]
        rate = np.clip(rate * np.where(turned, 0.7, 1.15 if free else 1.0), 0.02, SITE_RATE)
        pairs.mean[active], pairs.move[active], pairs.rate[active] = mean, move, rate
        rate[np.searchsorted(active, admitted)] = 1.0

        # The moments are damped and not the sites, since the spike's precision is huge.
        site_precision, site_shift = pairs.site[active].T
        old_variance = 1 / (site_precision + precision)
        old_mean = (site_shift + shift) * old_variance
        variance = old_variance + rate * (variance - old_variance)
        mean = old_mean + rate * (mean - old_mean)
        pairs.site[active] = np.column_stack([1 / variance - precision, mean / variance - shift])
        return float((abs(move) * np.sqrt(precision)).max(initial=0.0))


def _among_the_best(nodes: np.ndarray, scores: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Whether each pair is, at either of its nodes, among as many best as there is room for."""
    owners = nodes.ravel()
    order = np.lexsort((-np.float32(scores).repeat(2), owners))
    ranks = np.empty(len(owners), np.intp)
    ranks[order] = np.arange(len(owners)) - np.searchsorted(owners[order], owners[order])
    return (ranks < room[owners]).reshape(-1, 2).any(axis=1)
