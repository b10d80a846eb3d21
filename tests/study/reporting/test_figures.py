import matplotlib
import numpy as np
import pandas as pd
import pytest
import synthetic_study
from figure_tools import assert_legible, corners, drawn, lines_of, marked, words
from matplotlib.colors import rgb_to_hsv, to_rgb

from slide._plots.style import user_style
from slide.study.planning.sweeps import Swept
from slide.study.reporting.collecting import summaries
from slide.study.reporting.figures._charts import chart_figure, exponents_figure, roc_figure
from slide.study.reporting.figures._layout import Layout
from slide.study.reporting.figures._leaderboard import headline_figure, leaderboard_figure
from slide.study.reporting.figures._phase import phase_figure
from slide.study.reporting.figures._style import MethodStyle, completed
from slide.study.reporting.leaderboard import Entrant, leaderboard
from slide.study.reporting.names import FAMILIES, ModelName

pytestmark = pytest.mark.filterwarnings("error")

SIZES = synthetic_study.complexity(noise=0.2)
FITS = synthetic_study.high_dimensional(replicates=3)
PAPERS = ["slide", "rple", "rise", "logrise", "elasso"]
MODELS = {
    key: ModelName(key, family=key) for key in synthetic_study.BENCHMARKS
}  # in the paper's order
SCORES = ["tpr", "fpr", "mcc", "mse"]
NAMES = [*synthetic_study.EXPONENTS, "rlpf"]
STYLES = completed({name: MethodStyle(name.title(), reference=name == "oracle") for name in NAMES})
FEW = FITS.query("model == 'rrg_ferro' and method in ('slide', 'rple') and p < 24")


@pytest.fixture(autouse=True)
def in_print():
    with user_style(in_print=True):
        yield


def sizes(rows, *sweeps, draw=chart_figure, styles=STYLES, **layout):
    summary, fits = summaries([rows], "sample_complexity", list(sweeps))
    layout = Layout(sweeps, **{"y": ["n_emp"], "fitted": True} | layout)
    return draw({"summary.csv": summary, "fits.csv": fits}, layout, styles)


def scores(rows, *sweeps, draw=chart_figure, styles=STYLES, **layout):
    timings = rows[rows["status"] == "ok"]
    summary, fits = summaries([rows.drop(columns="seconds"), timings], "recovery", list(sweeps))
    tables = {"summary.csv": summary, "timings.csv": timings, "timings_fits.csv": fits}
    return draw(tables, Layout(sweeps, **{"y": SCORES} | layout), styles)


def times(rows, *sweeps, **layout):
    return scores(rows, *sweeps, y=["seconds"], fitted=True, **layout)


@pytest.mark.parametrize(
    ("study", "sweep", "scales"),
    [
        ("degree", "d", "linear linear"),
        ("signal", "lambda", "log log"),
        ("dimension", "p", "log linear"),
    ],
)
def test_ten_methods_fit_on_the_page_with_every_point_in_view(study, sweep, scales):
    rows = SIZES[SIZES["study"] == study]
    figure = sizes(rows, sweep).finish()
    axes, first = figure.axes[0], rows[rows["model"] == rows["model"].min()]
    assert_legible(figure)
    assert "rrg" not in words(figure) and "pbsl" not in words(figure)
    assert f"{axes.get_xscale()} {axes.get_yscale()}" == scales
    bottom, top = axes.get_ylim()
    assert 0 <= bottom <= first["n_low"].min() and first["n_high"].max() <= top


def test_figure_1_has_its_points_on_their_degrees_its_model_and_r_squared():
    rows = SIZES.query("model == 'rrg_matched' and method in ('rple', 'elasso')")
    rows = rows.assign(n_emp=3210 * rows["d"], n_low=np.nan, n_high=np.nan)
    parameters = {"p": 16, "d": 3, "lam": 0.2, "beta": 1.3, "gamma": 2.8}
    recipe = {"family": "rrg_matched", "parameters": parameters, "graph_seed": 0}
    page = sizes(
        rows,
        "d",
        models={"rrg_matched": ModelName("rrg_matched", None, "rrg_matched", example=recipe)},
    )
    (axes,) = page.finish().axes
    assert axes.texts[0].get_text() == "Regular graph with a weak matching"
    dotted = [
        dashes is not None for _, dashes in axes.child_axes[0].collections[0].get_linestyles()
    ]
    assert (len(dotted), sum(dotted)) == (24, 8)
    for name in ("rple", "elasso"):
        assert drawn(axes, name).tolist() == [[d, 3210 * d] for d in range(3, 13)]
    assert corners(axes) == {"Adjusted R²": ["1.000", "1.000"]} and axes.get_ylim()[0] == 0
    assert "Rple 3,210 ± 0" in page.caption()
    assert not any(word in page.caption() for word in ("Marks", "†", "floor"))
    assert_legible(page.figure)


