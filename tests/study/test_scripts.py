"""Scripts as methods of a study: as `slide init` writes them, and in a conda file's environment."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from slurm_cluster import PROGRAMS, slurm_cluster
from study_tools import ROOT, configure, jobs, new_jobs, run, slide, table, tiny, write

import baselines
from slide._cli import main
from slide.study.execution.supervisor import compute
from slide.study.planning.config import ConfigError
from slide.study.planning.plan import Plan

SCRIPT = """
import importlib.util, time
import numpy as np
time.sleep(0.5)
def estimate(rows):
    assert not importlib.util.find_spec("slide")
    return np.corrcoef(rows.T)
"""
# It stands in for micromamba, and makes a venv that has NumPy alone.
TOOL = f"""#!/bin/sh
{sys.executable} -m venv --without-pip "$4"
ln -s {Path(np.__file__).parents[1]}/numpy* "$4"/lib/*/site-packages
echo built >> calls
"""
STUDY = {"kind": "recovery", "n": 200, "replicates": 2, "p": 6, "lambda": 0.3, "beta": [0.3, 0.4]}
CONFIG = tiny(
    methods={"theirs": {"script": "theirs.py", "environment": "env.yaml"}, "slide": {}},
    studies={"s": STUDY | {"models": ["pbsl_ferro"]}},
)


@pytest.fixture
def path(tmp_path):
    """The folder has the script and its conda file, and this PATH has the tool."""
    write(tmp_path / "theirs.py", SCRIPT)
    write(tmp_path / "env.yaml", "dependencies: [numpy]")
    write(tmp_path / "tools/micromamba", TOOL)
    (tmp_path / "tools/micromamba").chmod(0o755)
    configure(tmp_path, CONFIG)
    return f"{tmp_path / 'tools'}{os.pathsep}{os.environ['PATH']}"


@pytest.mark.slow
def test_a_conda_file_is_built_once_and_recorded_and_an_edit_recomputes_its_jobs(tmp_path, path):
    targets = ["results/tiny/run.json", "results/tiny/timings.csv"]
    run(tmp_path, *targets, PATH=path)
    assert set(table(tmp_path / "results/tiny/high_dimensional.csv")["status"]) == {"ok"}
    assert table(tmp_path / "results/tiny/timings.csv")["seconds"].max() < 0.5  # its start-up
    record = json.loads((tmp_path / "results/tiny/run.json").read_text())
    assert record["environments"]["env.yaml"]["numpy"] == np.__version__
    assert (tmp_path / "calls").read_text() == "built\n"

    before = jobs(tmp_path)
    write(tmp_path / "env.yaml", "dependencies: [numpy, python]")
    run(tmp_path, *targets, PATH=path)
    assert new_jobs(tmp_path, before) == ["theirs"] * 2
    assert (tmp_path / "calls").read_text() == "built\n" * 2


@pytest.mark.slow
def test_it_is_built_on_the_submitting_node_under_slurm(tmp_path, path):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    if not all(map(shutil.which, PROGRAMS)) or os.geteuid() != 0:
        pytest.skip("needs root, and SLURM and munge (Debian: slurm-wlm)")
    words = ["run", "results/tiny/run.json", "--profile", ROOT / "workflow/profiles/slurm"]
    words += ["--slurm-init-seconds-before-status-checks", "1", "--slurm-no-account"]
    words += ["--seconds-between-status-checks", "1", "--slurm-status-command", "squeue"]
    with slurm_cluster() as variables:
        slide(tmp_path, *words, **variables | {"PATH": path})
    assert set(table(tmp_path / "results/tiny/high_dimensional.csv")["status"]) == {"ok"}
    assert (tmp_path / "calls").read_text() == "built\n"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_record_has_the_packages_of_the_r_on_the_path(tmp_path):
    write(tmp_path / "theirs.R", "estimate <- function(rows) cor(rows)\n")
    configure(tmp_path, CONFIG | {"methods": {"theirs": {"script": "theirs.R"}}})
    run(tmp_path, "results/tiny/run.json")
    found = json.loads((tmp_path / "results/tiny/run.json").read_text())["environments"]["Rscript"]
    version = subprocess.check_output(["Rscript", "-e", "cat(format(getRversion()))"], text=True)
    assert found["r-base"] == found["r-stats"] == version


def test_without_a_conda_tool_planning_says_what_to_install(tmp_path, path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    for name in ("PATH", "CONDA_EXE", "MAMBA_EXE"):
        monkeypatch.setenv(name, "")
    with pytest.raises(ConfigError, match=r"theirs\.environment: .* none of them is on the PATH"):
        Plan(CONFIG)
    stem = "baselines/outside/abess_slide"  # which the package has, wherever the config is
    ours = {"script": f"{stem}.py", "environment": f"{stem}.yaml"}
    assert Plan(CONFIG | {"methods": {"abess": ours}}, skip_absent_data=True).environments


def test_each_method_that_init_writes_gives_the_same_scores(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr("baselines.__path__", list(baselines.__path__))
    errors = []
    for language in ["", "python", *["r"] * bool(shutil.which("Rscript"))]:
        folder = tmp_path / f"in_{language}"
        assert main(["init", str(folder), *(["--script", language] if language else [])]) == 0
        monkeypatch.chdir(folder)
        planned = Plan(yaml.safe_load(Path("config/config.yaml").read_text())).jobs.values()
        job = next(job for job in planned if (job.study, job.method) == ("size", "mean_field"))
        assert job.estimator.startswith("scripts/") == bool(language)
        errors.append([fit.mse for fit in compute(job).replicates])
    np.testing.assert_allclose(errors[1:], [errors[0]] * (len(errors) - 1), rtol=1e-6)
