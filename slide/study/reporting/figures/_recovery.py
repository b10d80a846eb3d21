"""Scores at given numbers of samples: on known models, and on real data."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import stdtrit

from slide.study.records import UNTIDY
from slide.study.reporting.figures import _parts as parts
from slide.study.reporting.figures._layout import Layout
from slide.study.reporting.figures._style import Styles, journal_style, shown_styles
from slide.study.reporting.statistics.pooling import present

# Each score's name on an axis, and the limits that no bar passes.
_SCORES = {
    "tpr": ("TPR", 0, 1),
    "fpr": ("FPR", 0, 1),
    "mcc": ("MCC", -1, 1),
    "mse": ("MSE", 0, None),
    "exact": ("Exact recovery", 0, 1),
    "loss": ("Held-out loss", 0, None),
    "edges": ("Edges", 0, None),
    "false_edges": ("False edges", 0, None),
}
_ROW_HEIGHT = 1.5  # inches
_PAGE_HEIGHT = 8.4  # inches, for the panels; rows shrink to fit it, down to the least height
_LEAST_HEIGHT = 1.15
_COLUMNS = 4  # for real data


@journal_style()
def recovery_figure(summary: pd.DataFrame, layout: Layout, styles: Styles) -> Figure:
    """Draw TPR, FPR, MCC and MSE in a row for each model, and exact recovery if n is swept."""
    styles = shown_styles(styles, summary["method"])
    summary, notes = _hide_complete_graphs(summary)
    facets = layout.facets(summary)
    scores = ["tpr", "fpr", "mcc", "mse", *["exact"] * ("n" in (layout.sweep, layout.across))]
    if present(summary, UNTIDY):
        scores = ["tpr", "false_edges", "mcc", *["mse"] * bool(summary["mse"].count())]
        notes.append("A method that cannot adjust for such data fits them as if they were tidy.")
        notes.append("Dotted: the false edges that a method with probabilities expects.")
    figure = _page(summary, len(facets), styles, notes)
    grid = figure.subplots(max(1, len(facets)), len(scores), squeeze=False)
    for index, rows in enumerate(facets):
        for axes, score in zip(grid[index], scores, strict=True):
            _draw_score(axes, rows, score, layout, styles)
            if rows[score].isna().all() and rows["replicates"].all():  # as with no true edge
                axes.set_axis_off()
            elif index < len(facets) - 1:
                axes.set_xlabel("")
        _title_row(grid[index, 0], layout.title(index, rows))
    return figure


@journal_style()
def real_data_figure(summary: pd.DataFrame, layout: Layout, styles: Styles) -> Figure:
    """Draw each data set's held-out loss and edges, and TPR and MCC where its edges are known."""
    styles = shown_styles(styles, summary["method"])
    summary, notes = _hide_complete_graphs(summary)
    facets = sorted(layout.facets(summary), key=lambda rows: bool(rows["mcc"].isna().all()))
    scores = [["loss", "edges", *["tpr", "mcc"] * int(rows["mcc"].count() > 0)] for rows in facets]
    columns = min(_COLUMNS, sum(map(len, scores)))
    height = math.ceil(sum(map(len, scores)) / columns)
    note = "Held-out loss: the mean of −ln P(a value | the rest of its row); lower is better."
    figure = _page(summary, height, styles, [note, *notes])
    grid = iter(figure.add_gridspec(height, columns))  # type: ignore[call-overload]
    for index, (rows, own) in enumerate(zip(facets, scores, strict=True)):
        panels = [figure.add_subplot(next(grid)) for _ in own]
        for axes, score in zip(panels, own, strict=True):
            _draw_score(axes, rows, score, layout, styles)
        _title_row(panels[0], layout.title(index, rows))
    return figure


def _hide_complete_graphs(summary: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Blank the edge scores of a method that chooses no edges: they flatten the others' curves."""
    share = summary.get("edges", np.nan) / (summary["p"] * (summary["p"] - 1) / 2)
    dense = share.groupby(summary["method"]).transform("min") > 0.95
    if dense.all() or not dense.any():
        return summary, []
    scores = present(summary, ["tpr", "fpr", "mcc", "exact", "edges", "false_edges"])
    blank = {name: summary[name].mask(dense) for name in scores}
    return summary.assign(**blank), ["A method that keeps every pair has only its error drawn."]


def _title_row(axes: Axes, title: str) -> None:
    """Write a title that runs over the next panels too, without pushing them aside."""
    axes.set_title(" ")  # keeps the room above the panel
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    axes.annotate(title.replace("\n", ": "), (0, 1), (0, 6), fontsize=8, in_layout=False, **place)


def _page(summary: pd.DataFrame, rows: int, styles: Styles, notes: list[str]) -> Figure:
    over = "graphs" if summary["graphs"].max() > 1 else "replicates"
    notes = [*notes, f"Points: means of the fits that finished. Bars: 95% intervals over {over}."]
    gaps = {"failed": "some fits failed"} if summary["failed"].any() else {}
    height = max(min(_ROW_HEIGHT * rows, _PAGE_HEIGHT), _LEAST_HEIGHT * rows)
    return parts.page(height + 0.3, styles, notes, gaps)


def _draw_score(axes: Axes, rows: pd.DataFrame, score: str, layout: Layout, styles: Styles) -> None:
    name, least, most = _SCORES[score]
    units = np.where(rows["graphs"] > 1, rows["graphs"], rows["replicates"])
    mean, margin = rows[score], stdtrit(units - 1, 0.975) * rows[f"{score}_se"]
    log = score in ("mse", "loss", "edges") and 0 < 10 * mean.min() < mean.max()
    # On a log scale a bar that reaches zero has no end, so it is cut a decade down.
    low = (mean - margin).clip(lower=mean / 10 if log else least)
    high = (mean + margin).clip(upper=most)
    rows = rows.assign(x=rows[layout.sweep], y=mean, low=low, high=high, kind="failed")
    for method, points in rows.groupby("method"):
        parts.draw_points(axes, points, method, styles, joined=True)
        if score == "false_edges":
            points = points.sort_values("x")
            look: dict[str, Any] = {"color": styles[str(method)].color, "marker": "_", "ls": ":"}
            axes.plot(points["x"], points["expected_false_edges"], **look)
    parts.sweep_axis(axes, layout.sweep, rows["x"], ticks=3)
    parts.value_axis(axes, log=log)
    if score == "false_edges":  # from none to hundreds
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_yticks([0, 1, 3, 10, 30, 100, 300, 1000, 10_000])
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylim(-0.1, 1.5 * max(1, np.nanmax([1, *high, *rows["expected_false_edges"]])))
    if score == "exact":
        axes.set_ylim(-0.04, 1.04)
    parts.draw_gaps(axes, rows[rows["failed"] > 0], styles)
    axes.set_ylabel(name, labelpad=2)
