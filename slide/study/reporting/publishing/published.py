"""The published run's part in an entry: its rows, its times, and proof that the data are its."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from slide._models.model import EXACT_UP_TO
from slide.study.planning.config import ConfigError
from slide.study.planning.entry import published_folder, read_record
from slide.study.planning.fingerprint import digest
from slide.study.planning.plan import Plan
from slide.study.records import DataRecipe, Job
from slide.study.reporting import tables as files
from slide.study.reporting.statistics.pooling import PLACE, numbered
from slide.study.running.kinds.bench import Bench


def data_digests(jobs: Iterable[Job]) -> dict[str, str]:
    """For each study, a digest of all its models and seeds, and of a few small data sets.

    Each model draws one with each sampler that it may use.
    """
    seeds: dict[str, set[tuple]] = {}
    witnesses: dict[tuple[str, str, bool], Job] = {}
    for job in sorted(jobs, key=_order):
        if job.kind != "optimality":
            seeds.setdefault(job.study, set()).add((job.model, *job.seed, job.repeat))
            witnesses.setdefault((job.study, job.model, job.columns.p > EXACT_UP_TO), job)
    return {
        study: digest(
            [sorted(own), sorted(_drawn(j) for j in witnesses.values() if j.study == study)]
        )
        for study, own in seeds.items()
    }


def _order(job: Job) -> tuple:
    return job.columns.p, job.seed, job.repeat, -job.columns.missing, job.columns.to_json()


def _drawn(job: Job) -> str:
    try:
        bench = Bench(job, None)
        if isinstance(job.recipe, DataRecipe):
            rows = bench.real.split(job.n[0], bench.seed(job.n[0], 0))[0]
        else:
            exact = job.columns.p <= EXACT_UP_TO and not job.columns.untidy()
            n = 20_000 if exact else 200  # so many that some states repeat
            rows = np.repeat(*bench.data(n, 0)[:2], axis=0)
    except Exception as error:  # as for a model that is too cold to sample; its jobs say so
        return type(error).__name__
    return hashlib.sha256(
        b"".join(sorted(map(bytes, np.nan_to_num(rows).astype("i1"))))
    ).hexdigest()


def check_data(plan: Plan) -> None:
    """Refuse an entry whose data would not be those that the published methods met."""
    record = read_record(published_folder())
    ours, theirs = data_digests(plan.jobs.values()), record.get("data", {})
    if differing := sorted(study for study in ours if ours[study] != theirs.get(study)):
        versions = ", ".join(
            f"{name} {record['versions'][name]}" for name in ("slide-ising", "numpy")
        )
        raise ConfigError(
            "compare_with",
            f"the graphs or the samples of {', '.join(differing)} do not match the published "
            f"run's, so a comparison would not be fair. That run used {versions}. Install those, "
            "or remove `compare_with` and run the rivals too",
        )


def collect(
    inputs: Sequence[str],
    outputs: Sequence[str],
    tables: Sequence[str],
    study: str,
    clock: str | None,
    record: str,
) -> None:
    """Write a study's tables from the entry's jobs and the published rows.

    ``record`` is a digest of the published run, so that another one makes the tables again.
    """
    results = [files.read_result(path) for path in inputs]
    for name, path in zip(tables, outputs, strict=True):
        table = files.build(name, results)
        if name != "trials":
            theirs = _published(name, study).reindex(columns=table.columns)
            if name == "timings":
                theirs = _on_this_machine(theirs, table, str(clock))
            both = [*theirs.to_dict("records"), *table[table["method"] != clock].to_dict("records")]
            table = files.framed(name, both)
        files.write(table, path)


def _published(name: str, study: str) -> pd.DataFrame:
    path = published_folder() / f"{name}.csv"
    table = files.read(path if path.exists() else f"{path}.gz")
    return table[table["study"] == study]


def _on_this_machine(theirs: pd.DataFrame, ours: pd.DataFrame, clock: str) -> pd.DataFrame:
    """Scale the published seconds by how the clock method's have changed, at each setting."""
    both = pd.concat([theirs, ours], ignore_index=True)
    settings = both.reindex(columns=PLACE).astype(float).round(8).assign(model=both["model"])
    place, there = numbered(settings, settings.columns), np.arange(len(both)) < len(theirs)
    logs = np.log(both["seconds"].astype(float).where(both["method"] == clock))
    then, now = (logs.where(side).groupby(place).transform("mean") for side in (there, ~there))
    scaled = theirs.assign(seconds=theirs["seconds"] * np.exp(now - then).to_numpy()[there])
    return scaled.dropna(subset="seconds")
