"""Draw a network."""

import math
import warnings
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from slide._plots import legends
from slide._plots.fits import graph_of
from slide._plots.labels import short_labels
from slide._plots.layout import MOST_ARRANGED, Points, node_radius, place_nodes
from slide._plots.routes import route
from slide._plots.style import NEGATIVE, POSITIVE, given_or_new
from slide._support.checks import listing
from slide._support.networks import for_each_node

MOST_LABELS = 200
MOST_EDGES = 20_000
_MOST_ROUTED = 3_000

Edge = tuple[int, int, float]


def plot_network(
    network: Any,
    ax: Axes | None = None,
    *,
    layout: Any = None,
    groups: Any = None,
    labels: Any = None,
    coding: str = "pm1",
    widest: float | None = None,
    legend: bool = True,
) -> pd.DataFrame:
    """Draw a network, and return its layout: each variable's `x`, `y` and `label`.

    An edge's width is its size, and its colour and dashes are its sign. Up to 200 variables are
    labelled, and the 20,000 strongest edges are drawn.

    Parameters
    ----------
    network : a fitted estimator, an `IsingModel`, a networkx graph or a symmetric matrix.
    ax : the matplotlib axes; by default those of a new figure.
    layout : an earlier layout, or a mapping from variables to (x, y).
    groups, labels : a mapping from variables, or a list. Groups colour the nodes. Labels replace
        the names, which are otherwise shortened to fit.
    coding : "pm1", or "01" to give the size of a fit's or a model's edges as IsingFit does.
    widest : the size that gets the full width, to draw several networks to one scale.
    legend : whether to explain the edges and colours below, and the labels at the side.
    """
    graph = graph_of(network, coding)
    names, p = [str(node) for node in graph], len(graph)
    numbered = nx.convert_node_labels_to_integers(graph)
    edges = sorted(numbered.edges(data="weight"), key=lambda edge: abs(edge[2]))[-MOST_EDGES:]
    if layout is None:
        numbered.clear_edges()
        numbered.add_weighted_edges_from(edges)
        points = place_nodes(numbered)
    else:
        points = layout_points(layout, graph)
    texts = short_labels(names, 9 if p <= 40 else 6 if p <= 120 else 4 if p <= 1000 else 9)
    if labels is not None:
        chosen = for_each_node(labels, graph, "labels")
        texts = [text if own is None else str(own) for text, own in zip(texts, chosen, strict=True)]
    membership = [None] * p if groups is None else for_each_node(groups, graph, "groups")
    palette = legends.group_fills(membership)
    fills = [palette.get(group, "white") for group in membership]

    beside = 4 * math.ceil(p / 50) if legend and texts != names and p <= MOST_LABELS else 0
    ax = given_or_new(ax, (side_inches(p) + beside, side_inches(p)))
    radius, weights = node_radius(points), [weight for *_, weight in edges]
    thinning = min(1.0, 8 / math.sqrt(p))
    largest = max(map(abs, weights), default=1.0)
    widths = (0.4 + 4.6 * np.abs(weights) / (widest or largest)) * thinning
    _draw_edges(ax, points, radius, edges, widths, widest or largest)
    _draw_nodes(ax, points, radius, fills, thinning)
    if p <= MOST_LABELS:
        _draw_labels(ax, points, radius, texts)
    if legend:
        legends.add_key(ax, weights, widths.max(initial=0), palette)
        if p <= MOST_LABELS:
            legends.add_names(ax, texts, names, fills)
    columns = {"x": points.real, "y": points.imag, "label": texts}
    return pd.DataFrame(columns, pd.Index(graph, name="variable"))


def side_inches(p: int) -> float:
    """The side of a drawing in which the labels of p variables can be read."""
    return min(3 + 0.9 * math.sqrt(p), 13)


def layout_points(layout: Any, graph: nx.Graph) -> Points:
    """Check a user's layout, and put it in the graph's order."""
    if hasattr(layout, "columns"):
        if not {"x", "y"} <= set(layout.columns):
            raise ValueError("The layout must have the columns x and y.")
        table = layout.set_index("variable") if "variable" in layout else layout
        layout = dict(zip(table.index, table[["x", "y"]].to_numpy(float), strict=True))
    places = dict(zip(graph, for_each_node(layout, graph, "The layout"), strict=True))
    if lost := [node for node, at in places.items() if np.shape(at) != (2,) or np.isnan(at).any()]:
        raise ValueError(f"The layout has no x and y for {listing(lost)}. Add them.")
    return np.array([complex(x, y) for x, y in places.values()])


def _draw_edges(
    ax: Axes, points: Points, radius: float, edges: list[Edge], widths: np.ndarray, widest: float
) -> None:
    """Draw them in their order, which puts the strongest on top."""
    if not edges:
        return
    straight = len(edges) - (_MOST_ROUTED if len(points) <= MOST_ARRANGED else 0)
    paths = [
        points[[u, v]] if at < straight else route(points, u, v, radius)
        for at, (u, v, _) in enumerate(edges)
    ]
    weights = np.array([weight for *_, weight in edges])
    lines = LineCollection(
        [np.column_stack([path.real, path.imag]) for path in paths],
        linewidths=widths,
        colors=[POSITIVE if weight > 0 else NEGATIVE for weight in weights],
        linestyles=["solid" if weight > 0 else (0, (2.5, 1.2)) for weight in weights],
        zorder=1,
    )
    lines.set_alpha(np.minimum(0.25 + 0.75 * np.abs(weights) / widest, 1.0))
    ax.add_collection(lines, autolim=False).set_clip_on(False)


def _draw_nodes(ax: Axes, points: Points, radius: float, fills: list[str], outline: float) -> None:
    x, y, room = points.real, points.imag, 1.8 * radius
    discs = EllipseCollection(
        2 * radius, 2 * radius, 0, units="xy", offsets=np.column_stack([x, y]),
        offset_transform=ax.transData, facecolors=fills, edgecolors="0.25", linewidths=outline,
        zorder=2,
    )  # fmt: skip
    ax.add_collection(discs, autolim=False)
    # A few nodes would otherwise swell to fill the page.
    wide, high = max(np.ptp(x) / 2 + room, 7 * radius), np.ptp(y) / 2 + room
    middle = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    ax.set(xlim=(middle[0] - wide, middle[0] + wide), ylim=(middle[1] - high, middle[1] + high))
    ax.set_aspect("equal")
    ax.set_axis_off()


class _Label(Text):
    """Text whose size is in the units of the data, so that it fits its node on any axes."""

    height = 1.0

    def draw(self, renderer: RendererBase) -> None:
        (_, bottom), (_, top) = self.get_transform().transform([(0, 0), (0, self.height)])
        self.set_fontsize(min(abs(top - bottom) / renderer.points_to_pixels(1.0), 12))
        super().draw(renderer)


def _draw_labels(ax: Axes, points: Points, radius: float, texts: list[str]) -> None:
    font, measure = FontProperties(size=1), text_to_path.get_text_width_height_descent
    with warnings.catch_warnings(action="ignore"):  # a missing letter is reported when it is drawn
        widths = np.array([measure(text, font, False)[0] for text in texts])
    # One size for all, but that the few widest labels shrink further.
    heights = 1.8 * radius / np.maximum(widths, max(np.quantile(widths, 0.85), 2.0))
    for point, text, height in zip(points, texts, heights, strict=True):
        label = _Label(point.real, point.imag, text, ha="center", va="center_baseline", zorder=3)
        label.set(parse_math=False, in_layout=False)
        label.height = height
        ax.add_artist(label)
