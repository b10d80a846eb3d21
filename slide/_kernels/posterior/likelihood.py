"""One node's conditional log-likelihood, to second order about a point.

P(level c | the rest) ∝ exp(μ_c + s_c·η), where s_c is the level's score and η the field: the
predictors times their coefficients, and a random intercept for the row's cluster. A binary node is
the case of two levels. The parameters are the coefficients and then μ, which is 0 for level 0.
"""

from typing import Any, NamedTuple

import numpy as np

from slide._kernels.algebra.elementary import exp
from slide._kernels.algebra.products import add, dot, group_sums, products
from slide._kernels.jit import inner
from slide._kernels.posterior.design import Rows, Table

Array = np.ndarray

# The variance between clusters is learned as if one more cluster had this squared intercept.
_SEEN_INTERCEPT = 0.05
_MOST_SPREAD = 9.0  # that of an item which never varies within a cluster would grow without end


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
    by_level: Array  # the three cumulants, summed over each level of a predictor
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
    """Refit the intercepts, and fill `terms`, the score and the Hessian's block of thresholds."""
    m, width, size, slopes = node.m, node.width, len(theta), terms.slopes
    for r in range(m):
        terms.field[r] = rows.offset[r]
    for a in range(width):
        add(terms.field, theta[a], rows.lines[a], m)
    for r in range(len(table.clusters)):
        terms.field[r] += node.intercepts[table.clusters[r]]
    for attempt in range(30):
        if len(node.scores) == 2:
            _binary_cumulants(node, theta[width] if size > width else 0.0, rows, terms)
        else:
            _cumulants(node, theta[width:], rows, terms)
        if not len(table.clusters) or not _move_intercepts(table, node, terms, attempt < 29):
            break
    for a in range(width):
        line, slope = rows.lines[a], slopes[1 + a]
        for r in range(m):
            slope[r] = terms.second[r] * line[r]
    _thresholds(table.clusters, node, size - width, rows, terms, score, hessian)
    if len(table.clusters):
        _sweep_intercepts(table, node, size, terms, score, hessian)
    for a in range(width):
        score[a] = dot(slopes[0], rows.lines[a], m)


@inner
def complete_hessian(node: Node, size: int, rows: Rows, terms: Terms, hessian: Array) -> None:
    """The rest of the lower triangle of minus the Hessian, after `expand`."""
    lines = rows.lines[: node.width]
    products(terms.slopes[1 : 1 + size], lines, node.m, np.bool_(True), terms.product)
    for a in range(size):
        for b in range(min(a + 1, node.width)):
            hessian[a, b] = terms.product[a, b]


@inner
def _binary_cumulants(node: Node, threshold: float, rows: Rows, terms: Terms) -> None:
    """`_cumulants` for two levels, in a third of the time."""
    low, unit = node.scores[0], node.scores[1] - node.scores[0]
    down, up, residual = terms.chances[0], terms.chances[1], terms.slopes[0]
    for r in range(node.m):
        odds = exp(min(max(threshold + unit * terms.field[r], -100.0), 100.0))
        share = 1.0 / (1.0 + odds) if low > rows.least[r] else 0.0
        down[r], up[r] = share, odds * share if share else 1.0
    for r in range(node.m):
        terms.mean[r] = low + unit * up[r]
        residual[r] = rows.weights[r] * (rows.seen[r] - terms.mean[r])
    for r in range(node.m):
        both = down[r] * up[r]
        second = rows.weights[r] * both * (unit * unit)
        terms.second[r], terms.third[r] = second, second * (down[r] - up[r]) * unit
        terms.fourth[r] = second * (1.0 - 6.0 * both) * (unit * unit)


