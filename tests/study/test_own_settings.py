"""A user's generator and family with settings of their own, and a study's samples as files."""

import re
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from study_tools import ROOT, build, configure, jobs, new_jobs, results_of, run, table, tiny, write

from slide import SLIDE, IsingModel, read_table
from slide._cli import main
from slide.study import replay
from slide.study.models import Simulated
from slide.study.planning.config import ConfigError
from slide.study.planning.plan import Plan
from slide.study.reporting.publishing import publish
from slide.study.reporting.publishing.verify import verify

PAGE = (ROOT / "docs/sweeping.md").read_text("utf-8")
FILES = dict(re.findall(r"```python\n# (my_data\.py|my_graphs\.py)\n(.*?)```", PAGE, re.S))
FILES["odd_data.py"] = """
import numpy as np

def turned(model, n, rng, which="none", size=1):
    return model.sample(n, rng) * (np.arange(model.p) >= size * (which == "first")).choose([-1, 1])

def short(model, n, rng):
    return model.sample(n - 1, rng)

def bits(model, n, rng):
    return (model.sample(n, rng) + 1) // 2

def labels(model, n, rng):
    return model.sample(n, rng), {"clusters": [1, 2]}

def late(model, n, rng, low=0):
    return model.sample(n, rng) if n < 200 else {}["no licence"]

def unseeded(model, n, rng):
    return model.sample(n, None)

def constant(model, n, rng):
    return model.sample(n)
"""
TREE = {"tree": {"p": 6, "lambda": 0.4, "beta": 0.6}}
SCORED = {"kind": "recovery", "n": 400, "replicates": 2, "models": TREE}
RING = {"family": "my_graphs:ring", "p": 6, "d": 2, "lambda": 0.3, "beta": 0.6}
STUDIES = yaml.safe_load(re.search(r"```yaml\n(  sticky:.*?)```", PAGE, re.S)[1]) | {
    "words": SCORED
    | {"generator": {"name": "odd_data:turned", "which": ["none", "first"], "size": [1, 2]}},
    "rings": SCORED | {"models": {"ring": RING | {"weak_edges": [1, 5]}}},
}


def prepare(folder):
    for name, text in FILES.items():
        write(folder / name, text)