def test_figure_2_has_the_papers_panels_and_corners_and_the_exponents_are_apart():
    rows = SIZES[(SIZES["study"] == "temperature") & SIZES["method"].isin(PAPERS)].copy()
    rows.loc[(rows["beta"] == 1.6) & (rows["method"] == "rise"), "status"] = "censored"
    figure = sizes(rows, "beta", models=MODELS).finish()
    cells = {axes.get_subplotspec().num1: axes.texts[0].get_text()[4:] for axes in figure.axes}
    assert cells == dict(zip((0, 1, 2, 3, 5), map(FAMILIES.get, MODELS), strict=True))
    assert figure.get_figheight() <= 9 and figure.axes[0].get_yscale() == "log"
    assert_legible(figure)
    axes = figure.axes[0]
    slope, score = (
        axes.transAxes.inverted().transform(t.get_window_extent().p0) for t in axes.artists
    )
    assert slope[0] < 0.5 < slope[1] and score[1] < 0.5 < score[0]
    page = sizes(rows, "beta", models=MODELS, draw=exponents_figure, optimal=True)
    (axes,) = page.finish().axes
    assert drawn(axes, "rple")[:, 1] == pytest.approx([5] * 5, abs=0.4)
    assert [patch.get_gid() for patch in axes.patches] == ["optimal range"]
    assert "Shaded: 1 to 4" in page.caption()
    assert_legible(page.figure)


def test_figure_3_fits_a_page_and_shares_its_scales():
    rows = FITS[FITS["method"].isin([*PAPERS, "rlpf"])].assign(
        tpr=lambda t: 0.99 - 0.01 * (t["p"] > 30)
    )
    rows.loc[rows["model"] == "pbsl_ferro", ["mse", "mcc"]] *= 0.5
    figure = scores(rows, "p", models=MODELS).finish()
    axes = figure.axes
    assert (
        len(axes) == 20
        and figure.get_figheight() <= 9
        and "regular graph" in axes[0].texts[0].get_text()
    )
    assert [a.get_ylim() for a in axes[:4]] == [a.get_ylim() for a in axes[4:8]]
    assert np.ptp(axes[0].get_ylim()) >= 0.2
    assert [label.get_text() for label in axes[0].get_xticklabels()] == [
        "18",
        "22",
        "26",
        "30",
        "34",
    ]
    assert_legible(figure)


def test_the_corners_show_the_fit_that_is_drawn_and_gaps_are_marked():
    rows = SIZES[(SIZES["model"] == "rrg_glass") & SIZES["method"].isin(["slide", "oracle"])].copy()
    slide = rows["method"] == "slide"
    rows["n_emp"] = np.exp(np.where(slide, 2.5, 1.5) * 3 * rows["beta"])
    rows.loc[slide & (rows["beta"] == 1.6), ["status", "n_emp"]] = ["censored", 2e9]
    rows.loc[slide & (rows["beta"] == 1.0), ["status", "n_emp"]] = ["timeout", np.nan]
    page = sizes(rows, "beta")
    (axes,) = page.finish().axes
    assert corners(axes) == {"Slope $b$": ["2.50 ± 0.00"], "Adjusted R²": ["1.000 †"]}
    assert (marked(page.figure, "censored"), marked(page.figure, "failed")) == ([1.6], [1.0])
    oracle = [
        line
        for line in lines_of(axes, "curve")
        if to_rgb(line.get_color()) == to_rgb(STYLES["oracle"].color)
    ]
    assert {(line.get_marker(), line.is_dashed()) for line in oracle} == {("None", True)}
    own = page.numbers.query("method == 'slide'").dropna(subset="y")
    assert own["fitted"].to_numpy() == pytest.approx(own["y"])

    rows = SIZES.query("study == 'signal' and model == 'rrg_ferro' and method == 'slide'")
    x, y = np.log(rows["lambda"]), np.log(rows["n_emp"])
    adjusted = 1 - (1 - np.corrcoef(x, y)[0, 1] ** 2) * 9 / 8
    slope, score = corners(sizes(rows, "lambda").figure.axes[0]).values()
    assert float(slope[0].split()[0].replace("−", "-")) == pytest.approx(
        np.polyfit(x, y, 1)[0], abs=0.05
    )
    assert score == [f"{adjusted:.3f}"]


