"""What each node's conditional likelihood says of its couplings, as Gaussian messages.

A message about a coupling J is exp(shift·J − ½ precision·J²). It is the node's Laplace posterior
for J, with its other couplings integrated out, divided by what the node was told of J (the cavity).
Every matrix is (p, p) with a row for each node, and the node's field is on the diagonal.
"""

from typing import Any, NamedTuple

import numpy as np

from slide._kernels.algebra.linear import invert
from slide._kernels.bits.lanes import LANES
from slide._kernels.bits.rows import (
    LARGEST_NORM,
    apply_signs,
    gram,
    logistic_loss,
    logistic_terms,
    node_design,
    odds,
    signed_sums,
)
from slide._kernels.bits.tables import tabulate, worthwhile
from slide._kernels.data import Data
from slide._kernels.jit import inner, kernel
from slide._kernels.subset.logistic import workspace

Array = np.ndarray

# An edge is met at both of its ends, so each node's likelihood counts by half.
POWER = 0.5
# A Newton step shorter than this, in ℓ1 norm, stays where the quadratic model holds.
_SHORT = 0.5
_THETA, _PRECISION, _SHIFT, _SCORE, _STEP, _FACTORS = range(6)


class Gaussians(NamedTuple):
    precision: Array
    shift: Array


class Nodes(NamedTuple):
    """A node fits the couplings that are `active`, from the start `theta`. The rest are zero."""

    active: Array
    cavity: Gaussians
    theta: Array
    messages: Gaussians


@kernel
def node_messages(first: int, last: int, data: Data, nodes: Nodes, scan: bool) -> None:
    """Update rows first…last − 1 of `theta` and `messages`; with `scan`, for inactive pairs too."""
    p, rows = len(data.columns), len(data.weights)
    room = 1
    for node in range(first, last):
        size = 0
        for j in range(p):
            size += nodes.active[node, j]
        room = max(room, size)
    work = workspace(data, room)
    order, lines = np.empty(p, np.int64), np.empty((6, room))
    covariance, cross = np.empty((room, room)), np.empty((room + 2, p))
    for node in range(first, last):
        k, back = 0, p
        for j in range(p):  # the members first
            if nodes.active[node, j]:
                order[k], lines[_THETA, k] = j, nodes.theta[node, j]
                lines[_PRECISION, k] = nodes.cavity.precision[node, j]
                lines[_SHIFT, k] = nodes.cavity.shift[node, j]
                k += 1
            else:
                back -= 1
                order[back] = j
        members, outsiders = order[:k], order[k:]
        node_design(data.columns, node, order[: p if scan else k], work.x)
        x, weights, features = work.x, data.weights, members
        if worthwhile(k, rows) and not scan:
            blocks = tabulate(
                x, weights, data.heavy, work.singles, members, work.codes, work.words, work.table
            )
            x, weights, features = data.patterns, work.table[: blocks * LANES], work.indices[:k]
        slopes, curves = _laplace(
            x, weights, features, lines, work.by_row, work.hessian, covariance
        )
        for a in range(k):
            j, theta = members[a], lines[_THETA, a] + lines[_STEP, a]
            own = max(1.0 / covariance[a, a] - lines[_PRECISION, a], 1e-9)
            nodes.theta[node, j] = theta
            nodes.messages.precision[node, j] = own
            nodes.messages.shift[node, j] = theta * (own + lines[_PRECISION, a]) - lines[_SHIFT, a]
        if scan:
            _scan(x, members, outsiders, slopes, curves, lines, work.by_row, covariance, cross)
            for c in range(p - k):
                nodes.messages.shift[node, outsiders[c]] = cross[k, c]
                nodes.messages.precision[node, outsiders[c]] = cross[k + 1, c]


@inner
def _laplace(
    x: Array,
    weights: Array,
    features: Array,
    lines: Array,
    by_row: Array,
    hessian: Array,
    covariance: Array,
) -> Any:
    """Newton's method on likelihood × cavity, up to a short step, which is left to take.

    Fills `covariance` and the rows' slopes and curvatures, and returns the sums of those.
    """
    k, blocks = len(features), len(weights) // LANES
    theta, precision, shift = lines[_THETA], lines[_PRECISION], lines[_SHIFT]
    score, step = lines[_SCORE], lines[_STEP]
    ratio, slope, curve = by_row[0], by_row[1], by_row[2]
    odds(x, blocks, features, theta, 2.0, lines[_FACTORS], ratio)
    for attempt in range(30):
        slopes, curves = logistic_terms(ratio, weights, blocks, slope, curve)
        signed_sums(slope, slopes, x, blocks, features, score)
        gram(curve, curves, x, blocks, features, by_row[3], hessian)
        for a in range(k):
            score[a] = POWER * score[a] + shift[a] - precision[a] * theta[a]
            for c in range(a + 1):
                hessian[a, c] *= POWER
            hessian[a, a] += precision[a] + 1e-13 * curves  # rounding, if columns are alike
        invert(hessian, k, covariance)
        norm = size = decrement = 0.0
        for a in range(k):
            value = 0.0
            for c in range(k):
                value += covariance[a, c] * score[c]
            step[a] = value
            norm += abs(value)
            size += abs(theta[a])
            decrement += value * score[a]
        if norm < _SHORT and norm * decrement < 1.0:  # the second bounds the cubic term
            break
        if attempt == 29 or size > LARGEST_NORM:
            for a in range(k):
                step[a] *= min(1.0, _SHORT / norm)
            break
        before = _loss(ratio, weights, lines, k)
        move = min(1.0, 6.0 / norm)
        for trial in range(20):
            for a in range(k):
                theta[a] += move * step[a]
            odds(x, blocks, features, theta, 2.0, lines[_FACTORS], ratio)
            if norm < _SHORT or _loss(ratio, weights, lines, k) <= before:
                break
            move *= 0.5 if trial else -0.5  # go half of the way back
    return slopes, curves


@inner
def _loss(ratio: Array, weights: Array, lines: Array, k: int) -> float:
    loss = POWER * logistic_loss(ratio, weights, len(weights) // LANES)
    for a in range(k):
        theta = lines[_THETA, a]
        loss += theta * (0.5 * lines[_PRECISION, a] * theta - lines[_SHIFT, a])
    return loss


@inner
def _scan(
    x: Array,
    members: Array,
    outsiders: Array,
    slopes: float,
    curves: float,
    lines: Array,
    by_row: Array,
    covariance: Array,
    cross: Array,
) -> None:
    """The outsiders' shifts and precisions, into lines k and k + 1 of `cross`: the score test."""
    k, count, blocks = len(members), len(outsiders), by_row.shape[1] // LANES
    shift, precision = cross[k], cross[k + 1]
    signed_sums(by_row[1], slopes, x, blocks, outsiders, shift)
    for c in range(count):
        precision[c] = curves
    for a in range(k):
        signed = apply_signs(by_row[2], x[members[a]], blocks, by_row[3])
        own = cross[a]
        signed_sums(by_row[3], signed, x, blocks, outsiders, own)
        for c in range(count):
            shift[c] -= own[c] * lines[_STEP, a]
        for b in range(a + 1):
            other, factor = cross[b], POWER * covariance[a, b] * (1.0 if a == b else 2.0)
            for c in range(count):
                precision[c] -= factor * own[c] * other[c]
    for c in range(count):
        shift[c], precision[c] = POWER * shift[c], max(POWER * precision[c], 1e-9)
