"""A method enters the run that is published in this checkout."""

import numpy as np
import pytest
from study_tools import ROOT, table

from slide._models.exact import ExactSampler
from slide.study.planning.config import ConfigError
from slide.study.planning.plan import Plan
from slide.study.reporting.publishing.published import check_data
from slide.study.running.kinds.bench import Bench
from slide.study.running.supervisor import compute

ENTRY = {"run": "entry", "compare_with": "published", "studies": ["hubs"]}
ENTRY["methods"] = {"again": {"method": "rple", "args": {"c": 0.2}}}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_only_the_newcomer_runs_and_it_meets_the_published_data():
    plan = Plan(ENTRY)
    check_data(plan)
    published = table(ROOT / "results/published/sample_complexity.csv")
    rows = published.query("study == 'hubs' and method == 'rple'").set_index(["d", "graph_seed"])
    assert [job.method for job in plan.jobs.values()] == ["again"] * len(rows)
    for job in list(plan.jobs.values())[:2]:
        assert compute(job).n_emp == rows.loc[(job.columns.d, job.columns.graph_seed), "n_emp"]


def test_without_names_it_enters_every_study_that_needs_no_file():
    plan = Plan({key: ENTRY[key] for key in ENTRY if key != "studies"})
    assert {"hubs", "irregular", "gaps"} < set(plan.config.studies)
    assert not {"real", "dwave", "optimality"} & set(plan.config.studies)
    rerun = {(job.kind, job.method) for job in plan.jobs.values() if job.method != "again"}
    assert rerun == {("recovery", "slide")}


@pytest.mark.parametrize("change", ["sampler", "seeds"])
def test_other_data_are_refused(change, monkeypatch):
    if change == "seeds":
        monkeypatch.setattr(Bench, "seed", lambda self, n, replicate: [*self.job.seed, n, 1])
    else:
        draw = ExactSampler.sample
        monkeypatch.setattr(
            ExactSampler, "sample_counts", lambda *a: (draw(*a), np.ones(a[1], int))
        )
    with pytest.raises(ConfigError, match="samples of hubs do not match the published"):
        check_data(Plan(ENTRY))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed: the published run has 2025"),
        ({"studies": ["hub"]}, "Did you mean 'hubs'"),
        ({"studies": {"hubs": {"graphs": 2}}}, "a published study is fixed"),
        ({"studies": {"hubs": {"args": {"rple": {"c": 9}}}}}, "a published study is fixed"),
        ({"methods": ["rple"]}, "my_rple: {method: rple}"),
        ({"methods": {}}, "list a method"),
    ],
)
def test_an_entry_cannot_change_the_study(change, message):
    with pytest.raises(ConfigError, match=message):
        Plan(ENTRY | change)
