"""What each node's conditional likelihood says of its couplings.

A message about a coupling J is the node's Laplace posterior for J, with its other parameters
integrated out, divided by what the node was told of J (the cavity): exp(shift·J − ½ precision·J²).
It also says where that parabola touches the likelihood, and how the likelihood bends away from it.

A pair has two *ends*, one at each node, numbered 2·pair and 2·pair + 1.
"""

from typing import NamedTuple

import numpy as np

from slide._kernels.algebra.linear import change_bound, invert
from slide._kernels.algebra.products import add, dot, fill, products
from slide._kernels.jit import inner, lean_kernel
from slide._kernels.posterior.design import Rows, Table, choose_rows, fill_causes, fill_predictor
from slide._kernels.posterior.likelihood import Node, Terms, expand, shape

Array = np.ndarray

# An edge is met at both of its ends, so each node's likelihood counts by half.
POWER = 0.5
BATCH = 8  # outsiders that are tested together
# The columns of a message. The last three are times its precision, so that messages can be added.
PRECISION, SHIFT, CENTRE, SKEW, PEAK = range(5)
# The lines of an expansion, after which comes its Hessian.
_SCORE, _ABOUT, _SKEW, _PEAK, EXPANSION_LINES = range(5)


class Ends(NamedTuple):
    """A node fits the couplings of its `members`, and holds its other ends at their `theta`."""

    order: Array  # the ends, node by node, with the members first
    starts: Array  # of each node in `order`
    members: Array  # how many each node has
    others: Array  # the node at the far side of each end
    theta: Array
    cavity: Array  # a precision and a shift for each end
    messages: Array


class Own(NamedTuple):
    """Each node's other parameters: effects of covariates and of factors, and then thresholds."""

    theta: Array
    precision: Array  # of their prior
    variance: Array
    intercepts: Array
    spread: Array
    loadings: Array
    causes: Array  # a line for each factor: Σ_j loading_j·predictor_j
    perfect: Array  # whether the node's likeliest level is right in every row


class Expansions(NamedTuple):
    """Each node's last expansion, which saves a pass over the rows for as long as it holds."""

    starts: Array
    store: Array
    valid: Array


class Work(NamedTuple):
    """Scratch space for one thread. The vectors have an entry for each of a node's parameters."""

    rows: Rows
    terms: Terms
    items: Array
    theta: Array
    precision: Array
    shift: Array
    gradient: Array
    step: Array
    expansion: Array
    matrix: Array
    covariance: Array


class Task(NamedTuple):
    reach: float  # the longest Newton step that is taken on trust, without a new expansion
    scan: bool  # whether the outsiders get messages too
    residuals: Array  # a line for each of the nodes to write its weighted residuals in; or none


