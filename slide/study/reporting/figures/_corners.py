"""Tables of fits and a drawing of the model, in a panel's corners, with the data kept clear."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import rcParams, ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D, ScaledTranslation, Transform

from slide.study.reporting.figures._page import Page
from slide.study.reporting.figures._panel import Panel
from slide.study.reporting.figures._style import GREY
from slide.study.reporting.figures._text import NO_VALUE, em, plain, short, small, width_of

_LINE = 1.08  # em, of a table's row
_PAD = 4  # points between a corner's content and the axes or the data
MODEL_SIZE = (9.5, 6)  # em, the most width and height of a model's drawing
SLOPE, SCORE = "$b$", "$R^2$"  # the headings of a table of fits


def height_for(*depths: float) -> float:
    """The height in em of a panel whose corners are so deep, with room for data between them."""
    return sum(depths) + 6


def table_depth(methods: int) -> float:
    """The height of a table in em."""
    return _LINE * (methods + 1)


def names_fit(page: Page, columns: int) -> bool:
    """Whether tables have room for the methods' names. If not, a method is known by its marker."""
    widths = [width_of(plain(style.label), small()) for style in page.styles.values()]
    return max(widths, default=0) < 0.5 * page.width / columns - 11 * em()


def table_note(page: Page) -> None:
    """Say what the tables of fits hold."""
    scored = ", and adjusted R²" * (SCORE in page.drawn)
    page.note(f"Tables: the slope b ± its standard error{scored}.", "table")


