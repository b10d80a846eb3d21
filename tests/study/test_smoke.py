"""The smoke study from end to end: its tables, its report, publishing, and the same on SLURM."""

import base64
import filecmp
import json
import os
import re
import shutil
import subprocess
import sys
from html import unescape

import numpy as np
import pandas as pd
import pytest
import yaml
from markdown_it import MarkdownIt
from matplotlib.image import imread
from slurm_cluster import PROGRAMS, slurm_cluster
from study_tools import (
    ROOT,
    call,
    configure,
    fixed_tables,
    from_recipe,
    jobs,
    new_jobs,
    run,
    slide,
    table,
    write,
)

from slide import SLIDE, theory
from slide.study.records import Job
from slide.study.reporting.leaderboard import ranking_lines
from slide.study.reporting.publishing import publish

SMOKE = ("--configfile", str(ROOT / "config/smoke.yaml"))
CONFIG = yaml.safe_load((ROOT / "config/smoke.yaml").read_text())
STUDIES = CONFIG["studies"]
FIGURES = [*(name for name in STUDIES if name != "optimality"), "high_dimensional_runtime"]
FIGURES += ["temperature.variants", "leaderboard"]
STORED = ROOT / "tests/stored/1.3.0/smoke"
KEYS = ["study", "model", "method", "p", "d", "lambda", "beta"]


@pytest.fixture(scope="module")
def smoke(tmp_path_factory):
    folder = tmp_path_factory.mktemp("smoke")
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]
    assert "warm-up failed" not in call([*snakemake, "--cores", "2", *SMOKE], folder)
    return folder


