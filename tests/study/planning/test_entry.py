"""A method enters the run that is published in this checkout."""

import pytest
from study_tools import ROOT, configure, run, table

from slide._models.exact import ExactSampler
from slide.study.execution.supervisor import compute
from slide.study.experiment import Experiment
from slide.study.planning import entry
from slide.study.planning.config import ConfigError, parse
from slide.study.planning.entry import published_config
from slide.study.planning.plan import Plan
from slide.study.reporting import pictures
from slide.study.reporting.figures._style import MethodStyle, completed
from slide.study.reporting.publishing.published import check_data

ENTRY = {"run": "entry", "compare_with": "published", "studies": ["hubs"]}
ENTRY["methods"] = {"again": {"method": "rple", "args": {"c": 0.2}}}
VALIDATED = {"c": "validate", "relative_threshold": 0.05}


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


def test_a_published_method_keeps_the_colour_and_marker_of_the_published_figures():
    def looks(plan):
        styles = {key: MethodStyle(**style) for key, style in pictures.styles(plan).items()}
        return [(s.point(), s.line()) for s in map(completed(styles).get, ["greedy", "bayes"])]

    whole = published_config()
    methods = {key: m.model_copy(update={"only": ["hubs"]}) for key, m in whole.methods.items()}
    potts = whole.methods_of("potts", whole.studies["potts"])
    studies = {"hubs": whole.studies["hubs"].model_copy(update={"floor": False, "exclude": potts})}
    cut = {"studies": studies, "methods": methods, "authors_results": None, "gallery": None}
    whole = whole.model_copy(update=cut)
    assert looks(Plan(ENTRY)) == looks(Plan(whole, skip_absent_data=True))


@pytest.mark.slow
def test_without_names_it_enters_every_study_that_needs_no_file():
    plan = Plan({key: ENTRY[key] for key in ENTRY if key != "studies"})
    assert {"hubs", "irregular", "gaps"} < set(plan.config.studies)
    assert not {"real", "dwave", "optimality"} & set(plan.config.studies)
    rerun = {(job.kind, job.method) for job in plan.jobs.values() if job.method != "again"}
    assert rerun == {("recovery", "slide")}


def test_it_enters_the_studies_of_dynamics_and_of_potts_models_only_by_name():
    usual = entry.entered(parse(ENTRY | {"studies": []})).studies
    assert {"hubs", "series"} < set(usual)
    assert not {"trajectory", "flips", "potts", "proteins"} & set(usual)
    own = {"studies": ["potts"], "methods": {"group_lasso": {"args": {"c": 0.4}}}}
    entered = entry.entered(parse(ENTRY | own))
    assert entered.methods["group_lasso"].args == {"c": 0.4} and "plm_dca" in entered.methods


@pytest.mark.parametrize("change", ["sampler", "seeds"])
def test_other_data_are_refused(change, monkeypatch):
    if change == "seeds":
        monkeypatch.setattr(Experiment, "seed", lambda self, n, replicate: [*self.job.seed, n, 1])
    else:
        draw = ExactSampler.sample_counts
        monkeypatch.setattr(
            ExactSampler, "sample_counts", lambda self, n, rng: draw(self, n, rng.spawn(1)[0])
        )
    with pytest.raises(ConfigError, match="samples of hubs do not match the published"):
        check_data(Plan(ENTRY))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed: the published run has 2025"),
        ({"studies": ["hub"]}, "Did you mean 'hubs'"),
        ({"studies": {"hubs": {"p": 12}}}, "a published study is fixed"),
        ({"studies": {"hubs": {"args": {"rple": {"c": 9}}}}}, "a published study is fixed"),
        ({"studies": {"hubs": {"graphs": 99}}}, "the published study has 12"),
        ({"studies": {"hubs": {"replicates": 5}}}, "take fewer `graphs` instead"),
        ({"methods": ["rple"]}, "my_rple: {method: rple}"),
        ({"methods": {}}, "list a method"),
    ],
)
def test_an_entry_cannot_change_the_study(change, message):
    with pytest.raises(ConfigError, match=message):
        Plan(ENTRY | change)


def test_a_change_that_shows_only_in_large_draws_is_refused(monkeypatch):
    """NumPy 2.5's binomial was such a change."""
    draw = ExactSampler.sample_counts

    def one_moved(self, n, rng):
        states, counts = draw(self, n, rng)
        counts[-2:] += [-1, 1] if n >= 10**9 else [0, 0]
        return states, counts

    monkeypatch.setattr(ExactSampler, "sample_counts", one_moved)
    with pytest.raises(ConfigError, match="samples of hubs do not match the published"):
        check_data(Plan(ENTRY))


def test_a_quick_trial_has_the_first_jobs_of_the_whole_entry():
    whole, first = Plan(ENTRY), Plan(ENTRY | {"studies": {"hubs": {"graphs": 2}}})
    check_data(first)
    assert {job.columns.graph_seed for job in first.jobs.values()} == {2025, 2026}
    assert first.jobs.keys() < whole.jobs.keys()
    assert (first.partial, whole.partial) == ({"hubs": "the first 2 of its graphs"}, {})


@pytest.fixture(scope="module")
def quick_trial(tmp_path_factory):
    """The results of RPLE under a name that 1.2.0 had not yet published, and what the run said."""
    folder = tmp_path_factory.mktemp("quick_trial")
    study = {"graphs": 1, "replicates": 2, "metrics": ["auc"], "args": {"tap": VALIDATED}}
    methods = {"tap": ENTRY["methods"]["again"]}
    configure(folder, ENTRY | {"methods": methods, "studies": {"irregular": study}})
    return folder / "results/entry", run(folder, "results/entry/leaderboard.csv")


def test_a_quick_trial_ranks_all_on_its_own_data_and_none_by_a_metric_they_lack(quick_trial):
    results, printed = quick_trial
    rows = table(results / "high_dimensional.csv")
    assert (set(rows["graph_seed"]), set(rows["replicate"])) == ({2025}, {0, 1})
    board = table(results / "leaderboard.csv").set_index(["measure", "method"])
    assert board.loc[("mcc", "tap"), "mean"] == pytest.approx(board.loc[("mcc", "rple"), "mean"])
    assert list(board.loc["auc"].index) == ["tap"] and board["partial"].notna().all()
    assert "irregular (partial), MCC: rank" in printed
    assert "The published methods have no auc in irregular" in printed


def test_a_name_that_was_free_in_the_third_release_still_is(quick_trial):
    """The published `tap` is left out, so that no row of it passes for the entry's."""
    results, printed = quick_trial
    assert "methods.tap takes the place of the published tap" in printed
    edges = table(results / "studies/irregular.csv").groupby("method")["edges"]
    assert list(edges.get_group("tap")) == list(edges.get_group("rple"))
    assert "bethe" in edges.groups
