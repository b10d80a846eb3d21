"""The smallest n at which a method recovers the exact edge set from every data set."""

from functools import partial
from typing import Any

from slide._analysis.metrics import exact_recovery
from slide._models.model import EXACT_UP_TO
from slide.study.records import Outcome, Trial
from slide.study.running.kinds.bench import Bench, as_fault
from slide.study.running.search import median_size, search

_MOST_SPINS = 2 * 10**9  # in a data set that has a row for each sample


def _cut_short(trials: list[Trial], replicates: int) -> Outcome:
    """A search that memory ends while every probe has failed is censored at the last of them."""
    if not trials or any(t.recovered and t.replicate == replicates - 1 for t in trials):
        return Outcome(status="memory", trials=trials)
    return Outcome(status="censored", n_emp=trials[-1].n, trials=trials)


def run(bench: Bench) -> Outcome:
    """Search for n_emp. The trials before a fault are kept, but they give no n_emp."""
    job, p = bench.job, bench.model.p
    trials: list[Trial] = []
    median_trials: list[Trial] = []

    def record(kept: list[Trial], n: int, replicate: int) -> bool:
        recovered = exact_recovery(bench.model.couplings, bench.fit(*bench.data(n, replicate)))
        kept.append(Trial(n, replicate, recovered, bench.separated))
        return recovered

    def trial(n: int, replicate: int) -> bool:
        if replicate == 0:
            bench.if_memory_ends(_cut_short(trials, job.replicates))
        return record(trials, n, replicate)

    n_max = job.n_max
    gibbs = job.sampler == "gibbs" or (job.sampler == "auto" and p > EXACT_UP_TO)
    if gibbs or job.columns.missing:
        n_max = min(n_max, _MOST_SPINS // p)
    sizes: dict[str, Any] = {}
    try:
        found = search(trial, replicates=job.replicates, n_max=n_max, tolerance=job.tolerance)
        if job.median_replicates and not found.censored:
            medians = median_size(partial(record, median_trials), found, job.median_replicates)
            sizes = dict(zip(("n_median", "n_median_low", "n_median_high"), medians, strict=True))
    except Exception as error:
        return Outcome(status=as_fault(error).status, trials=trials)
    if found.censored:
        return Outcome(status="censored", n_emp=found.n_emp, trials=trials)
    sizes |= {"n_emp": found.n_emp, "n_low": int(found.n_low), "n_high": int(found.n_high)}
    return Outcome(status="ok", **sizes, trials=trials, median_trials=median_trials)
