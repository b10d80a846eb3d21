import itertools

import matplotlib
import numpy as np
import pandas as pd
import pytest
import synthetic_study
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from slide.study.reporting import figures
from slide.study.reporting.figures import Layout, MethodStyle
from slide.study.reporting.figures._style import journal_style, shown_styles
from slide.study.reporting.leaderboard import Entrant, leaderboard
from slide.study.reporting.statistics.fits import complexity_fits, runtime_fits
from slide.study.reporting.statistics.summaries import complexity_summary, recovery_summary

pytestmark = pytest.mark.filterwarnings("error")

SIZES = synthetic_study.complexity(noise=0.2)
FITS = synthetic_study.high_dimensional(replicates=3)
STYLES = {
    name: MethodStyle(name.title(), reference=name == "oracle", told_degree=name == "slide")
    for name in synthetic_study.EXPONENTS
}


def complexity(rows, sweep, styles=STYLES, across=None):
    tables = complexity_summary(rows), complexity_fits(rows, sweep, across)
    return figures.complexity_figure(*tables, Layout(sweep, across), styles)


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text)).replace("\n", " ")


def marked(figure, kind):
    return [x for line in figure.findobj(lambda a: a.get_gid() == kind) for x in line.get_xdata()]


def assert_legible(figure):
    """No two pieces of text touch, none leaves the page, and none is under 6 points."""
    with journal_style():
        FigureCanvasAgg(figure).draw()
        texts = [*figure.texts, *(text for key in figure.legends for text in key.get_texts())]
        for axes in figure.axes:
            texts += [*axes.texts, *(c for c in axes.get_children() if isinstance(c, Text))]
            for axis in (axes.xaxis, axes.yaxis) if axes.axison else ():
                low, high = axis.get_view_interval()
                ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=True)
                texts += [axis.label, *(label for at, label in ticks if low <= at <= high)]
        boxes = {text: text.get_window_extent() for text in texts if text.get_text().strip()}
    assert figure.get_figwidth() == 7 and figure.get_figheight() < 9.5
    for text, box in boxes.items():
        assert text.get_fontsize() >= 6
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), text
    for a, b in itertools.combinations(boxes, 2):
        assert not boxes[a].overlaps(boxes[b]), (a, b)


@pytest.mark.parametrize(
    ("study", "sweep"),
    [("degree", "d"), ("temperature", "beta"), ("signal", "lambda"), ("dimension", "p")],
)
def test_ten_methods_fit_on_the_page_with_every_point_in_view(study, sweep):
    rows = SIZES[SIZES["study"] == study]
    figure = complexity(rows, sweep)
    assert_legible(figure)
    assert "Told the degree d: Slide;" in words(figure)
    assert ("optimal range, 1 to 4" in words(figure)) == (sweep == "beta")
    assert "rrg" not in words(figure) and "pbsl" not in words(figure)
    assert figure.axes[0].get_yscale() == ("linear" if sweep in ("p", "d") else "log")
    assert sweep != "d" or figure.axes[0].get_xscale() == "linear"
    first = rows[rows["model"] == rows["model"].min()]
    bottom, top = figure.axes[0].get_ylim()
    assert bottom <= first["n_low"].min() and first["n_high"].max() <= top


def test_the_table_shows_the_fit_and_gaps_are_marked():
    rows = SIZES[(SIZES["model"] == "rrg_glass") & SIZES["method"].isin(["slide", "oracle"])].copy()
    slide = rows["method"] == "slide"
    rows["n_emp"] = np.exp(np.where(slide, 2.5, 1.5) * 3 * rows["beta"])
    rows.loc[slide & (rows["beta"] == 1.6), ["status", "n_emp"]] = ["censored", 2e9]
    rows.loc[slide & (rows["beta"] == 1.0), ["status", "n_emp"]] = ["timeout", np.nan]
    figure = complexity(rows, "beta")
    assert "†2.50 ± 0.00" in words(figure) and "Oracle (reference)" in words(figure)
    assert (marked(figure, "censored"), marked(figure, "failed")) == ([1.6], [1.0])
    colour = shown_styles(STYLES, ["oracle"])["oracle"].color
    drawn = [line for line in figure.axes[0].lines if line.get_color() == colour]
    assert [(line.get_marker(), line.is_dashed()) for line in drawn] == [("none", True)]


def test_recovery_and_run_time_figures_mark_failed_fits():
    rows = FITS[FITS["model"].isin(["rrg_ferro", "rrg_glass", "pbsl_glass"])].copy()
    rows.loc[1, "status"] = "error"
    recovery = figures.recovery_figure(recovery_summary(rows), Layout("p"), STYLES)
    timings = rows.drop(index=1, columns="status")
    runtime = figures.runtime_figure(timings, runtime_fits(timings, "p"), Layout("p"), STYLES)
    assert (marked(recovery, "failed"), marked(runtime, "failed")) == ([18] * 4, [18])
    assert_legible(recovery)
    assert_legible(runtime)


