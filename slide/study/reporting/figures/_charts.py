"""The figures of y against x: the built-in ones, and those that a config declares."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from slide._support.formulas import escape
from slide.study.planning.formulas import names_in
from slide.study.records import FLOORS
from slide.study.reporting import names
from slide.study.reporting.figures import _laws, _points
from slide.study.reporting.figures._layout import ARGUMENT, Layout
from slide.study.reporting.figures._page import Page
from slide.study.reporting.figures._points import Tables, points_of, values_of
from slide.study.reporting.figures._render import GAPS, Axis, Panel, render
from slide.study.reporting.figures._style import Styles
from slide.study.reporting.figures._text import letter
from slide.study.reporting.statistics.ends import LIMITS, ends_of
from slide.study.reporting.statistics.pooling import CURVE
from slide.study.reporting.tables import present

_LOG_RANGE = 10  # values that span this factor get a log scale
_LEAST_SPAN = 0.2  # of the scale of a score whose best is 1, so that a small dip looks small
_OF_EDGES = {"tpr", "fpr", "mcc", "exact", "edges", "false_edges"}
_OPTIMAL_EXPONENTS = (1, 4)  # between the information-theoretic lower and upper bounds

Block = list[Panel | None]  # the panels of one model or setting, one for each y


def chart_figure(tables: Tables, layout: Layout, styles: Styles) -> Page:
    """Draw each y against x.

    A built-in figure blanks the edge scores of a method that keeps every pair, which would flatten
    the others' curves.
    """
    table = points_of(tables)
    share = table.get("edges", np.nan) / (table["p"] * (table["p"] - 1) / 2)
    dense = share.groupby(table["method"]).transform("min") > 0.95
    dense &= ~table["method"].isin([name for name, style in styles.items() if style.swept])
    scores = [] if layout.x or dense.all() else present(table, _OF_EDGES.intersection(layout.y))
    page = _chart(table.assign(**{y: table[y].mask(dense) for y in scores}), tables, layout, styles)
    hidden = ", ".join(styles[name].label for name in table["method"][dense].unique() if scores)
    page.note(f"No scores of edges are drawn for {hidden}, which keeps every pair.", hidden)
    return page


def roc_figure(tables: Tables, layout: Layout, styles: Styles) -> Page:
    """Draw TPR against FPR. A swept method is a curve along its argument with the most values."""
    layout = replace(layout, x="fpr", y=["tpr"], along=layout.along or "", fitted=False)
    return _chart(points_of(tables), tables, layout, styles)


def exponents_figure(tables: Tables, layout: Layout, styles: Styles) -> Page:
    """Draw the exponent b of each model's law, over the range in which it is optimal."""
    fits = tables["fits.csv"].query("response == 'n_emp'")
    law, b = names.in_symbols(fits["formula"].iloc[0]), fits["b"].where(fits["adj_r2"].notna())
    fits = fits.assign(b=b, b_low=b - fits["b_se"], b_high=b + fits["b_se"])
    own = replace(layout, x="model", y=["b"], sweeps=layout.sweeps[1:], log=[], ylabel="Exponent b")
    page, (low, high) = _chart(fits, tables, own, styles), _OPTIMAL_EXPONENTS
    page.note(f"b is the slope of the least-squares fit of {law}, where n is n_emp.")
    if layout.optimal:
        page.note(f"Shaded: {low} to {high}, between the lower and the upper bound of the theory.")
        for axes in page.figure.axes:
            axes.axhspan(low, high, color="#E3EEDD", linewidth=0, zorder=0, gid="optimal range")
    return page