def test_a_flat_curve_says_so_and_two_points_get_no_fit():
    rows = SIZES.query("study == 'dimension' and model == 'rrg_ferro' and method == 'slide'")
    page = sizes(rows.assign(n_emp=1000 + 50 * (-1) ** np.arange(len(rows))), "p")
    assert corners(page.figure.axes[0])["Adjusted R²"] == ["no trend"]
    assert "No trend: b is within two standard errors of zero" in page.caption()
    for page in sizes(rows[:2], "p"), times(FEW[FEW["p"] < 22], "p"):
        assert not corners(page.figure.axes[0]) and "least-squares" not in page.caption()


def test_a_sweep_of_d_that_moves_gamma_has_the_law_of_gamma():
    rows = SIZES.query("model == 'rrg_matched' and method == 'slide'")
    page = sizes(rows.assign(gamma=0.5 * rows["d"], n_emp=np.exp(1.5 * rows["d"])), "d")
    x, y = drawn(page.figure.axes[0], "curve").T
    assert y == pytest.approx(np.exp(1.5 * x))
    assert "3.00 ± 0.00" in words(page.figure) and "γ grows with d" in page.caption()


def test_floors_are_lines_that_bound_a_worst_case():
    rows = SIZES.query("model == 'rrg_glass' and method in ('slide', 'oracle')")
    page = sizes(rows.replace({"method": {"oracle": "floor.lambda"}}), "beta", fitted=False)
    assert list(page.key) == ["Slide", "Floor (λ)"] and not page.figure.axes[0].patches
    assert "worst case over neighbouring models" in page.caption()


def test_figures_of_scores_and_times_mark_failed_fits():
    rows = FEW.copy()
    rows.loc[1, "status"] = "error"
    recovery, runtime = scores(rows, "p").finish(), times(rows, "p").finish()
    assert (marked(recovery, "failed"), marked(runtime, "failed")) == ([18] * 4, [18])
    assert_legible(recovery)
    assert_legible(runtime)


@pytest.mark.parametrize("status", ["ok", "censored", "error"])
def test_one_point_and_awkward_names_can_be_drawn(status):
    names = {"model": "$a_^$", "method": "_$b_^$", "status": status}
    styles = completed({"_$b_^$": MethodStyle("_$b_^$")})
    assert_legible(sizes(SIZES[:1].assign(**names), "gamma", styles=styles).finish(notes=True))
    assert_legible(scores(FITS[:1].assign(**names), "p", styles=styles, y=["mse"]).finish())
    assert_legible(times(FITS[:1].assign(**names), "p", styles=styles).finish())


def test_where_nothing_is_swept_the_models_lie_along_the_axis_with_room_for_thirty_methods():
    one = FITS.query("p == 18 and method == 'slide'")
    rows = pd.concat(one.assign(method=f"m{at}") for at in range(30))
    styles = completed({f"m{at}": MethodStyle(f"Method {at} (tuned)") for at in range(30)})
    figure = scores(rows, "p", styles=styles, models=MODELS, y=["mcc"]).finish()
    (axes,) = figure.axes
    x = np.array([drawn(axes, name)[:, 0] for name in list(styles)[:30]])
    assert (x.round() == range(5)).all() and (np.diff(x, axis=0) > 0.02).all()
    assert_legible(figure)


def test_two_sweeps_are_panels_or_a_phase_diagram():
    one = SIZES[(SIZES["model"] == "rrg_glass") & SIZES["method"].isin(["slide", "rple"])]
    rows = pd.concat(
        one.assign(p=p, graph_seed=seed, n_emp=p * seed * np.exp(6 * one["beta"]))
        for p in (16, 32)
        for seed in (1, 4)
    )
    rows["status"] = np.where((rows["beta"] == 1.6) & (rows["p"] == 32), "censored", "ok")
    panels = sizes(rows, "beta", "p").finish()
    assert "(b) Spin-glass regular graph, p = 32" in words(panels)
    assert [corners(axes)["Slope $b$"] for axes in panels.axes] == [["2.00 ± 0.00"] * 2] * 2
    phase = sizes(rows, "beta", "p", draw=phase_figure).finish()
    cells = phase.axes[0].collections[0].get_array()
    assert cells.shape == (2, 13) and cells.mask.sum() == 1
    assert cells[1, 0] == pytest.approx(32 * 2 * np.exp(6))
    assert marked(phase, "censored") == [12.5, 12.5]
    assert_legible(panels)
    assert_legible(phase)