@pytest.fixture
def copy(smoke, tmp_path):
    shutil.copytree(smoke, tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_every_study_has_its_table_and_figures(smoke):
    for name in STUDIES:
        rows = table(smoke / f"results/smoke/studies/{name}.csv")
        assert set(rows["status"]) <= {"ok", "censored"}
        assert set(rows["format_version"]) == {1}
    for name in FIGURES:
        assert (smoke / f"figures/smoke/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (smoke / f"figures/smoke/{name}.png").read_bytes().startswith(b"\x89PNG")
    claims = table(smoke / "results/smoke/claims.csv")
    stored = table(STORED / "claims.csv")
    pd.testing.assert_frame_equal(claims[: len(stored)], stored)
    assert len(claims) > 10 and claims["ours"].str.contains(r"slope -?\d").any()
    optimality = table(smoke / "results/smoke/optimality.csv")
    assert optimality["size"].tolist() == [1, 2, 3, 4] * 2
    assert set(optimality["graph_seed"]) == {2025, 2026}
    assert np.allclose(optimality["share"], optimality["reached"] / (9 * 2))


def test_the_tables_are_those_of_the_fourth_release(smoke):
    names = {str(path.relative_to(STORED)) for path in STORED.rglob("*.csv*")} - {"claims.csv"}
    assert names == fixed_tables(smoke / "results/smoke").keys()
    for name in names:
        ours, stored = table(smoke / "results/smoke" / name), table(STORED / name)
        pd.testing.assert_frame_equal(ours.iloc[:, : stored.shape[1]], stored, rtol=1e-4, obj=name)


def test_the_leaderboard_has_every_method_and_measure(smoke):
    board = table(smoke / "results/smoke/leaderboard.csv")
    assert set(board["method"]) == set(CONFIG["methods"]) and board["measure"].nunique() == 5
    told = board.set_index(["measure", "method"])["told"].fillna("")
    assert told["samples"][["slide", "slide_no_degree", "oracle"]].tolist() == [
        "d λ",
        "λ",
        "λ edges",
    ]
    assert told["mcc", "slide"] == ""
    lines = ranking_lines(smoke / "results/smoke")
    assert len(lines) == 5 and lines[0].startswith("Samples needed, against SLIDE: ")


def test_n_emp_follows_from_the_kept_trials(smoke):
    rows = table(smoke / "results/smoke/sample_complexity.csv").set_index(KEYS)
    trials = table(smoke / "results/smoke/trials.csv.gz")
    probes = trials.groupby([*KEYS, "n"])["recovered"].sum().reset_index()
    passed = probes[probes["recovered"] == 3].groupby(KEYS)["n"].min()
    assert passed.to_dict() == rows.loc[rows["status"] == "ok", "n_emp"].to_dict()
    assert trials.groupby(KEYS).size().to_dict() == rows["trials"].to_dict()
    for _, row in rows.reset_index().iterrows():
        bound = theory.sufficient_samples(
            row["p"], row["d"], row["lambda"], row["gamma_true"], 0.05
        )
        assert row["n_star"] == pytest.approx(bound)


@pytest.mark.filterwarnings("ignore::slide.SeparationWarning")
def test_a_search_can_be_replayed_with_the_public_classes(smoke):
    path = min(smoke.glob("results/smoke/jobs/temperature/pbsl_ferro-slide-*.json"))
    result = json.loads(path.read_text())
    model = from_recipe(Job(**result["job"]).recipe)
    assert {trial[2] for trial in result["trials"]} == {True, False}
    for n, replicate, recovered, _ in result["trials"]:
        states, counts = model.sample_counts(n, seed=[*result["job"]["seed"], n, replicate])
        fit = SLIDE(max_degree=4, threshold=0.2, fit_fields=False).fit(states, sample_weight=counts)
        assert np.array_equal(fit.couplings_ != 0, model.couplings != 0) == recovered


def test_the_run_is_recorded(smoke):
    record = json.loads((smoke / "results/smoke/run.json").read_text())
    assert (record["format_version"], record["seed"]) == (1, 2025)
    assert set(record["config"]["studies"]) == set(STUDIES)
    assert record["versions"]["numpy"] == np.__version__
    assert record["processor"]
    if (ROOT / ".git").exists():
        assert re.fullmatch(r"[0-9a-f]{40}(-dirty)?", record["commit"])
    (cost,) = table(smoke / "results/smoke/timings_runs.csv").to_dict("records")
    studies = table(smoke / "results/smoke/timings_studies.csv")
    assert set(studies["study"]) == set(STUDIES)
    assert cost["jobs_computed"] == cost["jobs_in_run"] == studies["jobs"].sum()
    assert 0 < cost["overhead_share"] <= 1
    assert cost["peak_memory_mb"] > 10


@pytest.mark.slow
def test_one_core_in_another_order_gives_the_same_bytes(smoke, tmp_path):
    expected = fixed_tables(smoke / "results/smoke")
    targets = [f"results/smoke/{name}" for name in expected]
    last = "results/smoke/studies/temperature.csv"
    slide(tmp_path, "run", *targets, "--cores", "1", "--prioritize", last, *SMOKE)
    assert len(expected) > 20
    assert fixed_tables(tmp_path / "results/smoke") == expected


def test_the_authors_numbers_and_the_senate_are_used_when_there(copy):
    ours = table(copy / "results/smoke/sample_complexity.csv").query("study == 'signal'")
    ours.assign(n_emp=2 * ours["n_emp"], upper_bound_only=False).to_csv(copy / "theirs.csv")
    header = "format_version,congress,absences,senators,roll_calls,edges,within_party,accuracy\n"
    lines = [f"1,{congress},nay,99,500,200,0.9,0.9731\n" for congress in range(112, 118)]
    write(copy / "results/smoke/senate/summary.csv", header + "".join(lines))
    before = (copy / "results/smoke/claims.csv").read_text()
    run(copy, *SMOKE, "--config", f"authors_results={copy / 'theirs.csv'}")
    ratios = table(copy / "results/smoke/authors_comparison.csv")
    assert set(ratios["median_ratio"]) == {0.5}
    assert (copy / "results/smoke/claims.csv").read_text() != before
    assert str(copy) not in (copy / "results/smoke/run.json").read_text()


def test_publish_then_verify(copy):
    write(copy / "results/published/old.csv", "from an earlier run")
    slide(copy, "publish", "smoke")
    published = [path for path in copy.glob("*/published/**/*") if path.is_file()]
    names = {path.name for path in published}
    assert {"run.json", "claims.csv", "trials.csv.gz", "degree.fits.csv", "degree.pdf"} <= names
    assert {"leaderboard.csv", "real_data.csv.gz", *(f"{name}.png" for name in FIGURES)} <= names
    assert "old.csv" not in names
    for path in published:
        assert str(ROOT).encode() not in path.read_bytes()
        assert str(copy.parent).encode() not in path.read_bytes()
    assert slide(copy, "verify").endswith("12 same, 0 different\n")

    path = copy / "results/published/sample_complexity.csv"
    rows = table(path)
    rows.assign(n_emp=rows["n_emp"] + 1).to_csv(path, index=False)
    assert "n_emp: published" in slide(copy, "verify", "--jobs", "3", status=1)


@pytest.mark.slow
def test_an_entry_is_ranked_among_published_methods_that_are_not_run_again(copy):
    slide(copy, "publish", "smoke")
    entry = {"run": "entry", "compare_with": "published"}
    entry["methods"] = {"again": {"method": "rple", "args": {"c": 0.2}}}
    validated = {"again": STUDIES["high_dimensional"]["args"]["rple"]}
    entry["studies"] = {"signal": {}, "high_dimensional": {"args": validated}}
    timings = table(copy / "results/published/timings.csv.gz")
    timings["seconds"] = np.where(timings["method"] == "slide", 1000, 3000)  # a slow machine
    timings.to_csv(copy / "results/published/timings.csv.gz", index=False)
    configure(copy, entry)
    before = jobs(copy)
    printed = run(copy)

    assert new_jobs(copy, before) == ["again"] * 4 + ["slide"] * 2
    for name, column in (("sample_complexity", "n_emp"), ("high_dimensional", "mse")):
        ours = table(copy / f"results/entry/{name}.csv").groupby("method")[column].agg(list)
        theirs = table(copy / f"results/smoke/{name}.csv")
        theirs = theirs[theirs["study"].isin(entry["studies"])].groupby("method")[column].agg(list)
        assert ours.to_dict() == theirs.to_dict() | {"again": theirs["rple"]}
    board = table(copy / "results/entry/leaderboard.csv").set_index(["measure", "method"])
    assert board.loc[("mcc", "again"), "rank"] == board.loc[("mcc", "rple"), "rank"]
    assert board.loc[("time", "rple"), "score"] == pytest.approx(3)
    assert board.loc[("time", "rple"), "mean"] < 1 and board.loc[("time", "again"), "score"] > 0.1
    assert re.search(r"high_dimensional, MCC: rank \d+ of 10;.* loses to ", printed)
    assert "publish a whole run" in slide(copy, "publish", "entry", status=2)


def test_publish_changes_nothing_when_it_refuses(copy, monkeypatch):
    monkeypatch.chdir(copy)
    write(copy / "results/published/old.csv", "from an earlier run")
    with pytest.raises(ValueError, match="no finished run"):
        publish.publish("paper")
    monkeypatch.setattr(publish, "SIZE_LIMIT", 1000)
    with pytest.raises(ValueError, match="the limit is"):
        publish.publish("smoke")
    write(copy / "results/smoke/optimality.csv", "edited")
    with pytest.raises(ValueError, match=r"optimality\.csv is not the table of"):
        publish.publish("smoke")
    assert [path.name for path in copy.glob("*/published/*")] == ["old.csv"]


def test_publish_sums_up_the_trials_to_fit_and_keeps_every_pixel(copy, monkeypatch):
    monkeypatch.chdir(copy)
    monkeypatch.setattr(publish, "SIZE_LIMIT", publish.publish("smoke")[0])
    assert "trials.csv.gz" in publish.publish("smoke")[1][-1]
    assert not (copy / "results/published/trials.csv.gz").exists()
    for name in ("degree.png", "leaderboard.headline.pdf"):
        assert filecmp.cmp(f"figures/smoke/{name}", f"figures/published/{name}", shallow=False)
    probes, trials = table("results/published/probes.csv.gz"), table("results/smoke/trials.csv.gz")
    assert list(probes[["trials", "recovered"]].sum()) == [len(trials), trials["recovered"].sum()]


def test_a_gallery_has_its_figures_alone_and_the_others_are_drawn_from_the_tables(copy):
    gallery = {"temperature": {"title": "Cold <b>", "shows": "- n_emp *grows*\nwith [β](x)."}}
    gallery["degree"] = {"title": "Degree", "shows": "A line."}
    config = yaml.safe_load((ROOT / "config/smoke.yaml").read_text(encoding="utf-8"))
    configure(copy, config | {"gallery": gallery})
    run(copy, "results/smoke/run.json")
    slide(copy, "publish", "smoke")
    endings = ("pdf", "png", "caption.txt", "caption.tex")
    expected = {"README.md", *(f"{name}.{ending}" for name in gallery for ending in endings)}
    assert set(os.listdir(copy / "figures/published")) == expected

    html = MarkdownIt().render((copy / "figures/published/README.md").read_text(encoding="utf-8"))
    caption = (copy / "figures/smoke/degree.caption.txt").read_text(encoding="utf-8").strip()
    assert re.findall("<h2>(.*)</h2>", html) == ["Cold &lt;b&gt;", "Degree"]
    assert "<p>- n_emp *grows* with [β](x).</p>" in html and caption in unescape(html)
    assert set(re.findall(r'(?:src|href)="(.*?)"', html)) == {n for n in expected if n[-3] == "p"}

    made = copy / "figures/smoke"
    shutil.rmtree(copy / "results/smoke")
    assert "Did you mean 'degree'" in slide(copy, "draw", "degre", status=2)
    slide(copy, "draw", "leaderboard.headline")
    assert (copy / "figures/published.all/leaderboard.headline.pdf").exists()
    shutil.rmtree(copy / "figures/published.all")
    slide(copy, "draw", "temperature.variants", "high_dimensional_runtime", "leaderboard")
    drawn = os.listdir(copy / "figures/published.all")
    assert len(drawn) == 4 * 5
    assert filecmp.cmpfiles(made, copy / "figures/published.all", drawn, shallow=False)[0] == drawn


@pytest.mark.slow
def test_real_data_is_drawn_from_the_committed_tables_without_its_files(tmp_path, monkeypatch):
    monkeypatch.delenv("SLIDE_REFERENCE_DATA", raising=False)
    assert "caption of dwave is short" in slide(tmp_path, "draw", "dwave", "senate")
    drawn = table(tmp_path / "figures/published.all/dwave.csv")
    assert {"slide", "rple"} <= set(drawn["method"])
    assert (tmp_path / "figures/published.all/senate.pdf").stat().st_size > 10_000


@pytest.mark.slow
def test_the_committed_results_can_be_computed_again():
    if not (ROOT / "results/published/run.json").exists():
        pytest.skip("this checkout has no published run")
    assert "12 same, 0 different" in slide(ROOT, "verify")
    files = [path for path in ROOT.glob("[rf]*/published/**/*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 2 * 10**7


@pytest.fixture(scope="module")
def report(smoke):
    slide(smoke, "run", *SMOKE, "--report", "report.html")
    return (smoke / "report.html").read_text(encoding="utf-8")


def test_the_report_holds_every_figure_caption_and_table(smoke, report):
    for name in FIGURES:
        assert (
            base64.b64encode((smoke / f"figures/smoke/{name}.png").read_bytes()).decode() in report
        )
    for name in ("sample_complexity.csv", "claims.csv", "studies/degree.fits.csv"):
        assert base64.b64encode((smoke / "results/smoke" / name).read_bytes()).decode() in report
    assert "Empirical sample complexity" in report
    assert not re.search(r"<(script|link|img)\b[^>]*\b(src|href)=.(https?:)?//", report)


# As a reader would: open a study in the menu, view its figure, and then read the caption.
CLICK = """<script>
const find = (tag, text) =>
  [...document.querySelectorAll(tag)].find(node => node.textContent.trim() == text);
setTimeout(() => find("a", "temperature").click(), 1000);
setTimeout(() => find("tr", "figure").querySelector("a").click(), 2000);
setTimeout(() => find("tr", "figure").querySelector("a:last-child").click(), 3000);
setTimeout(() => document.title = "width " + Math.max(
  ...[...document.images].map(image => image.naturalWidth)), 4000);
</script>"""


@pytest.mark.slow
def test_the_report_works_offline_in_a_browser(smoke, report, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("Chromium is not installed")
    write(tmp_path / "report.html", report + CLICK)
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    flags += ["--virtual-time-budget=5000", "--dump-dom", (tmp_path / "report.html").as_uri()]
    page = subprocess.run([browser, *flags], capture_output=True, text=True, timeout=300).stdout
    shown = re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.DOTALL)
    assert "Empirical sample complexity" in shown
    width = imread(smoke / "figures/smoke/temperature.png").shape[1]
    assert f"<title>width {width}</title>" in shown


@pytest.mark.slow
def test_slurm_gives_the_local_runs_tables(smoke, tmp_path):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    if not all(map(shutil.which, PROGRAMS)) or os.geteuid() != 0:
        pytest.skip("needs root, and SLURM and munge (Debian: slurm-wlm)")
    arguments = ["run", "--profile", ROOT / "workflow/profiles/slurm", *SMOKE]
    arguments += ["--slurm-init-seconds-before-status-checks", "1", "--slurm-no-account"]
    arguments += ["--seconds-between-status-checks", "1", "--slurm-status-command", "squeue"]
    with slurm_cluster() as variables:
        slide(tmp_path, *arguments, **variables)
        states = call(["squeue", "-h", "-t", "all", "-o", "%T"], tmp_path, **variables)
    assert set(states.split()) == {"COMPLETED"}
    assert len(states.split()) < 10  # for over a hundred of Snakemake's jobs
    assert fixed_tables(tmp_path / "results/smoke") == fixed_tables(smoke / "results/smoke")
    assert (tmp_path / "figures/smoke/temperature.pdf").exists()


def test_the_workflow_is_formatted():
    pytest.importorskip("snakefmt")
    printed = call(
        [sys.executable, "-m", "snakefmt", "--check", "Snakefile", "workflow/rules"], ROOT
    )
    assert "would be changed" not in printed


def test_the_claims_wait_for_the_senate_only_when_it_is_a_target(tmp_path):
    def plans_the_summary_for_the_claims(*targets):
        command = [sys.executable, "-m", "snakemake", *targets, "--dry-run"]
        command += ["--snakefile", ROOT / "Snakefile", *SMOKE, "--config", "claims=true"]
        inputs = re.search(r"rule claims:\s+input: (.*)", call(command, tmp_path))[1]
        return "senate/summary.csv" in inputs

    assert plans_the_summary_for_the_claims("all", "senate")
    assert not plans_the_summary_for_the_claims("all")
