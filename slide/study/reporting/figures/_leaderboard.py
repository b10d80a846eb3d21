"""The leaderboard: a panel for each measure with the methods from the best down, and its gist."""

import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slide.study.reporting.figures import _parts as parts
from slide.study.reporting.figures._style import GREY, Styles, journal_style, plain, shown_styles
from slide.study.reporting.leaderboard import MEASURES, Measure
from slide.study.reporting.statistics.intervals import number

_LINE_HEIGHT = 0.125  # inches
_COLUMNS = 2
_FAR = 20  # a larger ratio that comes of censoring is written, so that it squeezes no other
_HEADLINE_METHODS = 6
_NOTE = (
    "Each panel ranks the methods that ran on all of its settings; the tables have the others. "
    "Bars: paired 95% intervals. In brackets, what a method was told: the largest degree d, the "
    "weakest coupling λ, the largest weight γ or the true edges; * in some studies only. ↑ counts "
    "censored searches at their limit. × some fits failed and are left out."
)


@journal_style()
def leaderboard_figure(board: pd.DataFrame, styles: Styles) -> Figure:
    """Draw each ranked method's score and interval, beside its rank and what it was told."""
    styles = shown_styles(styles, board["method"])
    common = (
        board["settings"].where(board["rank"].notna()).groupby(board["measure"]).transform("max")
    )
    board = board[board["rank"].notna() | (board["reference"] & (board["settings"] == common))]
    panels = [rows for _, rows in board.groupby("measure", sort=False)]
    lines = [max(map(len, panels[at : at + _COLUMNS])) for at in range(0, len(panels), _COLUMNS)]
    height = sum(_LINE_HEIGHT * count + 0.65 for count in lines)
    figure = parts.page(height + 0.1, {}, [_NOTE], {}, key=False)
    if panels:
        grid = figure.add_gridspec(len(lines), _COLUMNS, height_ratios=lines, wspace=0.06)
        for index, rows in enumerate(panels):
            axes, measure = figure.add_subplot(grid[index]), MEASURES[rows["measure"].iloc[0]]
            _draw_standings(axes, rows, measure, styles)
            axes.set_ylim(lines[index // _COLUMNS] - 0.4, -0.6)
            axes.set_title(f"{parts.letter(index)} {measure.title}, on {_settings(rows)}")
    return figure


@journal_style()
def headline_figure(board: pd.DataFrame, styles: Styles) -> Figure:
    """Draw the mean MCC, or else the first measure, of the best few methods and any newcomer."""
    figure = Figure(figsize=(4.6, 2.2), layout="constrained")
    ranked = board[board["rank"].notna()]
    if ranked.empty:
        return figure
    name = "mcc" if "mcc" in set(ranked["measure"]) else ranked["measure"].iloc[0]
    measure, ranked = MEASURES[name], ranked[ranked["measure"] == name].reset_index()
    styles = shown_styles(styles, ranked["method"])
    new = ranked["method"].map(lambda method: styles[method].new).astype(bool)
    rows, axes = ranked[(ranked.index < _HEADLINE_METHODS) | new], figure.add_subplot()
    for line, row in enumerate(rows.to_dict("records")):
        style = styles[row["method"]]
        axes.plot(row["mean"], line, color=style.color, **parts.marker(style, 6))
        place = (row["mean"], line), (7, 0)
        axes.annotate(number(row["mean"]), *place, textcoords="offset points", va="center", size=8)
    _name_rows(axes, rows, styles, 8.5)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.margins(x=0.18)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    better = "lower" if measure.sign > 0 else "higher"
    axes.set_xlabel(f"{measure.title}, mean over {_settings(rows)}; {better} is better")
    best, others = rows.iloc[0], set(ranked["method"][1:])
    clear = others <= set(str(best["beats"]).split())
    title = f"Of {len(ranked)} methods, {plain(best['label'])} {measure.feat}"
    title += "" if clear else ", within the noise"
    figure.suptitle(title, fontsize=9.5, weight="bold", wrap=True)
    return figure


def _settings(rows: pd.DataFrame) -> str:
    count = rows["settings"].max()
    return f"{count} setting{'s' * int(count != 1)}"


def _name_rows(axes: Axes, rows: pd.DataFrame, styles: Styles, size: float) -> None:
    axes.set_yticks(range(len(rows)), [_name(row) for _, row in rows.iterrows()], fontsize=size)
    for label, method in zip(axes.get_yticklabels(), rows["method"], strict=True):
        label.set_fontweight("bold" if styles[method].new else "normal")
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color="#EEEEEE", linewidth=0.4)
    axes.spines["left"].set_visible(False)


def _draw_standings(axes: Axes, rows: pd.DataFrame, measure: Measure, styles: Styles) -> None:
    axes.axvline(int(measure.ratio), color=GREY, linewidth=0.5)
    beside: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "va": "center", "size": 6}
    far = (rows["censored"] > 0) & (rows["score"] > _FAR)
    for line, row in enumerate(rows.to_dict("records")):
        style = styles[row["method"]]
        ends = [row["score_low"], row["score_high"]]
        shape = {"marker": "|", "markeredgewidth": 1} if style.reference else parts.marker(style, 4)
        if far.iloc[line]:
            axes.text(1, line, f"{number(row['score'])} →", ha="right", color=style.color, **beside)
        else:
            axes.plot(ends, [line, line], color=style.color, linewidth=1)
            axes.plot(row["score"], line, color=style.color, **shape)
        marks = "↑" * (row["censored"] > 0) + "×" * (row["failed"] > 0)
        axes.text(1.02, line, marks, color=GREY, **beside)
    _name_rows(axes, rows, styles, 6.5)
    _score_axis(axes, rows[~far], measure)
    anchor = plain(textwrap.shorten(styles[rows["anchor"].iloc[0]].label, 20, placeholder="…"))
    against = f"Ratio to {anchor}" if measure.ratio else f"Difference from {anchor}"
    axes.set_xlabel(f"{against}; {'lower' if measure.sign > 0 else 'higher'} is better", fontsize=7)


def _score_axis(axes: Axes, rows: pd.DataFrame, measure: Measure) -> None:
    """Span the points and their intervals, but let no wide interval squeeze the points."""
    values = rows[["score", "score_low", "score_high"]].to_numpy(float)
    values = np.log(np.maximum(values, 1e-300)) if measure.ratio else values
    low, high = np.nanmin(values[:, 0]), np.nanmax(values[:, 0])
    span = max(high - low, 0.5 if measure.ratio else 0.002)
    low = max(np.nanmin(values), low - span / 2) - span / 12
    high = min(np.nanmax(values), high + span / 2) + span / 12
    if not measure.ratio:
        axes.set_xlim(low, high)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))
        return
    axes.set_xscale("log")
    axes.set_xlim(math.exp(low), math.exp(high))
    if high - low < math.log(4):
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))
    else:
        subs = (1, 2, 5) if high - low < math.log(60) else (1,)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=subs, numticks=7))
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda x, _: parts.short(x)))
    axes.xaxis.set_minor_locator(ticker.NullLocator())


def _name(row: pd.Series) -> str:
    always, sometimes = (text.split() for text in row[["told", "told_in_some"]].fillna(""))
    told = " ".join([*always, *(f"{fact}*" for fact in sometimes)])
    label = str(row["label"])
    label = plain(label if len(label) <= 26 else f"{label[:25]}…")
    rank = "–" if pd.isna(row["rank"]) else f"{row['rank']:.0f}"
    return f"{label}{f' [{told}]' if told else ''}  {rank.rjust(2, chr(0x2007))}"
