"""The time of one fit against a swept parameter, with fitted power laws."""

import pandas as pd
from matplotlib.figure import Figure

from slide.study.reporting.figures import _parts as parts
from slide.study.reporting.figures._layout import Layout
from slide.study.reporting.figures._style import Styles, journal_style, shown_styles
from slide.study.reporting.statistics.fits import runtime_laws
from slide.study.reporting.statistics.pooling import present
from slide.study.reporting.statistics.summaries import runtime_summary, valid_seconds


@journal_style()
def runtime_figure(
    timings: pd.DataFrame, fits: pd.DataFrame, layout: Layout, styles: Styles
) -> Figure:
    """Draw the median time of a fit for each model, beside its exponents and adjusted R²."""
    styles = shown_styles(styles, timings["method"])
    facets, sweep = layout.facets(runtime_summary(timings)), layout.sweep
    short = _short_of_replicates(timings, layout, styles)
    law = runtime_laws(sweep)[0]
    notes = [
        f"Points: medians over the replicates. Bars: quartiles. Lines: {law.formula}.",
        "Tables: b ± its standard error, and adjusted R².",
    ]
    gaps = {"failed": "some fits failed"} if len(short) else {}
    panels = parts.Panels(len(facets), len(styles))
    figure = parts.page(panels.height, styles, notes, gaps)
    panels.place(figure)
    for index, rows in enumerate(facets):
        plot, side = panels.plot_and_table(index)
        rows = rows.assign(x=rows[sweep], y=rows["seconds"])
        own = layout.beside(rows, fits[fits["fit"] == law.name]).set_index("method")
        cells = {}
        for method, style in styles.items():
            points = rows[rows["method"] == method].dropna(subset="y")
            parts.draw_points(plot, points, method, styles)
            if method in own.index:
                fit = own.loc[method]
                fitted = points[points[sweep] > 0] if sweep == "missing" else points
                parts.draw_fit(plot, law, fit, fitted, sweep, style)
                slope = parts.with_error(fit["b"], fit["b_se"])
                cells[method] = (slope, parts.two_places(fit["adj_r2"]))
        plot.set_title(layout.title(index, rows))
        plot.set_ylabel("Seconds for one fit")
        parts.sweep_axis(plot, sweep, rows[sweep], log=True)
        parts.value_axis(plot, log=True)
        parts.draw_gaps(plot, layout.beside(rows, short), styles)
        parts.draw_table(side, ("$b$", "$R^2$"), cells, styles, named=panels.named)
    return figure


def _short_of_replicates(timings: pd.DataFrame, layout: Layout, styles: Styles) -> pd.DataFrame:
    """Find where a method has fewer times than another, as a fit that failed leaves no time.

    A reference is left out, since it runs only where the true edges are known.
    """
    timed = timings.assign(x=timings[layout.sweep], seconds=valid_seconds(timings))
    keys = present(timed, ["model", layout.across, "x", "method"])
    counts = timed.groupby(keys)["seconds"].count().unstack(fill_value=0)
    counts = counts.drop(columns=[name for name in counts if styles[name].reference])
    short = counts.lt(counts.max(axis=1), axis=0).stack()
    return short[short.astype(bool)].index.to_frame(index=False).assign(kind="failed")
