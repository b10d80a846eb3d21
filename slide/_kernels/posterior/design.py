"""The data of a posterior, and the rows and predictors of one node's regression.

An item is stored as lists of the rows that depart from its commonest level. Rows that agree on a
node and its neighbours are one *pattern* to it. Where those are few they take the rows' place, and
the work grows with the lists alone.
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
    """Scratch space for one node's rows, which may be patterns. Row 0 has no weight."""

    place: Array  # of each of the table's rows among these
    split: Array  # the pattern that was last split off from each
    weights: Array
    seen: Array  # the node's own score
    least: Array  # a score that is no higher would have kept the row out of a selected sample
    offset: Array  # what the couplings that are not fitted add to the field
    lines: Array  # the predictors


@inner
def choose_rows(table: Table, node: int, items: Array, alike: bool, rows: Rows) -> int:
    """Lay out the rows of a node that depends on `items`, itself among them, and count them.

    Rows that agree on those items are `alike` unless something else shifts their fields.
    """
    n, starts, first = len(table.weights), table.starts, table.levels[node]
    selected = len(table.slack) > 0
    # In a selected sample a row's sum matters too, unless it only rules out a binary departure.
    simple = not selected or (table.common[node] == first and table.levels[node + 1] == first + 2)
    m = _patterns(table, items, rows) if alike and simple else n
    if m == n:
        for r in range(n):
            rows.place[r], rows.weights[r] = r, table.weights[r]
    for r in table.rows[starts[table.levels[-1] + node] : starts[table.levels[-1] + node + 1]]:
        _leave_out(table, r, rows)  # a value that was filled in is no evidence of its own causes
    if selected and m < n:
        for r in table.rows[starts[first + 1] : starts[first + 2]]:
            if table.slack[r] == 0.0:
                _leave_out(table, r, rows)
    for r in range(m):  # clear what rounding left
        rows.weights[r] *= rows.weights[r] > 1e-13 * table.total
    fill_scores(table, node, rows, m, rows.seen)
    fill(rows.least, -1e300, m)
    for r in range(n if selected and m == n else 0):
        rows.least[r] = rows.seen[r] - (table.slack[r] + 0.5) * table.units[node]
    return m


@inner
def _patterns(table: Table, items: Array, rows: Rows) -> int:
    """Split the rows by one list after another. If the patterns are too many, count the rows."""
    n, m, place, split, weights = len(table.weights), 2, rows.place, rows.split, rows.weights
    for r in range(n):
        place[r] = 1
    place[0], split[1], weights[0], weights[1] = 0, 0, 0.0, table.total
    for j in items:
        for level in range(table.levels[j], table.levels[j + 1]):
            if 2 * m * (table.levels[j + 1] - table.levels[j]) > n:
                return n
            before = m
            for r in table.rows[table.starts[level] : table.starts[level + 1]]:
                old = place[r]
                if split[old] < before:
                    split[old], split[m], weights[m] = m, 0, 0.0
                    m += 1
                place[r] = split[old]
                weights[split[old]] += table.weights[r]
            for old in range(1, before):
                weights[old] -= weights[split[old]] if split[old] >= before else 0.0
    return m


@inner
def _leave_out(table: Table, r: int, rows: Rows) -> None:
    if rows.place[r]:
        rows.weights[rows.place[r]] -= table.weights[r]
        rows.place[r] = 0


@inner
def fill_scores(table: Table, item: int, rows: Rows, m: int, line: Array) -> None:
    """An item's score in each of the rows. Patterns must have been split by it."""
    fill(line, table.scores[table.common[item]], m)
    for level in range(table.levels[item], table.levels[item + 1]):
        score = table.scores[level]
        listed = table.rows[table.starts[level] : table.starts[level + 1]]
        if m == len(table.weights):
            for r in listed:
                line[r] = score
        else:
            for r in listed:
                line[rows.place[r]] = score


@inner
def fill_shares(table: Table, level: int, rows: Rows, m: int, line: Array) -> None:
    """The share of each pattern that is in a level's list."""
    fill(line, 0.0, m)
    for r in table.rows[table.starts[level] : table.starts[level + 1]]:
        line[rows.place[r]] += table.weights[r]
    for r in range(m):
        line[r] = line[r] / rows.weights[r] if rows.weights[r] > 0.0 else 0.0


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
