"""What each node's conditional likelihood says of its couplings.

A message about a coupling J is the node's Laplace posterior for J, with its other parameters
integrated out, divided by what the node was told of J (the cavity): exp(shift·J − ½ precision·J²).
It also says where that parabola touches the likelihood, and how the likelihood bends away from it.

A pair has two *ends*, one at each node, numbered 2·pair and 2·pair + 1.
"""

from typing import Any, NamedTuple

import numpy as np

from slide._kernels.algebra.linear import change_bound, invert
from slide._kernels.algebra.products import add, dot, fill, products
from slide._kernels.jit import inner, lean_kernel
from slide._kernels.posterior.design import (
    Rows,
    Table,
    choose_rows,
    fill_causes,
    fill_predictor,
    fill_shares,
)
from slide._kernels.posterior.likelihood import Node, Terms, complete_hessian, expand, shape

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
    tested: Array  # for each end, whether it gets a message although it is no member; or empty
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

        holds, scans = False, False
        for end in order[k:]:
            scans |= len(task.tested) > 0 and task.tested[end]
        if kept.valid[i]:
            _restore(store, size, work.expansion)
            holds = _solve(size, work, task.reach / 4)
        if scans or len(task.residuals) or not holds:
            m = _lay_out(table, i, order, k, ends, own, work)
            node = Node(m, k + causes, scores, own.intercepts[i], own.spread[i : i + 1])
            _newton(table, node, theta, holds, task.reach, work)
            if not holds:
                _shape_members(table, k, m, work)
                _keep(work.expansion, size, store)
                kept.valid[i], own.perfect[i] = True, _is_perfect(node, work)
            if scans or len(task.residuals):  # which need the residuals after the step
                for a in range(size):
                    add(work.terms.slopes[0], -work.step[a], work.terms.slopes[1 + a], m)
            if scans:
                _scan(table, order[k:], task.tested, size, m, ends, work)
            if len(task.residuals):
                _write_residuals(table, m, work, task.residuals[i - first])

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
    # The second bounds the error of a typical parameter, in standard errors.
    return square < reach * reach and square * decrement < max(size, 4) * reach * reach


@inner
def _newton(table: Table, node: Node, theta: Array, holds: bool, reach: float, work: Work) -> None:
    """Newton's method on likelihood × cavity, up to a short step, which is left to take.

    If the last expansion `holds`, this only fills in the rows' terms at its point.
    """
    size, step, score = len(theta), work.step, work.expansion[_SCORE]
    about, hessian = work.expansion[_ABOUT], work.expansion[EXPANSION_LINES:]
    length = norm = decrement = 0.0
    for attempt in range(100):
        for a in range(size):
            about[a] = theta[a] = about[a] if holds else theta[a]
        expand(table, node, theta, work.rows, work.terms, score, hessian)
        if holds:
            return
        if length * norm > 0.5 and attempt < 99:  # a long step may have gone too far
            _gradient(size, work)
            remaining = dot(work.gradient, step, size)
            if change_bound(-decrement, -remaining, length * norm) >= 0.0:
                shorter = length * min(max(decrement / (decrement - remaining), 0.25), 0.9)
                add(theta, shorter - length, step, size)
                length = shorter
                continue
        complete_hessian(node, size, work.rows, work.terms, hessian)
        if _solve(size, work, reach):
            return
        norm, decrement = dot(step, step, size) ** 0.5, dot(step, work.gradient, size)
        length = min(1.0, 4.0 / norm)
        add(theta, length, step, size)
    fill(step, 0.0, size)


@inner
def _shape_members(table: Table, k: int, m: int, work: Work) -> None:
    terms = work.terms
    for a in range(k):
        line = work.rows.lines[a]
        _, skew, peak = shape(line, terms.second, terms.third, terms.fourth, m, table.fields)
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
def _scan(
    table: Table, outsiders: Array, tested: Array, size: int, m: int, ends: Ends, work: Work
) -> None:
    """The messages of couplings that are held at zero: the score test."""
    rows, terms, cross, count = work.rows, work.terms, work.gradient, 0
    for end in outsiders:
        work.items[count] = end
        count += tested[end]
    for start in range(0, count, BATCH):
        batch = work.items[start : min(start + BATCH, count)]
        for b in range(len(batch)):
            found = _fill_outsider(table, ends.others[batch[b]], m, rows, terms, rows.lines[b])
            message = ends.messages[batch[b]]
            message[PRECISION], message[SKEW], message[PEAK] = found
        lines = rows.lines[: len(batch)]
        products(terms.slopes[: 1 + size], lines, m, np.bool_(False), terms.product)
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
def _fill_outsider(table: Table, j: int, m: int, rows: Rows, terms: Terms, line: Array) -> Any:
    """Fill `line` with the predictor, or with its mean in each pattern, and return its `shape`."""
    if m == len(table.weights):
        fill_predictor(table, j, rows, m, line)
        return shape(line, terms.second, terms.third, terms.fourth, m, table.fields)
    first, common = table.levels[j], table.common[j] - table.levels[j]
    scores, shares, rest = table.scores[first : table.levels[j + 1]], terms.spare, terms.mean
    second, third, fourth = terms.by_level[0], terms.by_level[1], terms.by_level[2]
    fill(line, 0.0, m)
    fill(rest, 1.0, m)
    for turn in range(1, len(scores) + 1):  # the commonest level last, since it has the rest
        c = (common + turn) % len(scores)
        fill_shares(table, first + c, rows, m, shares)
        add(rest, -1.0, shares, m)
        own = rest if c == common else shares
        add(line, scores[c], own, m)
        second[c], third[c] = dot(own, terms.second, m), dot(own, terms.third, m)
        fourth[c] = dot(own, terms.fourth, m)
    return shape(scores, second, third, fourth, len(scores), table.fields)


@inner
def _write_residuals(table: Table, m: int, work: Work, out: Array) -> None:
    rows, each = work.rows, work.terms.spare
    for r in range(m):
        each[r] = work.terms.slopes[0, r] / rows.weights[r] if rows.weights[r] > 0.0 else 0.0
    for r in range(len(table.weights)):
        out[r] = each[rows.place[r]] * table.weights[r]
