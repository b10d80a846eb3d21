"""Permutation tests of whether two groups have the same network.

The two statistics are those of the Network Comparison Test (van Borkulo et al. 2022).
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from slide import IsingEstimator
from slide._analysis.edges import Pairs, nonzero_pairs, pair_table, values_at
from slide._analysis.refits import clone, fit_to, refit, run_all
from slide._analysis.regrouping import pooled
from slide._analysis.table import Floats, Table, as_context, given
from slide._plots.comparison import plot_comparison
from slide._plots.fits import coding_of, is_ordinal, scale_of
from slide._support.checks import listing, switch, whole_number
from slide._support.progress import progress_bar

_TIE = 1 - 1e-9  # a statistic within rounding of the observed one is as large
_FEWEST = 3  # samples in a group

Edges = tuple[Pairs, Floats]


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns.

    Attributes
    ----------
    max_difference : the largest difference in one coupling.
    strength_difference : the size of the difference between the two `strengths`, each of which is
        a network's sum of |coupling| over its edges.
    edges : a row for each edge of either network, the largest difference first. `p_adjusted`
        holds the chance of any false finding among all pairs to its level.
    fits : the two fitted estimators, in ±1 coding as always.
    """

    max_difference: float
    p_max_difference: float
    strength_difference: float
    p_strength_difference: float
    strengths: tuple[float, float]
    edges: pd.DataFrame
    fits: tuple[IsingEstimator, IsingEstimator]
    permutations: int
    coding: str

    def plot(
        self,
        axes: Sequence[Axes] | None = None,
        titles: Sequence[str] = ("First", "Second"),
        *,
        layout: Any = None,
        groups: Any = None,
        labels: Any = None,
    ) -> pd.DataFrame:
        """Draw the two networks and their difference on three axes, and return the one layout.

        The last three arguments are those of `plot_network`.
        """
        fit = self.fits[0]
        names = list(getattr(fit, "feature_names_in_", range(fit.n_features_in_)))
        return plot_comparison(
            self.edges, names, axes, titles, layout, groups=groups, labels=labels
        )

    def __repr__(self) -> str:
        return (
            f"<Comparison: largest edge difference {self.max_difference:.3g} "
            f"(p = {self.p_max_difference:.3g}), strength difference "
            f"{self.strength_difference:.3g} (p = {self.p_strength_difference:.3g})>"
        )


def compare(
    estimator: IsingEstimator,
    first: Any,
    second: Any,
    permutations: int = 1000,
    *,
    paired: bool = False,
    sample_weight: Sequence[ArrayLike | None] = (None, None),
    covariates: Any = None,
    clusters: Any = None,
    times: Any = None,
    coding: str = "pm1",
    random_state: int = 0,
    n_jobs: int | None = 1,
    progress: bool = True,
) -> Comparison:
    """Fit a copy of the estimator to each of two tables, and test their differences.

    Parameters
    ----------
    first, second : data with the same columns, as for `fit`.
    paired : whether row r of both is one person. A permutation then swaps within persons.
    sample_weight : a pair, with the weights of each table or None.
    covariates, clusters, times : likewise, as for `BayesIsing.fit`. A label that both tables have
        is one cluster.
    coding : "pm1", or "01" for IsingFit's weights, which are four times as large.
    """
    permutations = whole_number("permutations", permutations, 1)
    seed, coding = whole_number("random_state", random_state, 0), coding_of(estimator, coding)
    if len(sample_weight) != 2:
        raise ValueError("sample_weight must be a pair: the weights of each of the two tables.")
    data = first, _in_order_of(first, second)
    known = given(covariates=covariates, clusters=clusters, times=times)
    tables = _tables(data, is_ordinal(estimator), sample_weight, known, switch("paired", paired))
    pool, shuffle = pooled(tables[0], tables[1], paired)
    one, other = (
        _fit(clone(estimator, n_jobs), data[at], sample_weight[at], which,
             {name: parts[at] for name, parts in known.items()})
        for at, which in enumerate(("first", "second"))
    )  # fmt: skip

    def edges_of(fit: IsingEstimator) -> Edges:
        pairs, couplings = nonzero_pairs(fit._stored_couplings())
        return pairs, scale_of(coding) * couplings

    a, b = edges_of(one), edges_of(other)
    pairs = np.union1d(a[0], b[0])
    pairs = pairs[np.argsort(-np.abs(_differences(pairs, a, b)), kind="stable")]
    largest, strength, sizes, _ = _statistics(a, b, pairs)

    def permute(index: int) -> Floats:
        moved = shuffle(np.random.default_rng([seed, index]))
        networks = []
        for people, table in zip((moved, pool.people - moved), tables, strict=True):
            group = pool.having(people)
            # A group keeps the mean weight of its samples, and so its n.
            mean = table.weights.sum() * (people.sum() / table.people.sum())
            group = replace(group, unit=group.unit * (mean / group.weights.sum()))
            networks.append(edges_of(refit(estimator, group)))
        return np.hstack(_statistics(networks[0], networks[1], pairs))

    with progress_bar("Permuting", "permutation", permutations, progress) as bar:
        null = np.array(run_all(permute, permutations, n_jobs, bar))
    reached = null >= _TIE * np.hstack([largest, strength, sizes, sizes])
    p_values = (1 + reached.sum(axis=0)) / (1 + permutations)
    alone, adjusted = np.split(p_values[2:], 2)
    edges = pair_table(
        pairs,
        tables[0].names,
        first=values_at(pairs, *a),
        second=values_at(pairs, *b),
        difference=_differences(pairs, a, b),
        p_value=alone,
        p_adjusted=np.maximum.accumulate(adjusted),
    )
    return Comparison(
        max_difference=largest,
        p_max_difference=float(p_values[0]),
        strength_difference=strength,
        p_strength_difference=float(p_values[1]),
        strengths=(_strength(a), _strength(b)),
        edges=edges,
        fits=(one, other),
        permutations=permutations,
        coding=coding,
    )


