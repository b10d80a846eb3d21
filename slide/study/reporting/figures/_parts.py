"""The parts that figures are made of: page, panels, points, tables of fits, key and notes."""

import math
import string
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Transform, offset_copy

from slide.study.reporting.figures._style import GREY, WIDTH, MethodStyle, Styles, plain
from slide.study.reporting.statistics.fits import Law

AXIS_NAMES = {
    "p": "Nodes $p$",
    "d": "Degree $d$",
    "lambda": "Weakest coupling $λ$",
    "beta": "Coupling $β$",
    "gamma": "Neighbourhood weight $γ$",
    "n": "Samples $n$",
    "missing": "Share of cells hidden",
    "rare": "Highest prevalence",
    "covariates": "Covariates' effect",
    "clusters": "Rows in a cluster",
    "hidden": "Largest loading",
    "selected": "Share selected",
    "series": "Slowest update rate",
    "ordinal": "Levels",
    "cut_gaussians": "Levels",
}
_LOG_RANGE = 10  # a sweep that spans this factor has a log axis
_GAP_MARKERS = {"censored": r"$\uparrow$", "failed": "x"}
_MARKER_SCALES = {"*": 1.5, "s": 0.85, "D": 0.8, "P": 1.15, "X": 1.15, "h": 1.1, "p": 1.15}
_DASHES = (0, (4, 2))


def page(
    height: float,
    styles: Styles,
    notes: Sequence[str],
    gaps: Mapping[str, str],
    *,
    key: bool = True,
) -> Figure:
    """Make a figure with the key above and the notes below ``height`` inches of panels.

    ``gaps`` gives the key's text for each kind of missing result that occurs.
    """
    entries = [
        (Line2D([], [], **line(style), **marker(style, 4.5)), _key_text(style))
        for style in styles.values()
    ]
    entries += [(Line2D([], [], **gap_marker(kind, GREY)), text) for kind, text in gaps.items()]
    entries = entries if key else []
    longest = max((len(text) for _, text in entries), default=1)
    key_rows = math.ceil(len(entries) / max(1, int(WIDTH / (0.5 + 0.06 * longest))))
    lines = textwrap.wrap(" ".join([*notes, _told_note(styles)]), 138)

    size = (WIDTH, height + 0.16 * key_rows + 0.11 * len(lines) + 0.2)
    figure = Figure(figsize=size, layout="constrained")
    if entries:
        handles, labels = zip(*entries, strict=True)
        columns = math.ceil(len(entries) / key_rows)
        figure.legend(handles, labels, loc="outside upper center", ncols=columns, columnspacing=1.4)
    figure.supxlabel("\n".join(lines), x=0.01, ha="left", fontsize=6.5, color=GREY)
    return figure


class Panels:
    """A grid of plots that each have a table of fits on their right.

    One or two panels take a row each, and their tables have room for the methods' names. More go
    two to a row, where a method is known by its marker.
    """

    def __init__(self, count: int, methods: int) -> None:
        self.named = count <= 2
        self.columns = 1 if self.named else 2
        self.rows = max(1, math.ceil(count / self.columns))
        self.height = self.rows * max(2.6 if self.named else 2.25, 0.85 + 0.135 * methods)

    def place(self, figure: Figure) -> None:
        """Lay the grid on a figure."""
        self._figure = figure
        ratios = [1.65, 1.0] if self.named else [1.55, 1.0] * 2
        self._grid = figure.add_gridspec(self.rows, 2 * self.columns, width_ratios=ratios, wspace=0)

    def plot_and_table(self, index: int) -> tuple[Axes, Axes]:
        """Return the two axes of a panel."""
        row, column = divmod(index, self.columns)
        plot = self._figure.add_subplot(self._grid[row, 2 * column])
        table = self._figure.add_subplot(self._grid[row, 2 * column + 1])
        table.set_axis_off()
        return plot, table

    def whole(self, index: int) -> Axes:
        """Return one axes that fills a panel."""
        row, column = divmod(index, self.columns)
        return self._figure.add_subplot(self._grid[row, 2 * column : 2 * column + 2])


def line(style: MethodStyle) -> dict[str, Any]:
    """Return the properties of a method's line."""
    return {"color": style.color, "linestyle": _DASHES if style.reference else "-"}


def marker(style: MethodStyle, size: float = 3.4) -> dict[str, Any]:
    """Return the properties of a method's marker, sized so that all shapes look alike in weight."""
    if style.reference:
        return {"marker": "none"}
    return {"marker": style.marker, "markersize": size * _MARKER_SCALES.get(str(style.marker), 1)}


def _dodged(axes: Axes, method: str, styles: Styles, step: float) -> Transform:
    """Return data coordinates shifted by under a point a method, so that bars can be told apart."""
    shift = step * (list(styles).index(method) - (len(styles) - 1) / 2)
    return offset_copy(axes.transData, axes.figure.figure, x=shift, units="points")