@lean_kernel
def fit_nodes(
    first: int,
    last: int,
    table: Table,
    ends: Ends,
    own: Own,
    kept: Expansions,
    task: Task,
    work: Work,
) -> None:
    """Update the parameters and the messages of nodes first…last − 1."""
    causes = len(table.covariates) + len(own.causes)
    for i in range(first, last):
        order, k = ends.order[ends.starts[i] : ends.starts[i + 1]], ends.members[i]
        scores = table.scores[table.levels[i] : table.levels[i + 1]]
        size = k + causes + table.fields * (len(scores) - 1)
        theta, store = work.theta[:size], kept.store[kept.starts[i] :]
        for a in range(size):
            if a < k:
                theta[a] = ends.theta[order[a]]
                work.precision[a] = ends.cavity[order[a], PRECISION]
                work.shift[a] = ends.cavity[order[a], SHIFT]
            else:
                theta[a] = own.theta[i, a - k]
                work.precision[a], work.shift[a] = own.precision[a - k], 0.0

        needs_rows = task.scan or len(task.residuals) > 0
        holds = False
        if kept.valid[i]:
            _restore(store, size, work.expansion)
            holds = _solve(size, work, task.reach / 4)
        if needs_rows or not holds:
            m = _lay_out(table, i, order, k, ends, own, work)
            node = Node(m, k + causes, scores, own.intercepts[i], own.spread[i : i + 1])
            _newton(table, node, theta, task.reach, work)
            _shape_members(table, k, m, work)
            _keep(work.expansion, size, store)
            kept.valid[i], own.perfect[i] = True, _is_perfect(node, work)
            if needs_rows:
                for a in range(size):  # the residuals as they will be after the step
                    add(work.terms.slopes[0], -work.step[a], work.terms.slopes[1 + a], m)
                if task.scan:
                    _scan(table, order[k:], size, m, ends, work)
                if len(task.residuals):
                    _write_residuals(table, work, task.residuals[i - first])

        for a in range(size):
            value, variance = work.expansion[_ABOUT, a] + work.step[a], work.covariance[a, a]
            if a < k:
                precision = max(1.0 / variance - work.precision[a], 1e-9)
                message, ends.theta[order[a]] = ends.messages[order[a]], value
                message[PRECISION] = precision
                message[SHIFT] = value * (precision + work.precision[a]) - work.shift[a]
                message[CENTRE] = precision * work.expansion[_ABOUT, a]
                message[SKEW] = precision * work.expansion[_SKEW, a]
                message[PEAK] = precision * work.expansion[_PEAK, a]
            else:
                own.theta[i, a - k], own.variance[i, a - k] = value, POWER * variance


@inner
def _keep(expansion: Array, size: int, store: Array) -> None:
    for a in range(EXPANSION_LINES + size):
        for b in range(size):
            store[np.uint64(a * size + b)] = expansion[a, b]


@inner
def _restore(store: Array, size: int, expansion: Array) -> None:
    for a in range(EXPANSION_LINES + size):
        for b in range(size):
            expansion[a, b] = store[np.uint64(a * size + b)]


@inner
def _lay_out(table: Table, i: int, order: Array, k: int, ends: Ends, own: Own, work: Work) -> int:
    """Fill in node i's rows, its predictors and its offset. Returns the number of rows."""
    rows, count = work.rows, 1
    work.items[0] = i
    for a in range(len(order)):
        if a < k or ends.theta[order[a]] != 0.0:
            work.items[count] = ends.others[order[a]]
            count += 1
    rows_differ = len(table.covariates) + len(own.causes) + len(table.clusters) > 0
    m = choose_rows(table, i, work.items[:count], not rows_differ, rows)
    fill(rows.offset, 0.0, m)
    for a in range(len(order)):
        if a < k or ends.theta[order[a]] != 0.0:
            line = rows.lines[min(a, k)]
            fill_predictor(table, ends.others[order[a]], rows, m, line)
            if a >= k:
                add(rows.offset, ends.theta[order[a]], line, m)
    fill_causes(table, i, own.causes, own.loadings[i], rows, k)
    return m


@inner
def _gradient(size: int, work: Work) -> None:
    """Of the logarithm of likelihood × cavity, at the point of the expansion."""
    score, about = work.expansion[_SCORE], work.expansion[_ABOUT]
    for a in range(size):
        work.gradient[a] = POWER * score[a] + work.shift[a] - work.precision[a] * about[a]


@inner
def _solve(size: int, work: Work, reach: float) -> bool:
    """The covariance and the Newton step. Returns whether the expansion holds over that step."""
    hessian = work.expansion[EXPANSION_LINES:]
    _gradient(size, work)
    for a in range(size):
        for b in range(a + 1):
            work.matrix[a, b] = POWER * hessian[a, b]
        # The last term outweighs rounding, where predictors are alike.
        work.matrix[a, a] = POWER * max(hessian[a, a], 0.0) * (1.0 + 1e-12) + work.precision[a]
    invert(work.matrix, size, work.covariance)
    for a in range(size):
        work.step[a] = dot(work.covariance[a], work.gradient, size)
    square, decrement = dot(work.step, work.step, size), dot(work.step, work.gradient, size)
    # The second bounds the error in standard errors.
    return square < reach * reach and square * decrement < 4.0 * reach * reach