@pytest.mark.parametrize("status", ["ok", "censored", "error"])
def test_one_point_and_awkward_names_can_be_drawn(status):
    names = {"model": "$a_^$", "method": "_$b_^$", "status": status}
    assert_legible(complexity(SIZES[:1].assign(**names), "gamma", {}))
    rows = FITS[:1].assign(**names)
    assert_legible(figures.recovery_figure(recovery_summary(rows), Layout("p"), {}))
    timings = rows[rows["status"] == "ok"]
    assert_legible(figures.runtime_figure(timings, runtime_fits(timings, "p"), Layout("p"), {}))


def test_two_sweeps_are_panels_or_a_phase_diagram():
    one = SIZES[(SIZES["model"] == "rrg_glass") & SIZES["method"].isin(["slide", "rple"])]
    rows = pd.concat(
        one.assign(p=p, graph_seed=seed, n_emp=p * seed * np.exp(6 * one["beta"]))
        for p in (16, 32)
        for seed in (1, 4)
    )
    rows["status"] = np.where((rows["beta"] == 1.6) & (rows["p"] == 32), "censored", "ok")
    panels = complexity(rows, "beta", across="p")
    assert "(b) Spin-glass regular graph $p$ = 32, $d$ = 3, $λ$ = 0.4, 2 graphs" in words(panels)
    assert words(panels).count("2.00 ± 0.00") == 4
    phase = figures.phase_figure(complexity_summary(rows), Layout("beta", "p"), STYLES)
    cells = phase.axes[0].collections[0].get_array()
    assert cells.shape == (2, 13) and cells.mask.sum() == 1
    assert cells[1, 0] == pytest.approx(32 * 2 * np.exp(6))
    assert marked(phase, "censored") == [12, 12]
    assert_legible(panels)
    assert_legible(phase)


def test_a_sweep_of_n_shows_exact_recovery_and_real_data_its_loss():
    rows = FITS[FITS["model"].isin(["rrg_ferro", "rrg_glass"])]
    rows = rows.assign(n=100 * 2 ** (rows["p"] // 2 - 9), p=20, exact=rows["replicate"] > 0)
    swept = figures.recovery_figure(recovery_summary(rows), Layout("n"), STYLES)
    assert swept.axes[4].get_ylabel() == "Exact recovery"
    rows = rows.assign(loss=rows["mse"], edges=9, mcc=rows["mcc"].where(rows["model"] > "rrg_g"))
    layout = Layout("n", labels={"rrg_ferro": "Mine"})
    real = figures.real_data_figure(recovery_summary(rows), layout, STYLES)
    names = ["Held-out loss", "Edges", "TPR", "MCC", "Held-out loss", "Edges"]
    assert [axes.get_ylabel() for axes in real.axes] == names and "(b) Mine:" in words(real)
    assert_legible(swept)
    assert_legible(real)


def test_a_method_that_keeps_every_pair_does_not_flatten_the_others():
    rows = FITS[FITS["model"] == "rrg_ferro"].assign(fpr=0.01, edges=30)
    rows.loc[rows["method"] == "rple", ["fpr", "edges"]] = 1.0, 1000
    figure = figures.recovery_figure(recovery_summary(rows), Layout("p"), STYLES)
    assert figure.axes[1].get_ylim()[1] < 0.1 and "keeps every pair" in words(figure)
    assert_legible(figure)


def test_the_leaderboard_names_ranks_and_what_was_told():
    told = {"slide": {"signal": ["max_degree"], "high_dimensional": ["threshold"]}}
    entrants = {m: Entrant(m.title(), m == "oracle", told.get(m, {})) for m in [*STYLES, "rlpf"]}
    tables = {"sample_complexity": SIZES, "high_dimensional": FITS, "timings": FITS}
    figure = figures.leaderboard_figure(leaderboard(tables, entrants), STYLES)
    labels = [label.get_text().split() for label in figure.axes[0].get_yticklabels()]
    assert labels[:2] == [["Symmetric_Slide", "1"], ["Slide", "[d*]", "2"]]
    assert labels[-1] == ["Oracle", "–"] and "Slide [λ]" in words(figure)
    assert_legible(figure)
    assert_legible(figures.leaderboard_figure(leaderboard({}, entrants), STYLES))


def test_a_method_keeps_its_own_colour_and_marker():
    styles = STYLES | {"mine": MethodStyle("Mine", "#d55e00", "o")}
    every = shown_styles(styles, styles)
    assert (every["mine"].color, every["mine"].marker) == ("#d55e00", "o")
    assert len({style.color.lower() for style in every.values()}) == len(styles)
    assert len({style.marker for style in every.values()}) == len(styles)
    assert shown_styles(dict(reversed(styles.items())), ["rise"]) == {"rise": every["rise"]}


def test_files_are_the_same_every_time_and_embed_their_fonts(tmp_path):
    rows = SIZES[(SIZES["model"] == "clique") & (SIZES["method"] == "slide")]
    figures.save(complexity(rows, "d"), tmp_path / "a.1")
    with matplotlib.rc_context({"font.size": 20, "pdf.fonttype": 3, "savefig.bbox": "tight"}):
        figures.save(complexity(rows, "d"), tmp_path / "b.1")
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert files["a.1.pdf"] == files["b.1.pdf"] and files["a.1.png"] == files["b.1.png"]
    assert b"/FontFile2" in files["a.1.pdf"]
    assert b"/Type3" not in files["a.1.pdf"] and b"CreationDate" not in files["a.1.pdf"]
