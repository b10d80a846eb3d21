"""Our results beside one another, the paper's claims and its authors' numbers."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from slide.study.claims import claims_table, compare_with_authors, method_ratios
from slide.study.steps.tables import read, read_or_empty, write


def ratios(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """Compare the n_emp of each pair of methods in each study."""
    write(method_ratios(read(inputs[0])), outputs[0])


def claims(inputs: Sequence[str], outputs: Sequence[str], senate: str) -> None:
    """Judge the claims on the run's tables, and on the Senate summary if it is there."""
    paths = {Path(path).stem: path for path in inputs}
    names = ("sample_complexity", "high_dimensional", "timings")
    complexity, recovery, timings = (read_or_empty(paths, name) for name in names)
    summary = read(senate) if os.path.exists(senate) else None
    write(claims_table(complexity, recovery, timings, summary), outputs[0])


def authors(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """Summarise the ratios of our n_emp to the authors'. None of their rows is copied."""
    ours, theirs = inputs
    write(compare_with_authors(read(ours), pd.read_csv(theirs)), outputs[0])
