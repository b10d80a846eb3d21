"""One node's conditional log-likelihood, to second order about a point.

P(level c | the rest) ∝ exp(μ_c + s_c·η), where s_c is the level's score and η the field: the
predictors times their coefficients, and a random intercept for the row's cluster. A binary node is
the case of two levels. The parameters are the coefficients and then μ, which is 0 for level 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from slide._kernels.algebra.elementary import exp
from slide._kernels.algebra.products import add, dot, fill, group_sums, products
from slide._kernels.jit import inner
from slide._kernels.posterior.design import Rows, Table

Array = np.ndarray

# The variance between clusters is learned as if one more cluster had this squared intercept.
_SEEN_INTERCEPT = 0.05


class Terms(NamedTuple):
    """Scratch space with an entry for each row. The cumulants are of its score, and weighted."""

    field: Array
    mean: Array
    spare: Array
    second: Array
    third: Array
    fourth: Array
    chances: Array  # a line for each level
    slopes: Array  # the residual, and then how it falls with each parameter
    by_cluster: Array
    product: Array


class Node(NamedTuple):
    """A node's regression on its first `m` rows and `width` predictors."""

    m: int
    width: int
    scores: Array
    intercepts: Array  # of its clusters
    spread: Array  # one number: their variance


@inner
def expand(
    table: Table, node: Node, theta: Array, rows: Rows, terms: Terms, score: Array, hessian: Array
) -> None:
    """The score and the lower triangle of minus the Hessian, with the intercepts refitted."""
    m, width, size, slopes = node.m, node.width, len(theta), terms.slopes
    fill(terms.field, 0.0, m)
    add(terms.field, 1.0, rows.offset, m)
    for a in range(width):
        add(terms.field, theta[a], rows.lines[a], m)
    for r in range(len(table.clusters)):
        terms.field[r] += node.intercepts[table.clusters[r]]
    for attempt in range(30):
        _cumulants(node, theta[width:], rows, terms)
        if not len(table.clusters) or not _move_intercepts(table, node, terms, attempt < 29):
            break
    for a in range(width):
        line, slope = rows.lines[a], slopes[1 + a]
        for r in range(m):
            slope[r] = terms.second[r] * line[r]
    _thresholds(node, size - width, rows, terms, score, hessian)
    if len(table.clusters):
        _sweep_intercepts(table, node, size, terms, score, hessian)
    products(slopes[1 : 1 + size], rows.lines[:width], m, np.bool_(True), terms.product)
    for a in range(size):
        for b in range(min(a + 1, width)):
            hessian[a, b] = terms.product[a, b]
    for a in range(width):
        score[a] = dot(slopes[0], rows.lines[a], m)


@inner
def _cumulants(node: Node, thresholds: Array, rows: Rows, terms: Terms) -> None:
    """Each row's chances, its residual, and the cumulants of its score."""
    m, levels, field, mean, spare = node.m, len(node.scores), terms.field, terms.mean, terms.spare
    second, third, fourth = terms.second, terms.third, terms.fourth
    fill(mean, -1e300, m)  # the largest logit, for now
    for c in range(levels):
        chance, s = terms.chances[c], node.scores[c]
        threshold = thresholds[c - 1] if c and len(thresholds) else 0.0
        for r in range(m):
            chance[r] = threshold + s * field[r] if s > rows.least[r] else -1e300
            mean[r] = max(mean[r], chance[r])
    fill(spare, 0.0, m)
    for c in range(levels):
        chance = terms.chances[c]
        for r in range(m):
            chance[r] = exp(max(chance[r] - mean[r], -100.0))
            spare[r] += chance[r]
    for r in range(m):
        spare[r], mean[r], second[r], third[r], fourth[r] = 1.0 / spare[r], 0.0, 0.0, 0.0, 0.0
    for c in range(levels):
        chance, s = terms.chances[c], node.scores[c]
        for r in range(m):
            chance[r] *= spare[r]
            mean[r] += s * chance[r]
    for c in range(levels):
        chance, s = terms.chances[c], node.scores[c]
        for r in range(m):
            away = s - mean[r]
            square = chance[r] * away * away
            second[r] += square
            third[r] += square * away
            fourth[r] += square * away * away
    residual, weights = terms.slopes[0], rows.weights
    for r in range(m):
        residual[r] = weights[r] * (rows.seen[r] - mean[r])
    for r in range(m):
        fourth[r] = weights[r] * (fourth[r] - 3.0 * second[r] * second[r])
        third[r] *= weights[r]
        second[r] *= weights[r]