def _chart(table: pd.DataFrame, tables: Tables, layout: Layout, styles: Styles) -> Page:
    along = None if layout.x == "method" else layout.along
    table, styles, paths = _points.along_arguments(table, along, styles)
    asked = [name for formula in [layout.x or "p", *layout.y] for name in names_in(formula)]
    table = table.assign(**{name: np.nan for name in asked if name not in table})
    sweeps = [ARGUMENT] * bool(paths) + present(table, layout.sweeps)
    moves = paths or (sweeps and table.groupby("model")[sweeps[0]].nunique().max() > 1)
    x = layout.x or (sweeps[0] if moves else "model")
    run, lines, panels = _points.keys_of(table, x, sweeps, layout)
    table, styles = _points.with_lines(table, lines, layout, styles)
    table, across = _horizontal(table, x, run, layout, styles)
    by_y = {y: table.assign(**values_of(table, y, "y", "low", "high")) for y in layout.y}
    by_y = {y: rows for y, rows in by_y.items() if rows["y"].count()} or dict([*by_y.items()][:1])
    upward = {y: _vertical(rows, y, layout) for y, rows in by_y.items()}
    facets = layout.facets(table, panels, [*table["method"].unique()])

    against = names.lowered(layout.name(x))
    alone = len(facets) == len(by_y) == 1 and not across.names[1:]
    page = Page(f"{names.listed([*map(layout.name, by_y)])} against {against}.", narrow=alone)
    blocks: list[Block] = []
    for values, rows in facets:
        block = [_panel(page, y, by_y[y].loc[rows.index], across, upward[y], run) for y in by_y]
        if own := [panel for panel in block if panel]:
            own[0].title = f"{letter(len(blocks))} " * (len(facets) > 1)
            own[0].title += layout.title(values, rows, x)
            blocks.append(block)
        page.note("A panel that would have no value is left out.", not all(block))
        for panel in own if layout.fitted and x in layout.sweeps[:1] else ():
            _laws.add(page, panel, tables, layout, styles)
    drawn = [panel for block in blocks for panel in block if panel]
    cells, columns = _arranged(page, blocks, layout, len(across.names) * max(len(styles) / 2, 7))
    for axes, panel in zip(render(page, cells, columns, styles), drawn, strict=True):
        if not layout.x and panel.quantity == "false_edges":
            _draw_expected(page, axes, panel.points, styles)
    page.numbers = _numbers(drawn, [*CURVE, *panels, *lines, *sweeps], x)
    _add_notes(page, table, [x, *by_y], layout)
    page.note(f"Along its line, {'; '.join(paths)}.", paths and x != ARGUMENT)
    level = x == ARGUMENT and table["x"].isna().any()
    page.note("A method that does not sweep the argument is a level line.", level)
    return page


def _horizontal(
    table: pd.DataFrame, x: str, run: str | None, layout: Layout, styles: Styles
) -> tuple[pd.DataFrame, Axis]:
    """The table with each point's x, in the order in which lines join them, and the axis.

    Over a name, such as a model's, the competitors stand side by side.
    """
    label = layout.xlabel or layout.name(x)
    if _points.is_text(table, x):
        table = table.sort_values(x, key=layout.order, kind="stable") if x == "model" else table
        places, found = pd.factorize(table["label" if x == "method" else x])
        table = table.assign(x=np.where(places < 0, np.nan, places), x_low=np.nan, x_high=np.nan)
        rivals = [line for line in styles if not styles[line].reference]
        for at, line in enumerate(rivals if x not in (ARGUMENT, "method") else ()):
            table.loc[table["line"] == line, "x"] += 0.8 * ((at + 0.5) / len(rivals) - 0.5)
        words = [layout.model(name).name if x == "model" else name for name in found]
        return table, Axis(label * (x not in CURVE), names=words)
    table = table.assign(**values_of(table, x, "x", "x_low", "x_high"))
    if run and not _points.is_text(table, run):
        table = table.sort_values(run, kind="stable")
    scale = _scale(table["x"], x, None if layout.log is None else "x" in layout.log)
    return table, Axis(label, scale, at_values=x in (run, *layout.sweeps))


def _scale(values: pd.Series, formula: str, log: bool | None) -> str:
    """Unless the config chooses, sizes that span a decade have a log scale."""
    if log is None and formula == "false_edges":  # from none to hundreds
        return "symlog"
    wide = 0 < _LOG_RANGE * values.min() <= values.max() and LIMITS.get(formula, (0, 0))[1] != 1
    return "log" if (wide or formula in ("n", "seconds") if log is None else log) else "linear"


def _vertical(rows: pd.DataFrame, y: str, layout: Layout) -> Axis:
    """The axis of y. All panels have one scale in a declared figure, and so have most scores."""
    label = (layout.ylabel or layout.name(y)) + " (lower is better)" * layout.metrics.get(y, False)
    scale = _scale(rows["y"], y, None if layout.log is None else "y" in layout.log)
    values = rows[["y", "low", "high"]].to_numpy(float).ravel()
    values = values[values > (0 if scale == "log" else -np.inf)]
    shared = layout.x or y in {*names.SCORES, *layout.metrics} - {"loss", "edges"}
    if not len(values) or not shared:
        return Axis(label, scale)
    reach, (least, most) = [values.min(), values.max()], LIMITS.get(y, (0, 0))
    if scale != "log" and y in ("fpr", "false_edges", "exact"):
        reach += [0, 0.01 if y == "fpr" else 1]
    elif scale != "log" and most == 1:
        top = min(1, max(reach[1], np.mean(reach) + _LEAST_SPAN / 2))
        reach += [top, max(top - _LEAST_SPAN, least)]
    return Axis(label, scale, reach)