def draw_points(
    axes: Axes, points: pd.DataFrame, method: str, styles: Styles, *, joined: bool = False
) -> None:
    """Draw a method's columns x, y, low and high: markers and bars, or a reference's line."""
    style = styles[method]
    points = points.dropna(subset="y").sort_values("x")
    x, y, low, high = (points[name].to_numpy(dtype=float) for name in ("x", "y", "low", "high"))
    axes.update_datalim(np.c_[np.tile(x, 3), np.r_[y, low, high]])
    if style.reference:
        axes.plot(x, y, **line(style), marker="_" if len(x) == 1 else "none", zorder=1.5)
        axes.fill_between(x, low, high, color=style.color, alpha=0.12, linewidth=0, zorder=1)
        return
    shifted = _dodged(axes, method, styles, 0.25 if joined else 0.5)
    bars = np.c_[low, high, np.full(len(x), np.nan)].ravel()
    axes.plot(np.repeat(x, 3), bars, color=style.color, lw=0.5, alpha=0.55, transform=shifted)
    axes.plot(
        x,
        y,
        color=style.color,
        linestyle="-" if joined else "none",
        transform=shifted,
        zorder=4 - list(styles).index(method) / len(styles),  # the first method lies on top
        **marker(style),
    )


def draw_fit(
    axes: Axes, law: Law, fit: pd.Series, rows: pd.DataFrame, sweep: str, style: MethodStyle
) -> None:
    """Draw a fitted law across the rows that it was fitted to, without moving the axis limits."""
    if style.reference or rows.empty or pd.isna(fit["b"]):
        return
    first, last = rows[sweep].min(), rows[sweep].max()
    x = np.geomspace(first, last, 60) if first > 0 else np.linspace(first, last, 60)
    y = law.predict(fit, rows.iloc[[0] * len(x)].assign(**{sweep: x}))
    axes.add_artist(Line2D(x, np.where(y > 0, y, np.nan), linewidth=0.8, **line(style)))


def draw_gaps(axes: Axes, gaps: pd.DataFrame, styles: Styles) -> None:
    """Mark results that have no value (columns method, x and kind) in a strip above the data.

    Each method has a line of its own there, led by its marker. Call this once the scales are set.
    """
    if gaps.empty:
        return
    methods = [method for method in styles if method in set(gaps["method"])]
    share = min(0.07 * len(methods), 0.35)
    scale = axes.yaxis.get_transform()
    bottom, top = scale.transform(np.array(axes.get_ylim()))
    ticks = [tick for tick in axes.get_yticks() if bottom <= scale.transform([tick])[0] <= top]
    axes.yaxis.set_major_locator(ticker.FixedLocator(ticks))
    axes.yaxis.set_minor_locator(ticker.NullLocator())
    limits = scale.inverted().transform([bottom, top, bottom + (top - bottom) / (1 - share)])
    axes.set_ylim(limits[0], limits[2])
    axes.axhspan(limits[1], limits[2], color="#F2F2F2", linewidth=0)
    for index, method in enumerate(methods):
        y = 1 - share * (index + 0.5) / len(methods)
        style = styles[method]
        _swatch(axes, -0.04, y, style, 3.0)
        for kind, rows in gaps[gaps["method"] == method].groupby("kind"):
            axes.plot(
                rows["x"],
                [y] * len(rows),
                transform=axes.get_xaxis_transform(),
                gid=str(kind),
                **gap_marker(str(kind), style.color),
            )


def draw_table(
    axes: Axes,
    header: tuple[str, str],
    cells: Mapping[str, tuple[str, str]],
    styles: Styles,
    *,
    named: bool,
) -> None:
    """Write two columns of figures for each method, led by its marker."""
    edges = (0.81, 1.0) if named else (0.68, 0.98)
    step = min(0.075 if named else 0.09, 1 / (len(cells) + 1))
    text: dict[str, Any] = {"transform": axes.transAxes, "va": "center", "fontsize": 6.5}
    for x, title in zip(edges, header, strict=True):
        axes.text(x, 1 - step / 2, title, ha="right", in_layout=False, **text)
    axes.plot([0, 1], [1 - step] * 2, color=GREY, lw=0.4, transform=axes.transAxes)
    for index, (method, values) in enumerate(cells.items()):
        y = 1 - step * (index + 1.6)
        style = styles[method]
        _swatch(axes, 0.025 if named else 0.04, y, style, 3.8)
        if named:
            label = style.label if len(style.label) <= 21 else f"{style.label[:20]}…"
            axes.text(0.07, y, plain(label), in_layout=False, **text)
        for x, value in zip(edges, values, strict=True):
            axes.text(x, y, value, ha="right", in_layout=False, **text)


