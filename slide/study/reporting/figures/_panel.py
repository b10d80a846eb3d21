"""One plot of methods against a sweep: its curves, fitted laws, scales, and missing results."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rcParams, ticker
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.gridspec import SubplotSpec
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.transforms import Transform

from slide.study.reporting.figures._layout import Axis
from slide.study.reporting.figures._page import FLOOR_SHADE, Page
from slide.study.reporting.figures._style import GREY, MethodStyle
from slide.study.reporting.figures._text import elided, em, short, width_of
from slide.study.reporting.statistics.fits import Law

FAILED_FITS = {"failed": "some fits failed"}
LEVEL_NOTE = "A method that does not sweep the argument is a level line, marked on the right."
_GAP_MARKERS = {"censored": r"$\uparrow$", "failed": "x"}
_APART = 0.8  # markers nearer than this share of their size would hide one another


class Panel:
    """Draw the curves, set the scales, and mark the gaps, in that order.

    Markers are drawn once the page is laid out, when it is known which would hide one another.
    ``traces`` has the x and y of all that a table must not cover.
    """

    def __init__(self, page: Page, cell: SubplotSpec, axis: Axis | None, scale: float = 1) -> None:
        self.page, self.axis, self.axes = page, axis, page.figure.add_subplot(cell)
        self.traces: list[tuple[np.ndarray, np.ndarray]] = []
        self.strip = 0.0  # the share of the height that the gaps take
        self._cell, self._scale = cell, scale  # which is that of the markers
        self._points: dict[str, pd.DataFrame] = {}
        if axis:
            width = page.width / cell.get_gridspec().ncols - 4.2 * em()
            set_sweep(self.axes, axis, width)
        page.last_steps.append(self._draw_points)

    def curves(self, points: pd.DataFrame, *, joined: bool) -> None:
        """Draw the columns method, x, y, low and high. A method with no x is a level line."""
        floors = any(style.floor for style in self.page.styles.values())
        for method, style in self.page.styles.items():
            own = points[points["method"] == method].sort_values("x", kind="stable")
            if not own["y"].count():
                continue
            x, y, low, high = (own[name].to_numpy(float) for name in ("x", "y", "low", "high"))
            self.axes.update_datalim(np.c_[np.ones(3 * len(x)), np.r_[y, low, high]], updatex=False)
            level = bool(np.isnan(x).all())
            if level or (style.reference and len(x) == 1):
                x = np.array(self.axes.get_xlim())
                y, low, high = (values[:1].repeat(2) for values in (y, low, high))
                own = own.assign(x=self._level_place())
                self.page.drawn |= {"level"} if level else set()
            if joined or level or style.reference:
                self.line(x, y, style)
            if style.floor:
                known = np.c_[x, y][np.isfinite(y)]
                outline = [(known[0, 0], 1e-9), *known, (known[-1, 0], 1e-9)]
                self.axes.add_artist(Polygon(outline, gid="floor", **FLOOR_SHADE))
            elif (
                style.reference and (high > low).any() and not floors
            ):  # whose shade it would pass for
                self.axes.fill_between(x, low, high, color=style.color, alpha=0.12, linewidth=0)
                self.page.drawn.add("band")
            elif not style.reference:
                self.points(method, own)

    def points(self, method: str, rows: pd.DataFrame) -> None:
        """Draw markers at x and y, with bars from low to high, and from left to right if given."""
        self._points[method] = rows = rows.dropna(subset=["x", "y"])
        x = rows["x"].to_numpy(float)
        self.traces += [(x, rows[name].to_numpy(float)) for name in ("y", "low", "high")]
        self.page.drawn |= {"bars"} if (rows["high"] > rows["low"]).any() else set()

    def line(self, x: np.ndarray, y: np.ndarray, style: MethodStyle) -> None:
        """Draw a method's line, without moving the limits. Solid lines lie under dashed ones."""
        self.axes.add_artist(Line2D(x, y, zorder=1.6 if style.dashes else 1.5, **style.line()))
        self.traces.append((x, y))

    def fit(self, law: Law, fit: pd.Series, rows: pd.DataFrame, sweep: str, method: str) -> None:
        """Draw a fitted law across the rows that it was fitted to."""
        style = self.page.styles[method]
        if style.reference or rows.empty or pd.isna(fit["b"]):
            return
        rows = rows.sort_values(sweep)
        first, last = rows[sweep].iloc[[0, -1]]
        x = np.geomspace(first, last, 60) if first > 0 else np.linspace(first, last, 60)
        between = {
            name: np.interp(x, rows[sweep], rows[name]) for name in ("d", "gamma") if name in rows
        }
        y = law.predict(fit, pd.DataFrame(between | {sweep: x}))
        self.line(x, np.where(y > 0, y, np.nan), style)
        self.page.drawn.add("fit")

    def scale(self, name: str, *, log: bool) -> None:
        """Name the vertical axis and fit it to what is drawn, with at least two labelled ticks."""
        axes = self.axes
        axes.set_ylabel(name)
        if not np.isfinite(axes.dataLim.intervaly).all():
            axes.set(yticks=[], ylim=(0, 1))
        elif log:
            axes.set_yscale("log")
        else:
            axes.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_formatter(lambda y, _: short(round(y, 12)))
        axes.autoscale_view(scalex=False)
        axes.grid(visible=True, axis="y")
        axes.set_axisbelow(True)
        self.tick_log_scale()

    def tick_log_scale(self) -> None:
        """Label the powers of ten, and more where the scale is short."""
        axis, (low, high) = self.axes.yaxis, self.axes.get_ylim()
        if axis.get_scale() == "log":
            few = high < 100 * low
            subs = (1, 2, 5) if high < 30 * low else (1, 3) if few else (1,)
            axis.set_major_locator(ticker.LogLocator(subs=subs))
            axis.set_major_formatter(
                (lambda y, _: short(y)) if few else ticker.LogFormatterSciNotation()
            )
            axis.set_minor_formatter(ticker.NullFormatter())

    def make_strip(self, lines: int) -> None:
        """Add a grey strip above the data, with room for the gaps of so many methods."""
        if not lines:
            return
        axes, cell = self.axes, self._cell
        height = np.asarray(cell.get_gridspec().get_height_ratios())[cell.rowspan.start]  # in em
        self.strip = min(strip_height(lines) / height, 0.35)
        scale = axes.yaxis.get_transform()
        bottom, top = scale.transform(np.array(axes.get_ylim()))
        limits = scale.inverted().transform([bottom, bottom + (top - bottom) / (1 - self.strip)])
        axes.set_ylim(*limits)
        look: dict[str, Any] = {"color": "#F2F2F2", "linewidth": 0, "zorder": 1.7}
        axes.fill_between([0, 1], 1 - self.strip, 1, transform=axes.transAxes, **look)

    def gaps(self, gaps: pd.DataFrame, words: Mapping[str, str]) -> None:
        """Mark the results that have no value (columns method, x and kind) in the strip.

        Each method has a line of its own there, led by its marker. ``words`` go into the key.
        """
        assert self.axis
        methods = [method for method in self.page.styles if method in set(gaps["method"])]
        half = 0.6 * em() * self._cell.get_gridspec().ncols / self.page.width  # of a swatch
        for index, method in enumerate(methods):
            y, style = 1 - self.strip * (index + 0.5) / len(methods), self.page.styles[method]
            self.swatch(style, -2 * half, y, half, self.axes.transAxes)
            for kind, rows in gaps[gaps["method"] == method].groupby("kind"):
                x = self.axis.values if rows["x"].isna().all() else rows["x"]
                look = gap_marker(str(kind), style.color)
                place = self.axes.get_xaxis_transform()
                self.axes.add_artist(Line2D(x, [y] * len(x), transform=place, gid=kind, **look))
                self.page.key[kind,] = (
                    Line2D([], [], **gap_marker(str(kind), GREY)),
                    words[str(kind)],
                )
                self.page.drawn.add("strip")

    def swatch(
        self, style: MethodStyle, x: float, y: float, half: float, transform: Transform
    ) -> None:
        """Draw what stands for a method: its marker, or its line to ``half`` on either side."""
        free: dict[str, Any] = {"transform": transform, "clip_on": False, "in_layout": False}
        if style.reference:
            self.axes.add_artist(Line2D([x - half, x + half], [y, y], **free, **style.line()))
        else:
            self.axes.add_artist(Line2D([x], [y], **free, **style.point()))

    def _level_place(self) -> float:
        """Where level lines have their markers: to the right of the last value."""
        assert self.axis
        last, end = self.axis.values[-1], self.axes.get_xlim()[1]
        return last * (end / last) ** 0.7 if self.axis.log else last + 0.7 * (end - last)

    def _draw_points(self) -> None:
        """Put each marker in its column, or else at the nearest place where it hides no other."""
        axes, box = self.axes, self.axes.bbox
        self._hide_ticks_off_the_scale()
        size = _APART * self._scale * rcParams["lines.markersize"] * axes.figure.dpi / 72
        columns, (allowed, apart) = self._columns(size), self._shifts(size)
        taken = np.empty((0, 2))
        for index, (method, rows) in enumerate(self._points.items()):
            style = self.page.styles[method]
            places = axes.transData.transform(rows[["x", "y"]].to_numpy(float))
            for place in places:
                inside = (box.x0 <= place[0] + allowed) & (place[0] + allowed <= box.x1)
                shifts = allowed[(allowed == 0) | inside]
                gaps = np.hypot(place[0] + shifts[:, None] - taken[:, 0], place[1] - taken[:, 1])
                shift = columns.get(method, shifts[gaps.min(axis=1, initial=apart).argmax()])
                place[0] += shift
                self.page.drawn |= {"dodged"} if shift else set()
            taken = np.r_[taken, places]
            x, y = axes.transData.inverted().transform(places)[:, 0], rows["y"].to_numpy(float)
            bar: dict[str, Any] = {"color": style.color, "linewidth": 0.5, "alpha": 0.55}
            axes.add_artist(Line2D(x.repeat(3), _ends(rows["low"], rows["high"]), **bar))
            if "left" in rows:
                axes.add_artist(Line2D(_ends(rows["left"], rows["right"]), y.repeat(3), **bar))
            look = style.point(self._scale)
            look["zorder"] = 4 - index / len(self._points)  # the first method lies on top
            axes.add_artist(Line2D(x, y, linestyle="none", clip_on=False, gid=method, **look))

    def _columns(self, size: float) -> dict[str, float]:
        """Where nothing is swept, each method's pixels from the middle."""
        if not self.axis or self.axis.argument or len(self.axis.values) > 1:
            return {}
        methods = [key for key, style in self.page.styles.items() if not style.reference]
        step = min(self.axes.bbox.width / max(len(methods), 1), 4 * size)
        return {key: step * (at - (len(methods) - 1) / 2) for at, key in enumerate(methods)}

    def _shifts(self, size: float) -> tuple[np.ndarray, float]:
        """The pixels by which a marker may move, least first, and the gap that is enough."""
        axes, reach = self.axes, 2 * size
        if self.axis and len(self.axis.values) > 1:  # stay clear of the next value
            x = axes.transData.transform([(x, axes.get_ylim()[1]) for x in self.axis.values])[:, 0]
            reach = min(0.42 * np.diff(np.sort(x)).min(), 3 * size)
        others = max(len(self._points) - 1, 1)
        step = max(min(size, reach / math.ceil(others / 2)), 0.55 * size)
        shifts = step * np.array([0, *(s * k for k in range(1, others + 1) for s in (1, -1))])
        return shifts[np.abs(shifts) <= max(reach, step) + 1e-9], min(size, step) - 1e-6

    def _hide_ticks_off_the_scale(self) -> None:
        """The strip has no values."""
        if not self.strip:
            return
        axis, height = self.axes.yaxis, self.axes.transData + self.axes.transAxes.inverted()
        for minor in (False, True):
            ticks = axis.get_ticklocs(minor=minor)
            shares = height.transform(np.c_[np.ones(len(ticks)), ticks])[:, 1]
            kept = ticker.FixedLocator(ticks[shares <= 1 - self.strip].tolist())
            (axis.set_minor_locator if minor else axis.set_major_locator)(kept)