def _fit(
    estimator: IsingEstimator, X: Any, weights: Any, which: str, known: dict[str, Any]
) -> IsingEstimator:
    """Fit one group, and say which in its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit_to(estimator, X, weights, **known)
    for warning in caught:
        warnings.warn(f"In the {which} group: {warning.message}", warning.category, stacklevel=3)
    return estimator


def _strength(edges: Edges) -> float:
    return float(np.abs(edges[1]).sum())


def _differences(pairs: Pairs, a: Edges, b: Edges) -> Floats:
    return values_at(pairs, *a) - values_at(pairs, *b)


def _statistics(a: Edges, b: Edges, pairs: Pairs) -> tuple[float, float, Floats, Floats]:
    """The two overall statistics, each pair's difference, and Westfall and Young's step-down one.

    That is the largest difference among all pairs but those before it in `pairs`.
    """
    sizes = np.abs(_differences(pairs, a, b))
    rest = np.abs(_differences(np.setdiff1d(np.append(a[0], b[0]), pairs), a, b)).max(initial=0.0)
    onwards = np.maximum.accumulate(np.append(sizes, rest)[::-1])[::-1]
    return float(onwards[0]), abs(_strength(a) - _strength(b)), sizes, onwards[:-1]


def _in_order_of(first: Any, second: Any) -> Any:
    if not (hasattr(first, "columns") and hasattr(second, "columns")):
        return second
    if unshared := set(first.columns) ^ set(second.columns):
        raise ValueError(
            "The two tables must have the same columns, but only one has "
            f"{listing(sorted(map(str, unshared)))}."
        )
    return second if list(first.columns) == list(second.columns) else second[list(first.columns)]


def _tables(
    data: Sequence[Any], ordinal: bool, weights: Sequence[Any], known: dict[str, Any], paired: bool
) -> list[Table]:
    """Check the groups, and number their covariates' categories and their clusters alike."""
    tables = [Table.of(X, ordinal, own) for X, own in zip(data, weights, strict=True)]
    if len(widths := {len(table.names) for table in tables}) > 1:
        raise ValueError(f"The tables must have the same columns, not {listing(sorted(widths))}.")
    sizes = [int(table.people.sum()) for table in tables]
    if min(sizes) < _FEWEST:
        raise ValueError(f"Each group needs {_FEWEST} samples or more, not {listing(sizes)}.")
    if paired and not all(np.array_equal(tables[0].people, table.people) for table in tables):
        raise ValueError(
            "Paired tables must have the same number of rows, with the same counts, but they hold "
            f"{listing(f'{size:,}' for size in sizes)} samples."
        )
    rows, stacked = [len(table.people) for table in tables], {}
    for name, parts in known.items():
        if [np.shape(part)[:1] for part in parts] != [(count,) for count in rows]:
            raise ValueError(
                f"{name} must be a list with an item for each of the {len(rows)} tables, and in "
                "each item a value for each row of that table."
            )
        frames = [pd.DataFrame(part) for part in parts]
        stacked[name] = pd.concat(
            frames if name == "covariates" else [f.iloc[:, 0] for f in frames]
        )
        if name == "covariates":  # categories stay so, although the groups may have different ones
            kinds = frames[0].select_dtypes("category")
            stacked[name] = stacked[name].astype(dict.fromkeys(kinds, "category"))
    context, ends = as_context(sum(rows), **stacked), np.cumsum(rows)
    return [
        replace(table, context=context.take(slice(end - count, end)))
        for table, count, end in zip(tables, rows, ends, strict=True)
    ]