@inner
def _newton(table: Table, node: Node, theta: Array, reach: float, work: Work) -> None:
    """Newton's method on likelihood × cavity, up to a short step, which is left to take."""
    size, step, expansion = len(theta), work.step, work.expansion
    length = norm = decrement = 0.0
    for attempt in range(100):
        expand(
            table,
            node,
            theta,
            work.rows,
            work.terms,
            expansion[_SCORE],
            expansion[EXPANSION_LINES:],
        )
        for a in range(size):
            expansion[_ABOUT, a] = theta[a]
        if length * norm > 0.5 and attempt < 99:  # a long step may have gone too far
            _gradient(size, work)
            remaining = dot(work.gradient, step, size)
            if change_bound(-decrement, -remaining, length * norm) >= 0.0:
                shorter = length * min(max(decrement / (decrement - remaining), 0.25), 0.9)
                add(theta, shorter - length, step, size)
                length = shorter
                continue
        if _solve(size, work, reach):
            return
        norm, decrement = dot(step, step, size) ** 0.5, dot(step, work.gradient, size)
        length = min(1.0, 4.0 / norm)
        add(theta, length, step, size)
    fill(step, 0.0, size)


@inner
def _shape_members(table: Table, k: int, m: int, work: Work) -> None:
    work.rows.pool[0] = 1.0  # a member is the same throughout the pool
    for a in range(k):
        line = work.rows.lines[a]
        _, skew, peak = shape(line, work.rows.pool, line[:1], table.fields, m, work.terms)
        work.expansion[_SKEW, a], work.expansion[_PEAK, a] = skew, peak


@inner
def _is_perfect(node: Node, work: Work) -> bool:
    for r in range(node.m):
        for c in range(len(node.scores)):
            wrong = work.rows.seen[r] == node.scores[c] and work.terms.chances[c, r] <= 0.5
            if wrong and work.rows.weights[r] > 0.0:
                return False
    return True


@inner
def _scan(table: Table, outsiders: Array, size: int, m: int, ends: Ends, work: Work) -> None:
    """The messages of couplings that are held at zero: the score test."""
    rows, terms, cross = work.rows, work.terms, work.gradient
    for start in range(0, len(outsiders), BATCH):
        batch = outsiders[start : start + BATCH]
        for b in range(len(batch)):
            j, message = ends.others[batch[b]], ends.messages[batch[b]]
            fill_predictor(table, j, rows, m, rows.lines[b])
            scores = table.scores[table.levels[j] : table.levels[j + 1]]
            found = shape(rows.lines[b], rows.pool, scores, table.fields, m, terms)
            message[PRECISION], message[SKEW], message[PEAK] = found
        products(
            terms.slopes[: 1 + size], rows.lines[: len(batch)], m, np.bool_(False), terms.product
        )
        for b in range(len(batch)):
            message, explained = ends.messages[batch[b]], 0.0
            for a in range(size):
                cross[a] = terms.product[1 + a, b]
            for a in range(size):
                explained += cross[a] * dot(work.covariance[a], cross, size)
            precision = max(POWER * (message[PRECISION] - POWER * explained), 1e-9)
            message[PRECISION], message[SHIFT] = precision, POWER * terms.product[0, b]
            message[CENTRE] = 0.0
            message[SKEW] *= precision
            message[PEAK] *= precision


@inner
def _write_residuals(table: Table, work: Work, out: Array) -> None:
    rows, residual = work.rows, work.terms.slopes[0]
    pooled = residual[0] / max(rows.weights[0], 1e-300)
    for r in range(len(table.weights)):
        out[r] = residual[rows.place[r]] if rows.place[r] else pooled * table.weights[r]