@inner
def _cumulants(node: Node, thresholds: Array, rows: Rows, terms: Terms) -> None:
    """Each row's chances, its residual, and the cumulants of its score."""
    m, levels, mean, spare = node.m, len(node.scores), terms.mean, terms.spare
    second, third, fourth = terms.second, terms.third, terms.fourth
    step, power, most = third, fourth, 300.0 / levels  # e^(unit·field) and its power, for now
    for r in range(m):
        step[r] = exp(min(max((node.scores[1] - node.scores[0]) * terms.field[r], -most), most))
    for r in range(m):
        power[r], spare[r], mean[r] = 1.0, 0.0, 0.0
    for c in range(levels):
        chance, s = terms.chances[c], node.scores[c]
        factor = exp(min(max(thresholds[c - 1], -300.0), 300.0)) if c and len(thresholds) else 1.0
        for r in range(m):
            weight = factor * power[r] if s > rows.least[r] else 0.0
            chance[r], power[r] = weight, power[r] * step[r]
            spare[r] += weight
            mean[r] += s * weight
    for r in range(m):
        spare[r] = 1.0 / spare[r]
        mean[r] *= spare[r]
        second[r] = third[r] = fourth[r] = 0.0
    for c in range(levels):
        chance, s = terms.chances[c], node.scores[c]
        for r in range(m):
            chance[r] *= spare[r]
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
    clusters: Array, node: Node, count: int, rows: Rows, terms: Terms, score: Array, hessian: Array
) -> None:
    """The thresholds' scores, their block of the Hessian, and their lines of `slopes`."""
    m, before, weighted = node.m, node.width - 1, terms.spare
    for c in range(1, count + 1):
        hessian[before + c, before + c] = 0.0
    for c in range(1, count + 1):
        chance, slope = terms.chances[c], terms.slopes[1 + before + c]
        s, surplus = node.scores[c], 0.0
        for r in range(m):
            weighted[r] = rows.weights[r] * chance[r]
            surplus += (rows.weights[r] if rows.seen[r] == s else 0.0) - weighted[r]
        for r in range(m):
            slope[r] = weighted[r] * (s - terms.mean[r])
        for r in range(len(clusters)):
            bend = slope[r] * (s - terms.mean[r]) - chance[r] * terms.second[r]
            surplus -= 0.5 * bend / terms.by_cluster[1, clusters[r]]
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
    Those scores and the residuals then have Laplace's term for the doubt about each intercept,
    without which the couplings of small clusters would come out too weak.
    """
    scores, curves = terms.by_cluster[0], terms.by_cluster[1]
    steps, leans = terms.by_cluster[2], terms.by_cluster[3]
    group_sums(terms.slopes[0], table.clusters, scores)
    group_sums(terms.second, table.clusters, curves)
    group_sums(terms.third, table.clusters, leans)
    precision, squares, learned, longest = 1.0 / node.spread[0], _SEEN_INTERCEPT, 1.0, 0.0
    for g in range(len(node.intercepts)):
        scores[g] -= precision * node.intercepts[g]
        curves[g] = max(curves[g], 0.0) + precision
        steps[g] = min(max(scores[g] / curves[g], -0.5), 0.5)
        mode = node.intercepts[g] + steps[g]
        squares += mode * (mode - leans[g] / curves[g] ** 2)
        learned += 1.0 - precision / curves[g]
        longest = max(longest, abs(steps[g]))
        scores[g] -= 0.5 * leans[g] / curves[g]
    spread = min(max(squares, _SEEN_INTERCEPT) / learned, _MOST_SPREAD)
    if not may_move or (longest < 0.05 and abs(spread - node.spread[0]) < 0.002 + 0.01 * spread):
        for r in range(node.m):
            terms.slopes[0, r] -= 0.5 * terms.third[r] / curves[table.clusters[r]]
        return False
    node.spread[0] = spread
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
def shape(line: Array, second: Array, third: Array, fourth: Array, m: int, fields: int) -> Any:
    """For the coefficient of one predictor: minus the second derivative, and the next two over it.

    Those two let the level of the field adapt. They take the node's skew and peak as alike in all
    the rows that bear on the coefficient. The part that follows the predictor is its likeness to
    the node's neighbours, whose couplings would adapt too, and it would favour false edges.
    """
    whole = moment = 0.0
    for r in range(m):
        whole += second[r]
        moment += second[r] * line[r]
    centre = fields * moment / max(whole, 1e-300)
    curve = node_skew = node_peak = cubes = fourths = 0.0
    for r in range(m):
        x = line[r] - centre
        curve += second[r] * (x * x)
        node_skew += third[r] * (x * x)
        node_peak += fourth[r] * (x * x)
        cubes += second[r] * (x * x) * x
        fourths += second[r] * (x * x) * (x * x)
    scale = 1.0 / max(curve, 1e-9)
    adapted = fields * 3.0 * node_skew * node_skew / max(whole, 1e-300)
    skew, peak = node_skew * scale * cubes, node_peak * scale * fourths - adapted
    return curve + centre * centre * whole, skew * scale, peak * scale