class Corners:
    """At most one thing in an upper corner, and one in the lower right."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._boxes: dict[str, tuple[float, float]] = {}  # the width and height in points
        panel.page.after_layout.append(self._make_room)

    def table(self, corner: str, columns: Mapping[str, Mapping[str, str]], *, named: bool) -> None:
        """Write a row for each method, led by its marker. A corner is such as "upper left".

        ``columns`` has each heading's cells by method. One with no value is left out.
        """
        panel, size, step = self._panel, small(), _LINE * em()
        columns = {head: own for head, own in columns.items() if set(own.values()) - {NO_VALUE}}
        if not columns:
            return
        methods = list(next(iter(columns.values())))
        rows = [["", *columns]]
        for method in methods:
            name = plain(panel.page.styles[method].label) if named else ""
            rows.append([name, *(own[method] for own in columns.values())])
        widths = [
            max(width_of(text, size) for text in column) for column in zip(*rows, strict=True)
        ]
        edges = (
            em() + np.cumsum(1.04 * np.array(widths) + 0.7 * em()) - (0.7 if named else 1.2) * em()
        )
        width, height = self._boxes[corner] = edges[-1], step * len(rows)
        upper, left = "upper" in corner, "left" in corner
        anchor = 0 if left else 1, 1 - panel.strip if upper else 0
        x, y = _PAD if left else -_PAD - width, -1 if upper else _PAD + height

        place = self._points_from(anchor, x, y)
        blank = {
            "color": rcParams["axes.facecolor"],
            "linewidth": 0,
            "zorder": 0.6,
        }  # over the grid
        panel.axes.add_artist(Rectangle((0, -height), width, height, transform=place, **blank))
        look: dict[str, Any] = {"transform": place, "va": "center_baseline", "size": size}
        look |= {"in_layout": False, "gid": "table"}
        for line, (key, (name, *values)) in enumerate(zip([None, *methods], rows, strict=True)):
            middle = -step * (line + 0.5)
            panel.axes.text(em(), middle, name, **look)
            for edge, value in zip(edges[1:], values, strict=True):
                panel.axes.text(edge, middle, value, ha="right", **look)
            if key:
                panel.swatch(panel.page.styles[key], 0.3 * em(), middle, 0.5 * em(), place)
        panel.page.drawn |= {"table", *columns}

    def model(self, couplings: np.ndarray, title: str) -> None:
        """Draw a model in the lower right. Its weakest edges are dotted, if some are stronger."""
        panel, graph = self._panel, nx.from_numpy_array(couplings != 0)
        places = _places(graph)
        places *= (em() * np.array(MODEL_SIZE) / np.maximum(places.max(axis=0), 1e-9)).min()
        width, height = places.max(axis=0)
        place = self._points_from((1, 0), -_PAD - width, _PAD + 1)
        ends = np.array(graph.edges)
        sizes = np.abs(couplings[*ends.T])
        weak = np.isclose(sizes, sizes.min()) & ~np.isclose(sizes, sizes.max())
        for chosen, dashes in ((~weak, "solid"), (weak, (0, (1, 1.2)))):
            look: dict[str, Any] = {"colors": GREY, "linewidths": 0.7, "linestyles": dashes}
            edges = LineCollection(list(places[ends[chosen]]), transform=place, gid="model", **look)
            panel.axes.add_collection(edges, autolim=False)
        look = {"marker": "o", "markersize": 3, "markerfacecolor": "white", "linestyle": "none"}
        panel.axes.add_artist(Line2D(*places.T, color="black", transform=place, zorder=3, **look))
        look = {"ha": "right", "size": small(), "in_layout": False}
        panel.axes.text(-0.8 * em(), 0, title, transform=place, **look)
        self._boxes["lower right"] = width + 2, height + 2
        panel.page.drawn |= {"model", "weak edges"} if weak.any() else {"model"}

    def _points_from(self, anchor: tuple[float, float], x: float, y: float) -> Transform:
        """Coordinates in points, whose origin lies x and y from a place on the axes."""
        inches = self._panel.page.figure.dpi_scale_trans
        axes: Any = self._panel.axes.transAxes
        return Affine2D().translate(x, y).scale(1 / 72) + inches + ScaledTranslation(*anchor, axes)

    def _make_room(self) -> bool:
        """Widen the vertical scale until no data lie in a corner. Say if its labels grew wider."""
        panel, axes = self._panel, self._panel.axes
        if not self._boxes or not panel.traces:
            return False
        width, height = np.array(axes.bbox.size) * 72 / axes.figure.dpi
        x, y = self._data_on_the_axes().T
        ceiling = 1 - panel.strip
        y = np.clip(y, 0, ceiling)
        tops, bottoms = (
            [(ceiling, ceiling)],
            [(0.0, 0.0)],
        )  # a height, and its new bound
        for corner, (wide, high) in self._boxes.items():
            reach, depth = (wide + 2.5 * _PAD) / width, (high + 2 * _PAD) / height
            near = y[x < reach if "left" in corner else x > 1 - reach]
            if len(near) and "upper" in corner:
                tops.append((near.max(), ceiling - depth))
            elif len(near):
                bottoms.append((near.min(), depth))
        # Heights become shift + shrink × height. Each top with each bottom sets a limit to shrink.
        shrink = min(
            (most - least) / (top - bottom)
            for top, most in tops
            for bottom, least in bottoms
            if top > bottom and most > least
        )
        shift = max(least - shrink * bottom for bottom, least in bottoms)
        to_data = axes.transAxes + axes.transData.inverted()
        ends = to_data.transform([(0, -shift / shrink), (0, (1 - shift) / shrink)])[:, 1]
        before = _longest_tick(axes)
        axes.set_ylim(*ends)
        panel.tick_log_scale()
        if axes.get_yscale() == "linear":  # no sample size is negative
            axes.yaxis.set_major_formatter(
                ticker.FuncFormatter(lambda y, _: short(y) * int(y >= 0))
            )
        return _longest_tick(axes) > before

    def _data_on_the_axes(self) -> np.ndarray:
        """Points along all that is drawn, as shares of the axes' width and height."""
        axes, found = self._panel.axes, []
        for x, y in self._panel.traces:
            known = np.isfinite(y) & (y > 0)
            points = (axes.transData + axes.transAxes.inverted()).transform(np.c_[x, y][known])
            if len(points):
                between = np.r_[points[:, 0], np.linspace(points[0, 0], points[-1, 0], 40)]
                found.append(np.c_[between, np.interp(between, *points.T)])
        return np.concatenate(found)


def _longest_tick(axes: Axes) -> int:
    low, high = axes.get_ylim()
    ticks = [float(y) for y in axes.get_yticks() if low <= y <= high]
    return max(map(len, axes.yaxis.get_major_formatter().format_ticks(ticks)), default=0)


def _places(graph: nx.Graph) -> np.ndarray:
    """Lay a graph on its long side, from the origin up, above rows of the nodes with no edge."""
    alone = list(nx.isolates(graph))
    joined = [node for node in graph if node not in alone]
    part = graph.subgraph(joined)
    found = nx.kamada_kawai_layout(part) if nx.is_connected(part) else nx.circular_layout(part)
    places = np.zeros((len(graph), 2))
    places[joined] = [found[node] for node in joined]
    places = places @ np.linalg.svd(places)[2].T
    row, column = np.divmod(np.arange(len(alone)), 6)
    places[alone] = (-1, places[:, 1].min() - 0.45) + 0.4 * np.c_[column, -row]
    return places - places.min(axis=0)