def test_no_panel_is_empty_and_the_caption_says_what_lacks_a_value():
    rows = pd.concat([FEW.assign(loss=FEW["mse"]), FEW.assign(model="b", loss=1, mcc=np.nan)])
    rows = rows.assign(own=-rows["p"].where(rows["method"] == "slide"), auc=np.nan)
    layout = {"metrics": {"own": True, "auc": False}, "y": ["loss", "mcc", "own", "auc"]}
    models = {"rrg_ferro": ModelName("rrg_ferro", "Mine"), "b": ModelName("b")}
    page = scores(rows, "p", models=models, generator="cut Gaussians", **layout)
    own, figure = "own (lower is better)", page.finish()
    assert [a.get_ylabel() for a in figure.axes] == [
        "Held-out loss",
        "MCC",
        own,
        "Held-out loss",
        own,
    ]
    assert drawn(figure.axes[2], "slide").tolist() == [[p, -p] for p in (18, 20, 22)]
    assert "(a) Mine, cut Gaussians" in words(figure) and "no value for Rple" in page.caption()
    assert_legible(figure)


def test_a_method_that_keeps_every_pair_does_not_flatten_the_others():
    rows = FEW.assign(fpr=0.01, edges=30)
    rows.loc[rows["method"] == "rple", ["fpr", "edges"]] = 1.0, 1000
    page = scores(rows, "p", y=["fpr"])
    assert (
        page.figure.axes[0].get_ylim()[1] < 0.1 and "Rple, which keeps every pair" in page.caption()
    )


def swept(values):
    """RPLE at some values of c, with scores that follow their order, beside SLIDE."""
    rows, styles = FEW[FEW["p"] < 22], {"slide": MethodStyle("Slide")}
    parts = [rows[rows["method"] == "slide"].assign(tpr=0.5, fpr=0.05)]
    for at, c in enumerate(values):
        styles[f"c{at}"] = MethodStyle(f"R {c}", "teal", "s", swept=Swept("r", "R", {"c": c}))
        own = {"method": f"c{at}", "tpr": 0.9 - at / 10, "fpr": 0.6 - at / 5}
        parts.append(rows[rows["method"] == "rple"].assign(**own))
    return pd.concat(parts), completed(styles)


@pytest.mark.parametrize(
    ("values", "places"), [([0.01, 0.1, 1], [0.01, 0.1, 1]), ([0.1, "$a_^$", None], [0, 1, 2])]
)
def test_an_argument_lies_along_the_axis_and_other_methods_are_level(values, places):
    rows, styles = swept(values)
    page = scores(rows, "p", styles=styles, along="c", y=["tpr"])
    axes = page.finish().axes[0]
    assert len(page.figure.axes) == 2 and "p = 20" in words(page.figure)
    assert drawn(axes, "c0") == pytest.approx(np.c_[places, [0.9, 0.8, 0.7]])
    assert drawn(axes, "slide").tolist() == [[0, 0.5], [1, 0.5]] and list(page.key) == [
        "Slide",
        "R",
    ]
    assert_legible(page.figure)
    assert (
        drawn(times(rows, "p", styles=styles, along="c").figure.axes[0], "c0")[:, 0].tolist()
        == places
    )


def test_a_sweep_is_a_roc_curve_and_its_methods_are_shades_of_one_hue():
    rows, styles = swept([0.01, 0.1, 1])
    page = scores(rows, "p", styles=styles, draw=roc_figure)
    axes = page.finish().axes[1]
    assert drawn(axes, "curve") == pytest.approx(np.c_[[0.6, 0.4, 0.2], [0.9, 0.8, 0.7]])
    assert drawn(axes, "slide") == pytest.approx(np.array([[0.05, 0.5]]))
    assert "R has c = 0.01, 0.1, 1" in page.caption()
    assert_legible(page.figure)
    shades = np.array([to_rgb(styles[name].color) for name in ("c0", "c1", "c2")])
    assert rgb_to_hsv(shades)[:, 0] == pytest.approx([0.5] * 3, abs=0.01)
    assert (np.diff(shades @ [0.3, 0.59, 0.11]) < -0.08).all()


def test_a_formula_carries_the_interval_of_its_one_estimate_and_a_log_axis_says_what_it_drops():
    ends = {y: scores(FEW, "p", x="p", y=[y], log=[]) for y in ("mcc", "1 - mcc", "mcc / mse")}
    plain, turned, ratio = (page.numbers for page in ends.values())
    assert turned[["y", "low", "high"]].to_numpy() == pytest.approx(
        1 - plain[["y", "high", "low"]].to_numpy()
    )
    assert ratio["low"].isna().all() and "has no bars" in ends["mcc / mse"].caption()
    page = scores(FEW, "p", x="p", y=["p - 20"], log=["y"])
    assert (
        drawn(page.figure.axes[0], "slide").tolist() == [[22, 2]]
        and "zero or less" in page.caption()
    )


