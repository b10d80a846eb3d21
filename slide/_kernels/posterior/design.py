"""The data of a posterior, and the rows and predictors of one node's regression.

An item is stored as its departures from its commonest level. A node whose neighbours seldom depart
has one likelihood in all the rows where none does, so those rows are pooled into row 0.
"""

from typing import NamedTuple

import numpy as np

from slide._kernels.algebra.products import add, fill
from slide._kernels.jit import inner

Array = np.ndarray


class Table(NamedTuple):
    """Row 0 has no weight and is in no list. The rows of a cluster are together."""

    weights: Array
    total: float
    levels: Array  # item j's levels are numbered from levels[j] up to levels[j + 1]
    common: Array  # the number of each item's commonest level, whose list is empty
    scores: Array  # each level's value as a predictor
    units: Array  # the score of one step of each item
    starts: Array  # of each level's list in `rows`, and then of each item's list of filled gaps
    rows: Array
    slack: Array  # by how much each row's sum passes the least allowed; or empty
    covariates: Array  # a line for each
    clusters: Array  # each row's; or empty
    cluster_means: Array  # (p, clusters): what predictors are centred on; or (p, 0)
    fields: int  # 1 if the levels have thresholds, and else 0


class Rows(NamedTuple):
    """Scratch space for one node's rows."""

    place: Array  # of each of the table's rows among these
    origin: Array  # the inverse
    weights: Array
    seen: Array  # the node's own score
    least: Array  # the least score that keeps a row in a selected sample
    offset: Array  # what the couplings that are not fitted add to the field
    lines: Array  # the predictors
    pool: Array  # the share of row 0 at each level of the last item to be filled in


@inner
def choose_rows(table: Table, node: int, items: Array, may_pool: bool, rows: Rows) -> int:
    """Lay out the rows of a node that depends on `items`, itself among them, and count them."""
    n, starts, levels = len(table.weights), table.starts, table.levels
    gaps = table.rows[starts[levels[-1] + node] : starts[levels[-1] + node + 1]]
    departures = len(gaps)
    for j in items:
        departures += starts[levels[j + 1]] - starts[levels[j]]
    if len(table.slack) and table.common[node] > table.levels[node]:
        may_pool = False  # whether it could be lower depends on the row's sum
    if may_pool and departures < n // 2:
        for r in range(n):
            rows.place[r] = 0
        rows.origin[0], m = 0, _enter(gaps, rows, np.int64(1))
        for j in items:
            m = _enter(table.rows[starts[levels[j]] : starts[levels[j + 1]]], rows, m)
    else:
        for r in range(n):
            rows.place[r] = rows.origin[r] = r
        m = n
    unpooled = 0.0
    for r in range(m):
        rows.weights[r] = table.weights[rows.origin[r]]
        unpooled += rows.weights[r]
    rows.weights[0] = max(table.total - unpooled, 0.0) if m < n else 0.0
    for r in gaps:  # a value that was filled in is no evidence of its own causes
        rows.weights[rows.place[r]] = 0.0
    fill_scores(table, node, rows, m, rows.seen)
    rows.seen[0] = table.scores[table.common[node]]
    fill(rows.least, -np.inf, m)
    if len(table.slack):
        for r in range(1, m):
            rows.least[r] = rows.seen[r] - (table.slack[rows.origin[r]] + 0.5) * table.units[node]
    return m


@inner
def _enter(wanted: Array, rows: Rows, m: int) -> int:
    for r in wanted:
        if not rows.place[r]:
            rows.place[r], rows.origin[m] = m, r
            m += 1
    return m


@inner
def fill_scores(table: Table, item: int, rows: Rows, m: int, line: Array) -> None:
    """An item's score in each of the rows. Row 0 gets the mean of the pool."""
    first, common = table.levels[item], table.common[item]
    fill(line, table.scores[common], m)
    mean, left = 0.0, 1.0
    for level in range(first, table.levels[item + 1]):
        score, pooled = table.scores[level], 0.0
        listed = table.rows[table.starts[level] : table.starts[level + 1]]
        if m == len(table.weights):
            for r in listed:
                line[r] = score
        else:
            for r in listed:
                line[rows.place[r]] = score
                pooled += table.weights[r] * (rows.place[r] == 0)
        share = min(pooled / max(rows.weights[0], 1e-300), left)
        rows.pool[level - first], mean, left = share, mean + share * score, left - share
    rows.pool[common - first] = left
    line[0] = mean + left * table.scores[common]


@inner
def fill_predictor(table: Table, item: int, rows: Rows, m: int, line: Array) -> None:
    """As `fill_scores`, less the mean of the row's cluster.

    Otherwise shifts that are alike across the nodes of a cluster would pass for couplings.
    """
    fill_scores(table, item, rows, m, line)
    means = table.cluster_means[item]
    if len(means):
        for r in range(m):
            line[r] -= means[table.clusters[r]]


@inner
def fill_causes(
    table: Table, node: int, causes: Array, loadings: Array, rows: Rows, k: int
) -> None:
    """From line k on: the covariates, and what the other items say of each hidden factor."""
    n, known = len(table.weights), len(table.covariates)
    for a in range(known + len(causes)):
        line = rows.lines[k + a]
        if a < known:
            fill(line, 0.0, n)
            add(line, 1.0, table.covariates[a], n)
        else:
            fill_predictor(table, node, rows, n, line)
            cause, own = causes[a - known], loadings[a - known]
            for r in range(n):
                line[r] = cause[r] - own * line[r]