def _panel(
    page: Page, quantity: str, rows: pd.DataFrame, across: Axis, upward: Axis, run: str | None
) -> Panel | None:
    """One panel, or None if it would be empty."""
    rows = rows.copy()
    for axis, value, low in ((across, "x", "x_low"), (upward, "y", "low")):
        if axis.scale == "log":
            lost, endless = rows[value] <= 0, rows[low] <= 0
            page.note("Values of zero or less are not on a logarithmic axis.", lost.any())
            page.note("A bar that reaches zero is cut short.", (endless & ~lost).any())
            rows[value] = rows[value].mask(lost)
            rows[low] = rows[low].mask(endless, rows[value] / 3)
            rows["y"] = rows["y"].mask(lost)
    if not (run == ARGUMENT and (across.at_values or across.names)):  # where no x is a level line
        rows["y"] = rows["y"].where(rows["x"].notna())
    if not rows["y"].count() and not rows[present(rows, GAPS)].any(axis=None):
        return None
    joined = rows.dropna(subset=["x", "y"]) if run == ARGUMENT or not across.names else rows[:0]
    curves = joined.loc[joined["line"].duplicated(keep=False), ["line", "x", "y"]]
    return Panel(quantity, across, upward, rows, curves)


def _arranged(page: Page, blocks: list[Block], layout: Layout, width: float) -> tuple[Block, int]:
    """The cells of the grid, each at least so wide, and its columns. A block stays together."""
    size = len(blocks[0]) if blocks else 1
    panels = [panel for block in blocks for panel in block if panel]
    roomy = len(panels) <= (6 if size == 1 else 2) or any(panel.tables for panel in panels)
    width = max(width, 30 if roomy else 21 if size == 1 else 14)
    wide = page.columns(size, width)
    columns = wide * page.columns(len(blocks), wide * width)
    models = [panel.points["model"].iloc[0] for panel in panels]
    if size == 1 and models and (of_one := models.count(models[0])) <= columns:
        columns -= columns % of_one  # so that the panels of a model share a row
    cells = [cell for block in blocks for cell in [*block, *[None] * (-size % wide)]]
    lattices = [str(layout.model(model).family).startswith("pbsl") for model in models]
    if (size, columns) == (1, 2) and lattices == [False, True] * (len(panels) // 2) + [True]:
        cells.insert(-1, None)  # as in the paper, the right column is one of lattices
    return cells, columns


def _draw_expected(page: Page, axes: Axes, rows: pd.DataFrame, styles: Styles) -> None:
    for line, own in rows.dropna(subset=["expected_false_edges", "x"]).groupby("line"):
        color = styles[str(line)].color
        axes.plot(own["x"], own["expected_false_edges"], "_-", color=color, lw=0.4, mew=0.8)
        page.note("Hairlines: the false edges that a method itself expects.")


def _numbers(panels: Sequence[Panel], keys: Sequence[str], x: str) -> pd.DataFrame:
    """A row for each point, with what names it. The last columns are there if they say anything."""
    if not panels:
        return pd.DataFrame()
    rows = pd.concat(panel.points.assign(quantity=escape(panel.quantity)) for panel in panels)
    rows["x"] = rows[x] if panels[0].x.names else rows["x"]
    last = [
        name for name in present(rows, ["x_low", "x_high", "fitted", *GAPS]) if rows[name].any()
    ]
    return rows[present(rows, [*keys, "quantity", "x", "y", "low", "high", *last])]


def _add_notes(page: Page, table: pd.DataFrame, formulas: Sequence[str], layout: Layout) -> None:
    """Say what each quantity is, and what its points and bars are."""
    for name in (name for formula in formulas for name in names_in(formula)):
        page.note(names.MEANINGS.get(name, ""))
    for formula in formulas:
        estimates = [name for name in names_in(formula) if ends_of(table, name)]
        for name in estimates:
            page.note(names.interval_words(name, table))
        bars = ", and has no bars" * (len(estimates) > 1)
        page.note(f"{formula} is computed from those{bars}.", estimates not in ([], [formula]))
    for name in (name for name in layout.y if name in layout.metrics):
        counts = table.groupby("label", sort=False)[name].count()
        lacking = names.listed([*counts.index[counts == 0]])
        page.note(f"{layout.name(name)} has no value for {lacking}.", lacking)
    marked = table[present(table, GAPS)].any(axis=None)
    page.note("Marks at the top flag results that are left out of a method's point.", marked)
    page.note(names.FLOOR_NOTE, table["method"].isin(FLOORS).any())