@pytest.fixture
def here(tmp_path, monkeypatch):
    prepare(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    prepare(folder)
    configure(folder, tiny(methods=["slide"], studies=STUDIES, formats="svg"))
    run(folder, "all", "samples")
    return folder


def plan(**keys):
    return Plan(tiny(methods=["slide"], studies={"s": SCORED | keys}))


def test_the_manuals_generator_needs_more_samples_the_longer_its_bursts(finished):
    rows = table(finished / "results/tiny/sample_complexity.csv")
    assert set(rows["generator"]) == {"my_data:bursts"} and list(rows["length"]) == [1, 2, 4]
    assert rows["n_emp"].iloc[2] > 2 * rows["n_emp"].iloc[0]
    (fit,) = table(finished / "results/tiny/studies/sticky.fits.csv").to_dict("records")
    slope = np.polyfit(rows["length"], np.log(rows["n_emp"]), 1)[0]
    assert (fit["formula"], fit["b"]) == ("ln n = a + b length", pytest.approx(slope))
    picture = (finished / "figures/tiny/sticky.svg").read_text()
    assert ">length<" in picture and "bursts" in picture


def test_each_value_is_summarised_apart_and_is_no_metric(finished):
    summary = table(finished / "results/tiny/studies/words.summary.csv")
    errors = summary.set_index(["which", "size"])["mse"]
    assert len(errors) == 4 and errors["first"].min() > 5 * errors["none"].max()
    assert "size_se" not in summary and set(summary["replicates"]) == {2}
    board = table(finished / "results/tiny/leaderboard_studies.csv").query("measure == 'mcc'")
    assert dict(zip(board["study"], board["settings"], strict=True)) == {"rings": 2, "words": 4}
    assert "which\xa0=\xa0first" in (finished / "figures/tiny/words.svg").read_text()


@pytest.mark.filterwarnings("error:This is not what the run found")
def test_a_replay_and_verify_tell_the_values_apart(finished, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    results = finished / "results/tiny"
    for _, row in table(results / "high_dimensional.csv").query("replicate == 1").iterrows():
        trial = replay(results, row)
        assert trial.scores["mse"] == pytest.approx(row.mse)
        if row.study == "rings":
            assert (trial.model.couplings == 0.3).sum() == 2 * row.weak_edges
    command = ["replay", str(results), "sticky", "--out", str(tmp_path / "out")]
    assert main([*command, "--at", "length=4"]) == 0
    assert table(tmp_path / "out/known.csv")["times"][:5].tolist() == [0, 1, 2, 3, 4]
    samples = table(tmp_path / "out/samples.csv").to_numpy()
    assert (samples == samples[::4].repeat(4, axis=0)[: len(samples)]).all()
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    publish.publish("tiny")
    assert list(dict(verify(9)).values()) == [[]] * 9


def test_the_written_samples_are_those_that_were_fitted(finished):
    folder = finished / "results/tiny/samples/words"
    index = table(folder / "index.csv")
    scores = index.merge(table(finished / "results/tiny/studies/words.csv"), "inner", KEYS)
    assert len(scores) == len(index) == 8
    for row in scores.iloc[[0, -1]].itertuples():
        true = pd.read_csv(folder / row.couplings, index_col=0).to_numpy()
        fit = SLIDE().fit(read_table(folder / row.samples))
        assert ((fit.couplings_ - true) ** 2).sum() / 30 == pytest.approx(row.mse)
    assert set(table(finished / "results/tiny/samples/sticky/index.csv")["n"]) == {128}


KEYS = ["which", "size", "n", "replicate"]


def test_writing_samples_fits_nothing_and_has_limits(tmp_path):
    configure(tmp_path, tiny())
    run(tmp_path, "samples", "--config", "samples={n: 1000, replicates: 1}")
    index = table(tmp_path / "results/tiny/samples/s/index.csv")
    assert list(index["beta"]) == [0.3, 0.4] and not jobs(tmp_path)
    assert table(tmp_path / "results/tiny/samples/s" / index["samples"][0])["count"].sum() == 1000
    printed = run(tmp_path, "samples", "--config", "samples={n: 1e9}", status=1)
    assert "24,000,000,000 cells (n p), and the limit is 500,000,000" in printed


def test_an_edit_to_a_generator_computes_only_its_jobs(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    before = jobs(tmp_path)
    write(tmp_path / "my_data.py", FILES["my_data.py"].replace("+ 1, rng", "+ 2, rng"))
    run(tmp_path, "results/tiny/run.json")
    assert new_jobs(tmp_path, before) == ["slide"] * 3


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        ("odd_data:short", r"odd_data:short failed at n = 400.* \(400, 6\), not \(399, 6\)"),
        ("odd_data:bits", "odd_data:bits failed .* must hold -1 and 1, not 0"),
        ("odd_data:labels", "odd_data:labels failed .* clusters must have an entry for each row"),
        ("odd_data:late", "odd_data:late failed .* KeyError: 'no licence'"),
        ("odd_data:unseeded", "odd_data:unseeded do not follow its `rng`"),
        ("odd_data:constant", "odd_data:constant do not follow its `rng`"),
        ("odd_data:absent", "cannot import 'odd_data:absent'"),
        ({"name": "odd_data:turned", "sise": 2}, "argument 'sise'. Its own settings: which, size"),
        ({"name": "odd_data:late", "low": 2}, "generator.low: a setting is a column"),
    ],
)
def test_a_wrong_generator_is_named_before_any_job(here, generator, message):
    with pytest.raises(ConfigError, match=message):
        plan(generator=generator)


def test_a_generator_that_fails_later_is_named_in_the_log(here, capsys):
    search = plan(generator="odd_data:late", kind="sample_complexity", n=None, replicates=45)
    assert [result.status for result in results_of(search)] == ["error"]
    assert "odd_data:late failed at n = 256" in capsys.readouterr().err.splitlines()[-1]


def test_the_fields_spread_and_the_share_of_negative_couplings_sweep():
    planned = plan(field_sd=[0, 0.5], negative=[0, 1], replicates=1)
    rows = build("high_dimensional", results_of(planned))
    assert rows[["field_sd", "negative"]].to_numpy().tolist() == [
        [0, 0],
        [0, 1],
        [0.5, 0],
        [0.5, 1],
    ]
    for job in planned.jobs.values():
        at = job.columns.plain()
        own = {"field_sd": at["field_sd"], "negative": at["negative"], "lam": 0.4, "beta": 0.6}
        model = IsingModel.from_family("tree", p=6, **own)
        assert Simulated(model).identity() == job.seed[1]
        assert job.arguments["fit_fields"] == (at["field_sd"] > 0)


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ({"r": RING | {"weak_egdes": 2}}, "r: .*'weak_egdes'. Its own settings: weak_edges"),
        ({"tree": TREE["tree"] | {"weak_edges": 2}}, "tree.weak_edges: unknown key"),
        (TREE | {"r": RING | {"weak_edges": [1, 2]}}, "tree at p = 6: it has no weak_edges"),
    ],
)
def test_a_wrong_setting_of_a_family_is_named(here, models, message):
    with pytest.raises(ConfigError, match=message):
        plan(models=models)
