"""What a release stored still opens, and what was written against it still works.

Each release itself made every file in its folder of stored/.
"""

import hashlib
import json
import pickle
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from study_tools import run, table

import baselines
from slide import IsingModel
from slide._cli import main
from slide._models.families import build, resolve
from slide.study.planning.plan import Plan
from slide.study.reporting import tables

STORED = Path(__file__).parent / "stored" / "1.0.0"
DIGESTS = json.loads((STORED / "digests.json").read_text())


def test_pickles_open_and_refit():
    """The file holds a three-node chain, and every estimator fitted to `chain.sample(2000)`."""
    chain, fits = pickle.loads((STORED / "fits.pickle").read_bytes())
    X = chain.sample(2000)
    assert isinstance(chain, IsingModel) and chain.names == ("a", "b", "c") and len(fits) == 9
    for fit in fits:
        stored = fit.to_model().couplings
        assert stored[0, 1] > 0.2 and fit.score(X) > 3 * np.log(0.5)
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(fit)).couplings_, stored)
        np.testing.assert_allclose(fit.fit(X).couplings_, stored, atol=1e-4)


def test_pickles_of_the_second_release_open_and_refit():
    """The file holds a five-node chain, fits to `chain.sample(2000)`, and their scores of it."""
    chain, fits, scores = pickle.loads((STORED.with_name("1.1.0") / "fits.pickle").read_bytes())
    X = chain.sample(2000)
    assert fits[0].edge_probability_[0, 1] > 0.99 and fits[0].get_params()["fdr"] is None
    for fit, score in zip(fits, scores, strict=True):
        stored = fit.to_model().couplings
        assert fit.score(X) == pytest.approx(score)
        close = 0.05 if hasattr(fit, "estimator") else 0.002  # `Imputed` had a tenth as gaps
        np.testing.assert_allclose(fit.fit(X).couplings_, stored, atol=close)


@pytest.mark.parametrize("case", DIGESTS)
def test_a_seed_gives_the_same_graph_and_samples(case):
    def digest(*arrays):
        data = b"".join(np.asarray(array, "<i8").tobytes() for array in arrays)
        return hashlib.sha256(data).hexdigest()[:12]

    family, p = case.split()
    weak = {} if family == "clique" else {"lam": 0.2}
    couplings = build(family, resolve(family, p=int(p), d=4, beta=0.3, **weak), 7).couplings
    model = IsingModel(couplings, np.linspace(-0.2, 0.2, int(p)) * (family == "rrg_glass"))
    assert DIGESTS[case] == [
        digest(np.rint(couplings * 1e6)),
        digest(model.sample(200, seed=1)),
        digest(*model.sample_counts(500, seed=[2, 3])),
    ]


@pytest.mark.parametrize(
    ("name", "searches", "others"),
    [("init", 9, 9), ("smoke", 70, 21), ("quick", 267, 155), ("paper", 1041, 465)],
)
def test_configs_plan_the_same_jobs(name, searches, others, monkeypatch):
    monkeypatch.chdir(STORED / "run")  # for the baseline that `slide init` wrote
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.setattr("baselines.__path__", list(baselines.__path__))
    plan = Plan(yaml.safe_load((STORED / "configs" / f"{name}.yaml").read_text()))
    searching = Counter(job.kind == "sample_complexity" for job in plan.jobs.values())
    assert (searching[True], searching[False]) == (searches, others)


def test_a_fit_folder_is_sampled_and_made_again(tmp_path):
    old, new = STORED / "fit", tmp_path / "fit"
    files = [str(old / "couplings.csv"), "--fields", str(old / "fields.csv")]
    assert main(["sample", *files, "-n", "50", "--seed", "4", "--out", f"{tmp_path}/x.csv"]) == 0
    assert (tmp_path / "x.csv").read_bytes() == (STORED / "redrawn.csv").read_bytes()

    shutil.copytree(old, new)
    flags = ["--coding", "01", "--bootstrap", "20", "--out", str(new)]
    assert main(["fit", str(STORED / "survey.csv"), *flags]) == 0
    for path in old.glob("*.csv"):
        before, after = pd.read_csv(path), pd.read_csv(new / path.name)
        # That release did not refit the fields to the averaged couplings.
        slack = 0.05 if path.name == "fields.csv" else 1e-6
        pd.testing.assert_frame_equal(after[before.columns], before, atol=slack)
    records = [json.loads((folder / "record.json").read_text()) for folder in (old, new)]
    assert records[0].keys() <= records[1].keys()


def test_job_files_give_the_tables_that_they_gave(tmp_path):
    results = STORED / "run/results/old"
    for study, name in [("search", "sample_complexity"), ("scores", "high_dimensional")]:
        jobs = [str(path) for path in results.glob(f"jobs/{study}/*.json")]
        tables.collect(jobs, [tmp_path / "table.csv"], [name])
        before = tables.read(results / f"{name}.csv")
        after = tables.read(tmp_path / "table.csv")
        pd.testing.assert_frame_equal(after.iloc[:, 1:][before.columns[1:]], before.iloc[:, 1:])


def test_a_rerun_in_a_results_folder_gives_the_same_values(tmp_path):
    shutil.copytree(STORED / "run", tmp_path, dirs_exist_ok=True)
    run(tmp_path)
    compared = 0
    for path in (STORED / "run").glob("results/old/**/*.csv*"):
        new = tmp_path / path.relative_to(STORED / "run")
        before, after = table(path), table(new)
        assert set(before.columns) <= set(after.columns), path.name
        if "timings" not in path.name:
            assert new.stat().st_mtime_ns != path.stat().st_mtime_ns, f"{path.name} was not remade"
            pd.testing.assert_frame_equal(after[before.columns], before, rtol=1e-4, obj=path.name)
            compared += 1
    assert compared == 11
