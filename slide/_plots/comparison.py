"""Draw several networks on one layout and to one scale, and the difference of two."""

import math
from collections.abc import Sequence
from typing import Any

import networkx as nx
import pandas as pd
from matplotlib.axes import Axes

from slide._plots.fits import graph_of
from slide._plots.network import Scene, side_inches
from slide._plots.style import panels

LEVEL = 0.05
_MOST_IN_A_ROW = 4


def plot_comparison(
    fits: Sequence[Any],
    coding: str,
    tests: pd.DataFrame | None,
    axes: Sequence[Axes] | None,
    titles: Sequence[str],
    **looks: Any,
) -> pd.DataFrame:
    """Two fits and their difference, which is solid where the `tests` of the couplings find one."""
    one, other = (graph_of(fit, coding) for fit in fits)
    difference = nx.empty_graph(one)
    heading = f"{titles[0]} minus {titles[1]}"
    for u, v in [*one.edges, *other.edges]:
        first, second = (graph[u].get(v, {"weight": 0.0})["weight"] for graph in (one, other))
        if first != second:
            difference.add_edge(u, v, weight=first - second)
    if tests is not None:
        found = tests[tests["p_adjusted"] <= LEVEL]
        nx.set_edge_attributes(difference, False, "sure")
        for row in found.itertuples():  # one that neither fit has is drawn as it was tested
            weight = difference[row.source].get(row.target, {"weight": row.difference})["weight"]
            difference.add_edge(row.source, row.target, weight=weight, sure=True)
        difference.graph["sureness"] = f"differs at {LEVEL:.0%}", "may be chance"
        heading += f"\ncouplings that differ: {len(found):,}"
    return plot_graphs([one, other, difference], axes, [*titles, heading], **looks)


def grid(count: int) -> tuple[int, int]:
    """The rows and columns of so many drawings."""
    rows = math.ceil(count / _MOST_IN_A_ROW)
    return rows, math.ceil(count / rows)


def plot_graphs(
    graphs: list[nx.Graph], axes: Sequence[Axes] | None, titles: Sequence[str], **looks: Any
) -> pd.DataFrame:
    """Each on axes of its own, with one layout and to one scale."""
    side = side_inches(len(graphs[0]))
    axes = panels(axes, len(graphs), (len(graphs) * side, side))
    union = nx.empty_graph(graphs[0])
    for graph in graphs:
        for u, v, weight in graph.edges(data="weight"):
            union.add_edge(u, v, weight=max(abs(weight), union[u].get(v, {"weight": 0})["weight"]))
    scene = Scene(union, **looks)
    widest = max((weight for *_, weight in union.edges(data="weight")), default=None)
    for ax, graph, title in zip(axes, graphs, titles, strict=True):
        scene.draw(graph, ax, widest, legend=True, names=ax is axes[0])  # one list is enough
        ax.set_title(title, parse_math=False)
    return scene.layout
