"""A config's own figures, its formulas, and the captions that come from a plan."""

import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from figure_tools import assert_legible, drawn
from study_tools import results_of, tiny

from slide._plots.style import user_style
from slide.study.planning import formulas, grid
from slide.study.planning.config import ConfigError
from slide.study.planning.plan import Plan
from slide.study.reporting import pictures
from slide.study.reporting.captions import protocol
from slide.study.reporting.collecting import summaries
from slide.study.reporting.figures.draw import page_of
from slide.study.reporting.kinds import report_of

SIZE = {"kind": "recovery", "replicates": 3, "p": [6, 8], "d": [2, 3], "lambda": 0.4, "beta": 0.4}
SIZE |= {"n": ["10 * d * log(p)", "200 * d * log(p)"], "models": {"rrg_glass": {}}}
FIGURES = {
    "collapse": {"x": "n / (d * log(p))", "y": "exact", "lines": "p", "methods": "slide"},
    "cost": {"x": "seconds", "y": "mcc", "panels": "model", "methods": ["slide", "rple"]},
    "both": {"x": "n", "y": "mcc", "studies": "t", "lines": "generator", "methods": "slide"},
}


def plan(**study):
    other = SIZE | {"p": 6, "d": 2, "clusters": 2}
    return Plan(tiny(studies={"s": SIZE | study, "t": other}))


@pytest.fixture(scope="module")
def run():
    return with_tables(plan(figures=FIGURES))


def with_tables(planned):
    """A plan, and its studies' tables by their paths."""
    results, report, files = results_of(planned), report_of("recovery"), {}
    for name, study in planned.config.studies.items():
        own = [result for result in results if result.job.study == name]
        tables = [table.build(own) for table in report.tables.values()]
        tables += summaries(tables, "recovery", grid.ordered_sweeps(study))
        endings = [*report.tables, *(f"{summary}.csv" for summary in report.summaries)]
        files |= {
            f"results/tiny/studies/{name}.{e}": t for e, t in zip(endings, tables, strict=True)
        }
    return planned, files


def page(run, part):
    planned, files = run
    frames = [
        pd.read_csv(io.StringIO(files[path].to_csv(index=False)))
        for path in pictures.tables(planned, "s", part)
    ]
    with user_style(in_print=True):
        found = page_of(frames, **json.loads(json.dumps(pictures.figure(planned, "s", part))))
        assert_legible(found.finish())
    return found


def test_recovery_is_drawn_against_a_rescaled_n_with_binomial_intervals(run):
    found, fits = page(run, ".collapse"), run[1]["results/tiny/studies/s.csv"]
    rows = found.numbers.set_index(["p", "d", "n"])
    points = [
        (p, d, math.ceil(c * d * math.log(p))) for p in (6, 8) for d in (2, 3) for c in (10, 200)
    ]
    assert sorted(rows.index) == points and len(found.figure.axes) == 2
    shares = fits.query("method == 'slide'").groupby(["p", "d", "n"])["exact"].mean()
    for p, d, n in points:
        assert rows.loc[(p, d, n), ["x", "y"]].tolist() == pytest.approx(
            [n / d / math.log(p), shares[p, d, n]]
        )
    assert rows.query("y == 1")["low"].min() == pytest.approx(0.025 ** (1 / 3))  # for 3 of 3
    assert drawn(found.figure.axes[1], "p\xa0=\xa08") == pytest.approx(
        rows.query("p == 8 and d == 3")[["x", "y"]].to_numpy()
    )
    for words in ("3 data sets", "n = 10 * d * log(p) and 200", "binomial 95%", "p = 6 and 8"):
        assert words in found.caption()


def test_accuracy_is_drawn_against_time_and_no_rows_are_averaged(run):
    found, times = page(run, ".cost"), run[1]["results/tiny/studies/s.timings.csv"]
    medians = times.groupby(["method", "p", "d", "n"])["seconds"].median()
    rows = found.numbers.set_index(["method", "p", "d", "n"]).sort_index()
    assert rows["x"].to_numpy() == pytest.approx(medians.to_numpy())
    assert len(found.figure.axes) == 1 and len(found.key) == 8


def test_other_studies_can_be_lines_and_a_third_sweep_has_its_own_fits(run):
    found = page(run, ".both")
    assert list(found.key) == ["clusters", "independent"] and len(found.numbers) == 10
    fits = run[1]["results/tiny/studies/s.timings_fits.csv"].query("fit == 'power'")
    assert len(fits.groupby(["method", "p", "d"])) == len(fits) == 8