@inner
def _thresholds(
    node: Node, count: int, rows: Rows, terms: Terms, score: Array, hessian: Array
) -> None:
    """The thresholds' scores, their block of the Hessian, and their lines of `slopes`."""
    m, before, weighted = node.m, node.width - 1, terms.spare
    for c in range(1, count + 1):
        hessian[before + c, before + c] = 0.0
    for c in range(1, count + 1):
        chance, slope, s, surplus = (
            terms.chances[c],
            terms.slopes[1 + before + c],
            node.scores[c],
            0.0,
        )
        for r in range(m):
            weighted[r] = rows.weights[r] * chance[r]
            surplus += (rows.weights[r] if rows.seen[r] == s else 0.0) - weighted[r]
        for r in range(m):
            slope[r] = weighted[r] * (s - terms.mean[r])
        score[before + c] = surplus
        for lower in range(c):
            both = dot(weighted, terms.chances[lower], m)
            hessian[before + c, before + c] += both
            if lower:
                hessian[before + lower, before + lower] += both
                hessian[before + c, before + lower] = -both


@inner
def _move_intercepts(table: Table, node: Node, terms: Terms, may_move: bool) -> bool:
    """A Newton step for the intercepts and MacKay's for their variance, unless both are short.

    If they are, the first two lines of `by_cluster` hold the intercepts' scores and curvatures.
    """
    scores, curves, steps = terms.by_cluster[0], terms.by_cluster[1], terms.by_cluster[2]
    group_sums(terms.slopes[0], table.clusters, scores)
    group_sums(terms.second, table.clusters, curves)
    precision, squares, learned, longest = 1.0 / node.spread[0], _SEEN_INTERCEPT, 1.0, 0.0
    for g in range(len(node.intercepts)):
        scores[g] -= precision * node.intercepts[g]
        curves[g] = max(curves[g], 0.0) + precision
        steps[g] = min(max(scores[g] / curves[g], -0.5), 0.5)
        squares += (node.intercepts[g] + steps[g]) ** 2
        learned += 1.0 - precision / curves[g]
        longest = max(longest, abs(steps[g]))
    if not may_move or (longest < 0.05 and abs(math.log(precision * squares / learned)) < 0.01):
        return False
    node.spread[0] = squares / learned
    add(node.intercepts, 1.0, steps, len(node.intercepts))
    for r in range(node.m):
        terms.field[r] += steps[table.clusters[r]]
    return True


@inner
def _sweep_intercepts(
    table: Table, node: Node, size: int, terms: Terms, score: Array, hessian: Array
) -> None:
    """Take from the residual and its slopes what the intercepts would: a Schur complement."""
    count, width, sums = len(node.intercepts), node.width, terms.by_cluster
    scores, curves, moves = sums[0], sums[1], sums[2]
    for a in range(-1, size):
        line, own = terms.slopes[1 + a], scores if a < 0 else sums[3 + max(a - width, 0)]
        if a >= 0:
            group_sums(line, table.clusters, own)
        for g in range(count):
            moves[g] = own[g] / curves[g]
        for r in range(node.m):
            line[r] -= terms.second[r] * moves[table.clusters[r]]
        if a >= width:
            score[a] -= dot(moves, scores, count)
            for b in range(width, a + 1):
                hessian[a, b] -= dot(moves, sums[3 + b - width], count)


@inner
def shape(line: Array, pool: Array, scores: Array, fields: int, m: int, terms: Terms) -> Any:
    """For the coefficient of one predictor: minus the second derivative, and the next two over it.

    Those two let the level of the field adapt. Row 0 has the shares `pool` of the `scores`.
    """
    second, third, fourth = terms.second, terms.third, terms.fourth
    whole = moment = 0.0
    for r in range(m):
        whole += second[r]
        moment += second[r] * line[r]
    centre = fields * moment / max(whole, 1e-300)
    curve = skew = peak = lean = 0.0
    for r in range(1, m):
        x = line[r] - centre
        curve += second[r] * (x * x)
        lean += third[r] * (x * x)
        skew += third[r] * (x * x) * x
        peak += fourth[r] * (x * x) * (x * x)
    for c in range(len(scores)):
        x = scores[c] - centre
        square = pool[c] * x * x
        curve += second[0] * square
        lean += third[0] * square
        skew += third[0] * square * x
        peak += fourth[0] * square * x * x
    peak -= fields * 3.0 * lean * lean / max(whole, 1e-300)
    scale = 1.0 / max(curve, 1e-9)
    return curve + centre * centre * whole, skew * scale, peak * scale
