"""Each node's regression on the others: its own parameters, and the threads that fit it."""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from slide._estimators.posterior.table import Layout
from slide._kernels.posterior.design import Rows, Table
from slide._kernels.posterior.likelihood import Terms
from slide._kernels.posterior.messages import (
    BATCH,
    EXPANSION_LINES,
    POWER,
    Ends,
    Expansions,
    Own,
    Task,
    Work,
    fit_nodes,
)
from slide._support.threads import thread_count

# The precisions of Gaussian priors: of a standardised covariate's effect, a loading, a threshold.
_COVARIATE, _LOADING, THRESHOLD_PRECISION = 0.25, 4.0, 0.025
_REACH, _FINAL_REACH = 0.25, 0.01
_NONE = np.empty(0, bool)
_CELLS_A_CALL = 2**23  # nodes × rows. Between calls Python can notice an interrupt.

# Takes the first of a block of nodes, and a line of centred, weighted residuals for each.
Watcher = Callable[[int, np.ndarray], None]


class Regressions:
    """`arrange` says which couplings the nodes have, and `fit` updates `ends` and `own`."""

    def __init__(self, layout: Layout, loadings: np.ndarray, n_jobs: int | None) -> None:
        table = self._table = layout.table
        self._layout, self._threads, self._p = layout, thread_count(n_jobs), len(layout.used)
        self.report: Callable[[int], None] | None = None  # hears how many nodes a pass has done
        self._scratch: dict[int, Work] = {}
        self._levels = np.diff(table.levels)
        known, hidden = len(table.covariates), loadings.shape[1]
        self.effects, self.factors = slice(known), slice(known, known + hidden)
        self.thresholds = slice(known + hidden, None)
        counts = known, hidden, self._levels.max(initial=2) - 1
        precision = POWER * np.repeat([_COVARIATE, _LOADING, THRESHOLD_PRECISION], counts)
        self.own = Own(
            theta=np.zeros((self._p, len(precision))),
            precision=precision,
            variance=np.zeros((self._p, len(precision))),
            intercepts=np.zeros(table.cluster_means.shape),
            spread=np.full(self._p, 0.25),
            loadings=loadings.copy(),
            causes=np.empty((hidden, len(table.weights))),
            perfect=np.zeros(self._p, bool),
        )
        for line, j in zip(self.own.theta[:, self.thresholds], layout.used, strict=True):
            logs = np.log(layout.counts[j] + 0.5)
            line[: len(logs) - 1] = table.fields * (logs[1:] - logs[0])
        self.own.theta[:, self.factors] = loadings
        self._find_causes()

    def arrange(self, nodes: np.ndarray, active: np.ndarray, theta: np.ndarray) -> None:
        """The couplings of these pairs start at `theta`, which is updated if they are `active`."""
        owners, p = nodes.ravel(), self._p
        members = np.bincount(nodes[active].ravel(), minlength=p)
        self.ends = Ends(
            order=np.argsort(2 * owners + ~active.repeat(2), kind="stable"),
            starts=np.append(0, np.cumsum(np.bincount(owners, minlength=p))),
            members=members,
            others=nodes[:, ::-1].ravel(),
            theta=theta.reshape(-1),
            cavity=np.zeros((len(owners), 2)),
            messages=np.zeros((len(owners), 5)),
        )
        sizes = members + self.factors.stop + self._table.fields * (self._levels - 1)
        starts = np.append(0, np.cumsum(sizes * (sizes + EXPANSION_LINES)))
        self._kept = Expansions(starts, np.empty(starts[-1]), np.zeros(p, bool))
        self._room = int(sizes.max(initial=0))

    def fit(
        self, tested: np.ndarray = _NONE, watchers: Sequence[Watcher] = (), reach: float = _REACH
    ) -> None:
        """The `tested` ends get a message although they are not fitted."""
        rows = len(self._table.weights)
        size = max(min(_CELLS_A_CALL // rows, 256), 16)
        if self._threads > 1 and not watchers:  # whose rounding depends on the blocks
            size = min(size, -(-self._p // (4 * self._threads)))

        def run(first: int, thread: int) -> int:
            last = min(first + size, self._p)
            task = Task(
                reach, tested, np.empty((last - first if watchers else 0, rows), np.float32)
            )
            fit_nodes(
                first, last, self._table, self.ends, self.own, self._kept, task, self._work(thread)
            )
            residuals = task.residuals
            if watchers and len(self._table.clusters):
                residuals = self._layout.centred(residuals, weighted=True)
            for watcher in watchers:
                watcher(first, residuals)
            return last

        def follow(finished: Iterable[int]) -> None:
            for done in finished:
                if self.report:
                    self.report(done)

        blocks = range(0, self._p, size)
        if self._threads == 1:
            follow(run(first, 0) for first in blocks)
            return
        with ThreadPoolExecutor(self._threads) as pool:
            try:
                follow(pool.map(lambda first: run(first, threading.get_ident()), blocks))
            finally:
                pool.shutdown(cancel_futures=True)
                self._scratch.clear()

    def move_loadings(self) -> float:
        """A node's fitted loading falls as the others' rise, so each goes half of the way."""
        move = (self.own.theta[:, self.factors] - self.own.loadings) / 2
        if move.size:
            self.own.loadings[:] += move
            self._find_causes()
            self._kept.valid[:] = False
        return float(abs(move).max(initial=0.0))

    def _find_causes(self) -> None:
        if self.own.loadings.size:
            table, loadings = self._table, self.own.loadings.T
            sums = np.float32(loadings) @ self._layout.departures
            self.own.causes[:] = sums + (loadings @ table.scores[table.common])[:, None]
            if table.cluster_means.size:
                self.own.causes[:] -= (loadings @ table.cluster_means)[:, table.clusters]

    def settle(self, nodes: np.ndarray, couplings: np.ndarray) -> Own:
        """The nodes' own parameters that suit these couplings, not centred within clusters."""
        self._table = self._table._replace(cluster_means=np.empty((self._p, 0)))
        self._find_causes()
        variance = self.own.variance.copy()  # which allows for doubt about the couplings
        self.arrange(nodes, np.zeros(len(nodes), bool), np.column_stack([couplings, couplings]))
        self.fit(reach=_FINAL_REACH)
        return self.own._replace(variance=np.maximum(variance, self.own.variance))

    def _work(self, thread: int) -> Work:
        work = self._scratch.get(thread)
        if work is None or len(work.theta) < self._room:
            work = self._scratch[thread] = _workspace(self._table, self._room + 8)
        return work


def _workspace(table: Table, room: int) -> Work:
    """For nodes of up to `room` parameters. Only the part that is used takes memory."""
    n, p, clusters = len(table.weights), len(table.units), int(table.clusters.max(initial=0)) + 1
    levels = int(np.diff(table.levels).max(initial=2))
    rows = Rows(
        place=np.empty(n, np.uint32),
        split=np.empty(n + 2, np.uint32),
        lines=_lines(max(room + 1, BATCH), n),
        **{name: _lines(1, n)[0] for name in ("weights", "seen", "least", "offset")},
    )
    terms = Terms(
        chances=_lines(levels, n),
        slopes=_lines(room + 1, n),
        by_level=np.empty((3, levels)),
        by_cluster=np.empty((levels + 3, clusters)),
        product=np.empty((room + 4, max(room, BATCH) + 1)),
        **{
            name: _lines(1, n)[0]
            for name in ("field", "mean", "spare", "second", "third", "fourth")
        },
    )
    return Work(
        rows=rows,
        terms=terms,
        items=np.empty(p + 1, np.int64),
        expansion=np.empty((room + EXPANSION_LINES, room)),
        matrix=np.empty((room, room)),
        covariance=np.empty((room, room)),
        **{name: np.empty(room) for name in ("theta", "precision", "shift", "gradient", "step")},
    )


def _lines(count: int, n: int) -> np.ndarray:
    """Lines that start on cache lines, an odd number of those apart."""
    length = 8 * (-(-n // 8) | 1)
    space = np.empty(count * length + 8)
    start = -space.ctypes.data % 64 // 8
    return space[start : start + count * length].reshape(count, length)