def test_the_leaderboard_names_ranks_what_was_told_and_methods_of_fewer_settings():
    told = {"slide": {"signal": ["max_degree"], "high_dimensional": ["threshold"]}}
    entrants = {m: Entrant(m.title(), m == "oracle", told.get(m, {})) for m in NAMES}
    rows = SIZES.query("study == 'signal' or (study == 'dimension' and method != 'rise')")
    rows = rows[(rows["method"] != "rise") | (rows["model"] == "rrg_ferro")]
    rows = rows.assign(
        over_floor=rows["n_emp"] / rows["n_emp"].where(rows["method"] == "rple").max()
    )
    board = leaderboard({"sample_complexity": rows, "timings": FEW}, entrants)
    page = leaderboard_figure(board, STYLES)
    samples, *others = page.finish().axes
    labels = [label.get_text().split() for label in samples.get_yticklabels()]
    assert labels[:2] == [["Symmetric_Slide", "1"], ["Slide", "[d*]", "2"]]
    assert (
        ["Rise", "(10)"] in labels
        and labels[-1] == ["Oracle", "(40)"]
        and "Slide [λ]" in words(page.figure)
    )
    (floor,) = (axes for axes in others if "to its floor" in axes.get_xlabel())
    mean = np.exp(np.log(rows.query("method == 'slide'")["over_floor"]).mean())
    assert drawn(floor, "slide")[0, 0] == pytest.approx(mean)
    assert "a study weighs by its number of settings" in page.caption()
    assert_legible(page.figure)
    assert_legible(leaderboard_figure(leaderboard({}, entrants), STYLES).finish())


def test_a_partial_leaderboard_says_so_without_its_caption_and_a_metric_has_a_panel():
    entrants = {m: Entrant(m, False, {}) for m in ("slide", "rple")}
    partial = {"high_dimensional": "2 of 9 replicates"}
    rows = FEW.assign(signs=FEW["mse"])
    board = leaderboard({"high_dimensional": rows}, entrants, (), {"signs": True}, partial)
    whole = words(leaderboard_figure(board, STYLES).finish())
    assert ") signs" in whole and "intervals" not in whole
    for text in whole, words(headline_figure(board, STYLES).finish()):
        assert "Partial run (high_dimensional: 2 of 9 replicates)." in text


def test_a_serif_font_at_a_columns_width_is_tidy(tmp_path):
    style = tmp_path / "column.mplstyle"
    style.write_text("font.family: STIXGeneral\nfont.size: 8\nfigure.figsize: 3.3, 2\n")
    rows = SIZES[(SIZES["model"] == "rrg_glass") & SIZES["method"].isin(PAPERS)]
    entrants = {name: Entrant(f"{name}, a name too long for it", False, {}) for name in PAPERS}
    with user_style(style, in_print=True):
        page = sizes(rows, "beta")
        page.save([tmp_path / "a.pdf"], notes=True)
        board = leaderboard_figure(leaderboard({"timings": FEW}, entrants), STYLES)
        for figure in page.figure, scores(FEW, "p").finish(), board.finish():
            assert_legible(figure, 3.3)
    assert b"STIXGeneral" in (tmp_path / "a.pdf").read_bytes()
    assert b"DejaVu" not in (tmp_path / "a.pdf").read_bytes()


def test_files_are_the_same_every_time_and_their_text_is_text(tmp_path):
    rows = SIZES[(SIZES["model"] == "clique") & (SIZES["method"] == "slide")]
    endings = ["pdf", "png", "svg", "caption.txt", "caption.tex", "csv"]
    for name, own in (("a", {}), ("b", {"font.size": 20, "pdf.fonttype": 3})):
        with matplotlib.rc_context(own), user_style(in_print=True):
            sizes(rows, "d").save([tmp_path / f"{name}.{end}" for end in endings])
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert all(files[f"a.{end}"] == files[f"b.{end}"] for end in endings)
    assert b"/FontFile2" in files["a.pdf"] and b">Slide</text>" in files["a.svg"]
    assert b"/Type3" not in files["a.pdf"] and b"CreationDate" not in files["a.pdf"]
    assert "±" in files["a.caption.txt"].decode() and files["a.caption.tex"].isascii()
