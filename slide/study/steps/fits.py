"""Scaling fits and summaries of one study's tables."""

from collections.abc import Sequence

from slide.study.scaling import complexity_fits, recovery_summary, runtime_fits
from slide.study.steps.tables import read, write


def complexity(inputs: Sequence[str], outputs: Sequence[str], sweep: str) -> None:
    """Fit n_emp against the swept setting."""
    write(complexity_fits(read(inputs[0]), sweep), outputs[0])


def recovery(inputs: Sequence[str], outputs: Sequence[str], sweep: str) -> None:
    """Average the scores over the replicates, and fit the time against the swept setting."""
    (table, timings), (summary, fits) = inputs, outputs
    write(recovery_summary(read(table)), summary)
    write(runtime_fits(read(timings), sweep), fits)