def test_a_figure_changes_no_job(run):
    assert plan().jobs == run[0].jobs


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        (
            {"y": "mmc"},
            r"figures\.f\.y: 'mmc' .*Did you mean 'mcc'\? Valid names: beta, d, .*seconds",
        ),
        ({"y": "n_emp"}, "'n_emp' is no column"),
        ({"x": "2 * model"}, "'model' is no column"),
        ({"lines": "mcc"}, r"f\.lines: 'mcc' is no column"),
        ({"lines": "p", "panels": "p"}, "name one column twice"),
        ({"methods": "rpel"}, "Did you mean 'rple'"),
        ({"studies": "u"}, "Valid names: s, t"),
        ({"log": True}, "should be 'x' or 'y'"),
        ({"x": "__import__('os').getcwd()"}, "is not a formula"),
        ({"x": "n.real"}, "is not a formula"),
        ({"x": "d log(p)"}, "is not a formula"),
        ({"x": "(" * 300}, "at most 200 characters"),
        ({"line": "p"}, "unknown key. Did you mean 'lines'"),
    ],
)
def test_a_wrong_figure_is_refused_with_what_would_be_right(figure, message):
    with pytest.raises(ConfigError, match=message):
        pictures.stems(plan(p=6, d=2, figures={"f": {"x": "n", "y": "mcc"} | figure}))


@pytest.mark.parametrize(
    ("n", "message"),
    [
        ("9 * k", "'k' is no setting"),
        ("d - 2 * p", "is -10 at d = 2, p = 6"),
        ("9^9^9", "is inf"),
        ("p^30", "over the limit"),
    ],
)
def test_a_formula_that_gives_no_sample_size_is_refused(n, message):
    with pytest.raises(ConfigError, match=rf"^studies\.s\.n: .*{message}"):
        plan(n=n)


def test_formulas_are_read_as_they_are_written_by_hand():
    columns = {"lambda": 0.5, "gamma": 2, "d": np.array([1, 3])}
    assert formulas.evaluate("-d^2 × exp(γ) / lambda²", columns) == pytest.approx(
        -4 * math.e**2 * np.array([1, 9])
    )
    assert plan(n=["1e+3", "100 * p"], p=6, d=2).config.studies["s"].n == [1000, "100 * p"]


def test_a_caption_has_the_rule_the_true_weight_and_what_each_method_was_given():
    study = {
        "p": 8,
        "graphs": 2,
        "models": {"rrg_glass": {"d": [2, 3, 4], "gamma": 1.2, "lambda": 0.2}},
    }
    methods = {"slide": {"label": "SLIDE"}, "rple": {"args": {"c": 0.2}}}
    planned = Plan(tiny(methods=methods, studies={"s": study}))
    caption = protocol(planned, ["s"], ["slide", "rple"])
    for words in (
        "Spin-glass regular graph (p = 8, d = 2, 3 and 4, λ = 0.2,",
        "true γ = 1.33 to 2,",  # d β, with β = (1.2 − 0.2) / (d − 1)
        "exact edge set from all 45 data sets on each graph",
        "Every method was given half the weakest coupling, λ/2",
        "SLIDE was given the largest degree d",
        "rple has c = 0.2",
    ):
        assert words in caption


@pytest.mark.parametrize(("weakest", "is_told"), [(0.2, True), ([0.2, 0.3], False)])
def test_a_fixed_threshold_tells_of_lambda_only_if_it_is_always_its_half(weakest, is_told):
    study = SIZE | {"lambda": weakest}
    planned = Plan(tiny(methods={"rple": {"args": {"threshold": 0.1}}}, studies={"s": study}))
    assert ("λ/2" in protocol(planned, ["s"], ["rple"])) == is_told


def test_two_studies_share_a_caption_and_the_panels_of_a_model_share_a_row():
    models = ["rrg_ferro", "rrg_glass", "small_world", "erdos_renyi"]
    study = SIZE | {"p": 6, "d": 2, "models": models}
    both = {"x": "n", "y": "mcc", "studies": "t", "panels": ["model", "study"]}
    studies = {"s": study | {"figures": {"both": both}}, "t": study | {"generator": "restarts"}}
    found = page(with_tables(Plan(tiny(studies=studies))), ".both")
    assert found.figure.axes[0].get_gridspec().get_geometry() == (4, 2)
    caption = found.caption()
    assert [caption.count(words) for words in ("Models:", "Glauber update", "Made by")] == [1, 1, 2]


def test_floors_exponents_and_a_model_with_a_companion_have_figures_of_their_own():
    config = tiny()
    models = {"rrg_ferro": {"d": 3}, "rrg_glass": {"d": 3, "companion": "glass"}}
    config["studies"]["s"] |= {"floor": True, "beta": [0.3, 0.4, 0.5], "models": models}
    charts = pictures.charts(Plan(config), "s")
    assert list(charts) == ["", ".glass", ".floor", ".exponents"]
    assert (charts[""].methods, charts[""].models) == (["slide", "rple"], ["rrg_ferro"])
    config["studies"]["s"]["figures"] = {"floor": {"x": "beta", "y": "over_floor"}}
    with pytest.raises(ConfigError, match=r"another figure s\.floor"):
        pictures.stems(Plan(config))
    assert pictures.latex_files(Plan(tiny()), "s") == ["results/tiny/studies/s.summary.tex"]