def with_error(value: float, error: float) -> str:
    """Write an estimate and its standard error to about two digits of the error."""
    if pd.isna(value):
        return "–"
    size = max(abs(value), 0 if pd.isna(error) else error)
    unit, suffix = next((u, s) for u, s in ((1e6, "M"), (1e3, "k"), (1, "")) if size >= u or u == 1)
    places = 2 if size / unit < 10 else 1 if size / unit < 100 else 0
    numbers = [
        f"{number / unit:z.{places}f}{suffix}" for number in (value, error) if pd.notna(number)
    ]
    return " ± ".join(numbers).replace("-", "−")


def two_places(value: float) -> str:
    """Write a number such as an adjusted R², or a dash if there is none."""
    return "–" if pd.isna(value) else f"{value:z.2f}".replace("-", "−")


def letter(index: int) -> str:
    """Return a panel's letter, as in (a)."""
    return f"({string.ascii_lowercase[index % 26] * (1 + index // 26)})"


def short(value: float) -> str:
    """Write a tick's value briefly, as 0.25, 800, 1.6k or 2M."""
    unit, suffix = (1e6, "M") if value >= 1e6 else (1e3, "k") if value >= 1e3 else (1, "")
    scaled = float(f"{value / unit:.4g}")
    return f"{value:.0f}" if len(f"{scaled:g}") > 3 and unit == 1e3 else f"{scaled:g}{suffix}"


def sweep_axis(
    axes: Axes, sweep: str, values: pd.Series, *, log: bool | None = None, ticks: int = 5
) -> None:
    """Name the horizontal axis, make it span every swept value, and give it plain ticks."""
    axes.set_xlabel(AXIS_NAMES[sweep])
    grid = np.unique(values.to_numpy(dtype=float))
    axes.update_datalim(np.c_[grid, np.ones(len(grid))], updatey=False)
    if log is None:
        log = sweep == "n" or grid[-1] >= _LOG_RANGE * grid[0]
    if log and grid[0] > 0:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(ticker.NullLocator())
        targets = np.linspace(np.log(grid[0]), np.log(grid[-1]), ticks)
        nearest = grid[np.abs(np.log(grid)[:, None] - targets).argmin(axis=0)]
        axes.xaxis.set_major_locator(ticker.FixedLocator(np.unique(nearest).tolist()))
        axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda x, _: short(x)))
    else:
        whole = bool((grid == grid.round()).all())
        axes.xaxis.set_major_locator(
            ticker.MaxNLocator("auto", integer=whole, steps=[1, 2, 4, 5, 10])
        )


def value_axis(axes: Axes, *, log: bool) -> None:
    """Set the vertical scale once the data are drawn, with at least two labelled ticks."""
    if not np.isfinite(axes.dataLim.intervaly).all():
        axes.set_yticks([])
        axes.set_ylim(0, 1)
    elif log:
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
        low, high = axes.dataLim.intervaly
        if high < 30 * low:
            axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda y, _: f"{y:,.10g}"))
    else:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda y, _: f"{round(y, 12):,.10g}"))
    axes.autoscale_view()
    axes.grid(axis="y", color="#E8E8E8", linewidth=0.4)
    axes.set_axisbelow(True)


def _swatch(axes: Axes, x: float, y: float, style: MethodStyle, size: float) -> None:
    shape: dict[str, Any] = {"marker": "_", "markersize": 5, "markeredgewidth": 1}
    if not style.reference:
        shape = marker(style, size)
    axes.plot(
        x, y, color=style.color, transform=axes.transAxes, clip_on=False, in_layout=False, **shape
    )


def gap_marker(kind: str, color: str | None) -> dict[str, Any]:
    """Return the properties of the mark for a result that is censored or failed."""
    size, width = (5.0, 0.4) if kind == "censored" else (3.2, 0.9)
    shape = {"marker": _GAP_MARKERS[kind], "markersize": size, "markeredgewidth": width}
    return shape | {"color": color, "linestyle": "none"}


def _key_text(style: MethodStyle) -> str:
    label = textwrap.shorten(style.label, 80, placeholder="…")
    return plain(label) + (" (reference)" if style.reference else "")


def _told_note(styles: Styles) -> str:
    competitors = [style for style in styles.values() if not style.reference]
    told = [plain(style.label) for style in competitors if style.told_degree]
    others = "; the other competitors are not" if len(told) < len(competitors) else ""
    note = f"Told the degree d: {', '.join(told)}{others}."
    if not told:
        note = "No competitor is told the degree d." if competitors else ""
    weighed = [plain(style.label) for style in competitors if style.told_weight]
    return f"{note} Told the weight γ: {', '.join(weighed)}." if weighed else note
