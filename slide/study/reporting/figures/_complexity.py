"""Empirical sample complexity against a swept parameter, with the fitted laws."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slide.study.reporting.figures import _parts as parts
from slide.study.reporting.figures._layout import Layout
from slide.study.reporting.figures._style import GREY, Styles, journal_style, shown_styles
from slide.study.reporting.statistics.fits import COMPLEXITY_LAWS
from slide.study.reporting.statistics.summaries import SIZES, sizes_in

_OPTIMAL_EXPONENTS = (1, 4)  # between the information-theoretic lower and upper bounds
_LINEAR_RANGE = 25  # how far the longest bar may reach past the lowest curve on a linear scale
_DECADES = 50  # values that span this factor get a log scale, whatever their law
_GAPS = {"censored": "censored: no n passed", "failed": "method failed"}
_SIZE_NAMES = {
    "n_emp": r"Sample complexity $n_\mathrm{emp}$",
    "n_median": "Samples to recover half the data sets",
}


@dataclass(frozen=True)
class _View:
    drawn: str  # the law whose line is drawn and whose slope is tabulated
    scored: str  # the law whose adjusted R² is tabulated
    note: str
    log_x: bool = False


_VIEWS = {
    "d": _View("linear", "linear", "Lines: n = a + b d."),
    "beta": _View("exponential", "exponential", "Lines: ln n = a + b dβ."),
    "gamma": _View("exponential", "exponential", "Lines: ln n = a + b γ."),
    "lambda": _View(
        "power", "inverse_square", "Lines: ln n = a + b ln λ; R² is that of n against λ⁻².", True
    ),
    "p": _View("logarithmic", "logarithmic", "Lines: n = a + b ln p.", True),
    "missing": _View("exponential", "exponential", "Lines: ln n = a + b × the share hidden."),
}


@journal_style()
def complexity_figure(
    summary: pd.DataFrame, fits: pd.DataFrame, layout: Layout, styles: Styles
) -> Figure:
    """Draw each sample size for each model, beside its slopes and adjusted R².

    A sweep of β or γ over several panels gets one more, of the exponents and their optimal range.
    """
    view = _VIEWS[layout.sweep]
    styles = shown_styles(styles, summary["method"])
    facets = layout.facets(summary)
    shown = list(itertools.product(sizes_in(summary), facets))
    exponential = layout.sweep in ("beta", "gamma") and len(facets) > 1
    searches = summary[["graphs", "censored", "failed"]].sum(axis=1)
    notes = [
        view.note,
        "Tables: b ± its standard error, and adjusted R².",
        "Points: geometric means over the graphs. Bars and band: 90% intervals over the graphs."
        if searches.max() > 1
        else "Bars and band: 90% intervals from each search's own trials.",
        "Methods are set slightly apart sideways.",
    ]
    gaps = {kind: text for kind, text in _GAPS.items() if summary[kind].any()}
    if gaps:
        hollow = " and a hollow marker flag" if exponential else " flags"
        notes.append(f"Grey strip: searches with no value; †{hollow} a fit that leaves some out.")

    panels = parts.Panels(len(shown) + exponential, len(styles))
    figure = parts.page(panels.height, styles, notes, gaps)
    panels.place(figure)
    for index, (size, rows) in enumerate(shown):
        plot, side = panels.plot_and_table(index)
        own = layout.beside(rows, fits[fits["response"] == size]).set_index(["method", "fit"])
        plot.set_title(layout.title(index, rows.assign(graphs=searches)))
        _draw_model(plot, rows, size, own, layout.sweep, styles)
        cells = {
            method: (
                _slope_text(own.loc[(method, view.drawn)]),
                parts.two_places(own.loc[(method, view.scored), "adj_r2"]),
            )
            for method in styles
            if (method, view.drawn) in own.index
        }
        parts.draw_table(side, ("$b$", "$R^2$"), cells, styles, named=panels.named)
    if exponential:
        own_fits = [layout.beside(rows, fits[fits["response"] == "n_emp"]) for rows in facets]
        _draw_exponents(panels.whole(len(shown)), len(shown), own_fits, styles)
    return figure


def _slope_text(fit: pd.Series) -> str:
    return ("†" if fit["left_out"] else "") + parts.with_error(fit["b"], fit["b_se"])


def _draw_model(
    axes: Axes, rows: pd.DataFrame, size: str, fits: pd.DataFrame, sweep: str, styles: Styles
) -> None:
    view = _VIEWS[sweep]
    law = next(law for law in COMPLEXITY_LAWS[sweep] if law.name == view.drawn)
    low, high = SIZES[size]
    rows = rows.assign(x=rows[sweep], y=rows[size], low=rows[low], high=rows[high])
    ok = rows["y"].notna()
    for method, points in rows[ok].groupby("method"):
        parts.draw_points(axes, points, method, styles)
        if (method, law.name) in fits.index:
            parts.draw_fit(axes, law, fits.loc[(method, law.name)], points, sweep, styles[method])
    straight = sweep == "d"  # its law is a straight line, and must look like one
    parts.sweep_axis(axes, sweep, rows[sweep], log=False if straight else view.log_x or None)
    competing = rows["method"].isin([name for name in styles if not styles[name].reference])
    peaks = rows[ok & competing].groupby("method")[["y", "high"]].max().astype(float)
    values = rows.loc[ok & competing, "y"].astype(float)
    wide = peaks["high"].max() > _LINEAR_RANGE * peaks["y"].min()
    wide |= values.max() >= _DECADES * values.min()
    parts.value_axis(axes, log=law.log or (wide and not straight))
    if axes.get_yscale() == "linear":
        top = axes.get_ylim()[1]
        if len(peaks):  # a reference's wide band may run off the top
            top = min(top, 1.05 * max(peaks.max(axis=None), rows.loc[ok, "y"].max()))
        axes.set_ylim(-0.03 * top, top)  # from zero, with room for a marker
    axes.set_ylabel(_SIZE_NAMES[size])
    gaps = pd.concat([rows[rows[kind] > 0].assign(kind=kind) for kind in _GAPS])
    parts.draw_gaps(axes, gaps, styles)


def _draw_exponents(axes: Axes, place: int, facets: list[pd.DataFrame], styles: Styles) -> None:
    """Draw each panel's exponents above its letter."""
    fits, count = pd.concat(facets, keys=range(len(facets))).droplevel(1), len(facets)
    low, high = _OPTIMAL_EXPONENTS
    axes.set_title(
        f"{parts.letter(place)} Exponents ± one standard error\n"
        f"Shaded: the optimal range, {low} to {high}"
    )
    axes.axhspan(low, high, color="#E3EEDD", linewidth=0, zorder=0, gid="optimal range")
    for index, (method, style) in enumerate(styles.items()):
        own = fits[fits["method"] == method].reindex(range(count))
        b, error = own["b"].to_numpy(dtype=float), own["b_se"].to_numpy(dtype=float)
        x = np.arange(count, dtype=float)
        if style.reference:
            axes.hlines(b, x - 0.42, x + 0.42, **parts.line(style))
            continue
        x += 0.8 * ((index + 0.5) / len(styles) - 0.5)
        axes.vlines(x, b - error, b + error, color=style.color, linewidth=0.6)
        partial = (own["left_out"] > 0).to_numpy()
        look: dict[str, Any] = {"color": style.color, "linestyle": "none", **parts.marker(style)}
        axes.plot(x[~partial], b[~partial], **look)
        axes.plot(x[partial], b[partial], markerfacecolor="white", markeredgewidth=0.7, **look)
    for border in range(1, count):
        axes.axvline(border - 0.5, color=GREY, linewidth=0.3, alpha=0.5)
    axes.set_xticks(range(count), map(parts.letter, range(count)))
    axes.tick_params(axis="x", length=0)
    axes.set_xlim(-0.5, count - 0.5)
    axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
    axes.set_xlabel("Panel")
    axes.set_ylabel("Exponent $b$")
