"""Tidy tables from the jobs' files, in one order and one number format on every run."""

import gzip
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np
import pandas as pd

from slide._support.atomic import atomic_path
from slide._support.formulas import escape, unescape
from slide.study import FORMAT_VERSION
from slide.study.catalog import KEYED_GENERATORS
from slide.study.records import ANSWERS, Columns, Replicate, Result

SETTINGS = ["p", "d", "lambda", "beta", "gamma"]
NAMED = ["study", "model", "method", *SETTINGS]
KEYED = [key for key in KEYED_GENERATORS if key not in Columns.model_fields]
_WHOLE = [
    *["d", "d_true", "graph_seed", "n", "n_emp", "n_low", "n_high", "size", "trials", "reached"],
    *["n_median", "n_median_low", "n_median_high", "edges", "exact", "false_edges", "floor"],
]
_TEXTS = [*NAMED[:3], "log", "label", "anchor", "beats", "beaten_by", "tuned", "partial"]

Row = dict[str, Any]


class Measure(NamedTuple):
    """A column that the leaderboard ranks methods by."""

    name: str
    title: str
    column: str
    ratio: bool  # whether two methods' values are divided, and not subtracted
    feat: str  # what the best method does
    sign: int = 1  # -1 where more is better

    def best_end(self) -> str:
        return "lower" if self.sign > 0 else "higher"

    def better(self) -> str:
        return f"{self.best_end()} is better"


@dataclass(frozen=True)
class ResultTable:
    """A table of results. Its columns are only ever added to, and at the end.

    After them come the further settings of its jobs' families and generators, and the column
    `settings`, in which each row names those that it has. A table with a row for each trial also
    gets the columns of `tune` and of `metrics`.
    """

    name: str
    columns: Sequence[str]
    rows: Callable[[Result], Iterable[Row]]  # of one job, less the cells that name the job
    measures: Sequence[Measure] = ()
    of_trials: bool = False

    def build(self, results: Iterable[Result]) -> pd.DataFrame:
        """The rows of these jobs, sorted by study, model, method and settings."""
        ordered, rows = sorted(results, key=_order), []
        added, settings = list[str](), list[str]()
        for result in ordered:
            job = result.job
            own = [key for key in sorted(job.columns.model_extra or ()) if self._lacks(key)]
            place = job.place() | {"settings": " ".join(own)}
            rows += [place | row for row in self.rows(result)]
            added, settings = [*added, *(job.metrics or ())], [*settings, *own]
        added = ["tuned"] * any(result.job.tune for result in ordered) + added
        last = [*settings, "settings"] if settings else []
        return self.framed(rows, added + last if self.of_trials else last)

    def framed(self, rows: Sequence[Mapping[Any, Any]], added: Sequence[str]) -> pd.DataFrame:
        """Some rows as this table, with the columns that only some studies have."""
        frame = pd.DataFrame(rows, columns=[*dict.fromkeys([*self.columns, *added])])
        return frame.astype({name: "Int64" for name in _WHOLE if name in self.columns})

    def _lacks(self, setting: str) -> bool:
        if setting in self.columns and setting not in KEYED:
            raise ValueError(f"the table {self.name} has a column {setting}; rename that setting")
        return setting not in self.columns


def _order(result: Result) -> list[tuple[bool, Any]]:
    place = result.job.place()
    keys = [*NAMED, "missing", *sorted(result.job.columns.model_extra or ()), "graph_seed"]
    return [(isinstance(place.get(key), str), place.get(key, -1)) for key in keys]


def status_of(result: Result, status: str | None = None) -> Row:
    """A row's status, which is its job's unless it has its own, and the log if it was cut short."""
    status = status or result.status
    cut_short = status not in ANSWERS or result.out_of_memory or result.too_many_rows
    return {"status": status, "log": result.log if cut_short else None}


def present(table: pd.DataFrame, names: Iterable[str | None]) -> list[str]:
    """The named columns that a table has. Older tables, and those of real data, lack some."""
    return [name for name in dict.fromkeys(names) if name is not None and name in table]


def further_settings(table: pd.DataFrame) -> list[str]:
    """The columns in which a table's rows have further settings of a family or a generator."""
    listed = table["settings"].dropna().unique() if "settings" in table else ()
    names = [*KEYED, *(name for names in listed for name in names.split()), "settings"]
    return [name for name in present(table, names) if table[name].notna().any()]


def places_in(table: pd.DataFrame) -> list[str]:
    """The columns of all that a table's studies can sweep."""
    return present(table, [*SETTINGS, "missing", "n", *further_settings(table)])


def keys_in(table: pd.DataFrame) -> list[str]:
    """The columns that name a row's job."""
    return present(table, [*NAMED, "missing", *further_settings(table), "graph_seed"])


def metrics_in(table: pd.DataFrame) -> list[str]:
    """The columns of a table of fits that a study's `metrics` made."""
    fixed = {*keys_in(table), *KEYED, *Replicate.model_fields, *Columns.model_fields}
    fixed |= {"format_version", "n", "replicate", "log"}
    return [name for name in table if name not in fixed]


def matching(table: pd.DataFrame, cells: Mapping[str, Any]) -> pd.DataFrame:
    """The rows that have these cells. Numbers must agree to the six digits that a run prints."""
    for key in present(table, cells):
        if isinstance(cells[key], str):
            table = table[table[key].astype(str) == cells[key]]
        else:
            numbers = pd.to_numeric(table[key], errors="coerce").astype(float)
            table = table[np.isclose(numbers, cells[key], rtol=5e-6, atol=0)]
    return table


def read_result(path: str) -> Result:
    """A job's file, with the path of its log."""
    run, _, name = path.rpartition("/jobs/")
    try:
        stored = json.loads(Path(path).read_text(encoding="utf-8"))
        return Result(**stored, log=f"{run}/logs/{name.removesuffix('.json')}.log")
    except ValueError as error:
        raise ValueError(f"{path} is damaged; delete it and run again") from error


def write(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a table with its format version. A name that ends in .gz is compressed."""
    frame = frame.drop(columns="format_version", errors="ignore")
    if "label" in frame:
        frame["label"] = frame["label"].map(escape, na_action="ignore")
    frame.insert(0, "format_version", FORMAT_VERSION)
    data = frame.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()
    with atomic_path(path) as temporary:
        temporary.write_bytes(gzip.compress(data, mtime=0) if str(path).endswith(".gz") else data)


def read(path: str | Path | TextIO) -> pd.DataFrame:
    """Read a table back. The status ``nan`` and a method named ``null`` stay text."""
    texts = dict.fromkeys(_TEXTS, str)
    frame = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=texts, low_memory=False)
    if "format_version" in frame and (frame["format_version"] != FORMAT_VERSION).any():
        raise ValueError(f"{path} is not of format version {FORMAT_VERSION}; upgrade slide-ising")
    if "label" in frame:
        frame["label"] = frame["label"].map(unescape, na_action="ignore")
    return frame


def join(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """Put the studies' tables one after another, as text, so that no number changes."""
    parts = [pd.read_csv(path, dtype=str, keep_default_na=False) for path in inputs]
    write(pd.concat(parts), outputs[0])


def stored(folder: Path, *names: str) -> list[pd.DataFrame]:
    """Read the named tables that a run's folder has. A published run may have compressed them."""
    paths = (folder / f"{name}{ending}" for name in names for ending in (".csv", ".csv.gz"))
    return [read(path) for path in paths if path.is_file()]