def strip_height(lines: int) -> float:
    """The height in em of a strip for the gaps of so many methods."""
    return min(lines, 8)


def set_sweep(axes: Axes, axis: Axis, width: float) -> None:
    """Put a tick at every swept value, and a label at as many as fit in so many points."""
    axes.set_xlabel(elided(axis.name, width + 2 * em(), rcParams["axes.labelsize"]))
    axes.set_xscale("log" if axis.log else "linear")
    places = np.log(axis.values) if axis.log else axis.values
    span = np.ptp(places) or max(abs(places[0]), 1)
    margin = 0.4 if axis.words else span * max(0.04, 1.1 * em() / width)
    limits = np.array([places[0] - margin, places[-1] + margin * (2.5 if axis.argument else 1)])
    axes.set_xlim(*np.exp(limits) if axis.log else limits)
    axes.xaxis.set_minor_locator(ticker.FixedLocator(axis.values.tolist()))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    label_ticks(axes, axis, places * width / np.ptp(limits))


def label_ticks(axes: Axes, axis: Axis, points: np.ndarray) -> None:
    """Label every value, or every second or third and so on. Words are all kept, and turned."""
    size = FontProperties(size=rcParams["xtick.labelsize"]).get_size_in_points()
    labels = [elided(label, 6 * em(), size) for label in axis.labels]
    widths = np.array([width_of(label, size) for label in labels])

    def fits(step: int, scale: float = 1) -> bool:
        needed = scale * (widths[::step][1:] + widths[::step][:-1]) / 2 + 0.3 * size
        return bool((np.diff(points[::step]) >= needed).all())

    scale = 0.9 if fits(1, 0.9) and not fits(1) else 1  # a little smaller, if that keeps them all
    step = 1 if axis.words else next(k for k in range(1, len(labels) + 1) if fits(k, scale))
    turned = 0 if fits(step, scale) else 90
    axes.set_xticks(axis.values[::step], labels[::step], rotation=turned, size=scale * size)


def gap_marker(kind: str, color: str | None) -> dict[str, Any]:
    """Return the properties of the mark for a result that is censored or failed."""
    size, width = (5.0, 0.4) if kind == "censored" else (3.2, 0.9)
    shape = {"marker": _GAP_MARKERS[kind], "markersize": size, "markeredgewidth": width}
    return shape | {"color": color, "linestyle": "none"}


def _ends(first: pd.Series, second: pd.Series) -> np.ndarray:
    """The ends of bars, as one line with breaks."""
    return np.c_[first.to_numpy(float), second.to_numpy(float), np.full(len(first), np.nan)].ravel()
