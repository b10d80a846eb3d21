"""What a run was and what it cost. Nothing here names a folder of the machine that ran it."""

import contextlib
import json
import os
import platform
import re
import subprocess
import time
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from slide._estimators.scripts import environments as scripts
from slide._estimators.scripts.languages import BY_SUFFIX, R
from slide._support.atomic import atomic_path
from slide.study import FORMAT_VERSION
from slide.study.execution import StepError
from slide.study.planning.fingerprint import file_digest
from slide.study.records import Result
from slide.study.reporting.tables import KEYED, NAMED, ResultTable, read, read_result, write

_PACKAGES = (
    *("slide-ising", "llvmlite", "matplotlib", "networkx", "numba", "numpy"),
    *("pandas", "scikit-learn", "scipy", "snakemake"),
)
_PATH_KEYS = (
    *("authors_results", "folder", "couplings", "fields", "file", "test", "edges", "roster"),
    *("script", "environment", "style", "depends_on"),
)
_OF_A_JOB = ["status", "threads", "work_seconds", "peak_memory_mb"]
COSTS = ResultTable(
    "timings_jobs",
    [*NAMED, *_OF_A_JOB, "missing", "graph_seed", *KEYED],
    lambda result: [result.model_dump(include=set(_OF_A_JOB))],
)


def portable(value: Any, key: str = "") -> Any:
    """A config, or a key's value, with each path that leaves the working folder cut to its name."""
    if isinstance(value, Mapping):
        return {name: portable(own, name) for name, own in value.items()}
    if isinstance(value, list):
        return [portable(item, key) for item in value]
    if key not in _PATH_KEYS or not isinstance(value, str):
        return value
    relative = Path(os.path.relpath(value))
    return Path(value).name if os.pardir in relative.parts else relative.as_posix()


def _commit() -> str | None:
    """The commit of the checkout that this package lies in, or that pip installed it from."""
    root = Path(__file__).parents[4]
    with contextlib.suppress(OSError, subprocess.CalledProcessError):
        if (root / ".git").exists():
            describe = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(describe, cwd=root, text=True).strip()
    origin = json.loads(metadata.distribution("slide-ising").read_text("direct_url.json") or "{}")
    return origin.get("vcs_info", {}).get("commit_id")


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def run(
    inputs: Sequence[str],
    outputs: Sequence[str],
    config: dict[str, Any],
    imported: Sequence[str],
    environments: Mapping[str, str],
) -> None:
    """Write run.json: the config, the software, the machine, and digests of the tables and data.

    The inputs are the tables, the jobs' files and the environments' versions. ``imported`` has the
    top-level names that the methods import, and ``environments`` their names by digest.
    """
    from slide.study.reporting.publishing.published import data_digests  # which loads the samplers

    files = [Path(path) for path in inputs]
    listings = [path for path in files if path.suffix == ".versions"]
    jobs = [read_result(str(path)).job for path in files if path.suffix == ".json"]
    providers = metadata.packages_distributions()
    packages = {*_PACKAGES, *(package for name in imported for package in providers.get(name, ()))}
    record = {
        "format_version": FORMAT_VERSION,
        "config": config,
        "seed": config["seed"],
        "commit": _commit(),
        "versions": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in sorted(packages)},
        "processor": _processor(),
        "system": f"{platform.system()} {platform.machine()}",
        "tables": {path.name: file_digest(path) for path in files if ".csv" in path.suffixes},
        **data_digests(jobs),
    }
    found = {environments[path.stem]: json.loads(path.read_bytes()) for path in listings}
    suffixes = {Path(job.estimator).suffix.lower() for job in jobs if not job.environment}
    if R in map(BY_SUFFIX.get, suffixes):
        found[R.program] = _r_packages()
    _write_json(record | ({"environments": found} if found else {}), outputs[0])


def _r_packages() -> dict[str, str]:
    """The versions in the R on the PATH, under conda's names, so that `r-base` is R's own."""
    program = """
        found <- installed.packages()[, "Version"]
        writeLines(paste0("r-", tolower(names(found)), " ", found)[!duplicated(names(found))])
    """
    printed = subprocess.check_output([R.program, "-"], input=program, text=True)
    return dict(sorted(re.findall(r"^(r-\S+) (\S+)$", printed, re.MULTILINE)))


def environment(inputs: Sequence[str], outputs: Sequence[str], given: str) -> None:
    """Build a script's environment if it is a conda file, and write its packages' versions."""
    try:
        scripts.build(given)
    except ValueError as error:
        raise StepError(str(error)) from None
    _write_json(scripts.versions(given), outputs[0])


def _write_json(content: Mapping[str, Any], target: str) -> None:
    """Keys keep their order, which for a config is that of its panels."""
    with atomic_path(target) as path:
        path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def costs(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """Write the time and the peak memory of each job, and of each study."""
    jobs = COSTS.build(map(read_result, inputs))
    studies = jobs.groupby("study", as_index=False).agg(
        jobs=("status", "size"),
        work_seconds=("work_seconds", "sum"),
        longest_job_seconds=("work_seconds", "max"),
        peak_memory_mb=("peak_memory_mb", "max"),
    )
    write(jobs.round({"work_seconds": 3, "peak_memory_mb": 0}), outputs[0])
    write(studies.round(1), outputs[1])


def log_call(
    folder: str, results: Sequence[Result], planned: int, started: float, cores: int | None
) -> int:
    """Log this call of Snakemake if it computed any of these results, and return how many.

    ``overhead_share`` is the part of wall time × cores not spent sampling and fitting: start-up,
    compiling, scheduling, tables, figures and idle cores. A cluster run has no fixed ``cores``.
    """
    new = [result for result in results if result.started >= started]
    if new:
        wall = time.time() - started
        work = sum(result.work_seconds * result.threads for result in new)
        row = {
            "started": datetime.fromtimestamp(started, UTC).isoformat(timespec="seconds"),
            "wall_seconds": round(wall, 1),
            "cores": cores,
            "jobs_computed": len(new),
            "jobs_in_run": planned,
            "work_seconds": round(work, 1),
            "overhead_share": round(1 - work / (wall * cores), 3) if cores else None,
            "peak_memory_mb": round(max(result.peak_memory_mb for result in new)),
        }
        path = Path(folder, "timings_runs.csv")
        earlier = read(path).to_dict("records") if path.exists() else []
        write(pd.DataFrame([*earlier, row]), path)
    return len(new)
