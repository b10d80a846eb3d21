"""The smallest n at which a method recovers the exact edge set from every data set."""

from typing import Any

from slide._metrics import exact_recovery
from slide.study.search import search
from slide.study.tasks.bench import Bench, as_fault

_MOST_GIBBS_SPINS = 2 * 10**9
_AUTO_IS_EXACT_UP_TO = 20  # nodes


def run(bench: Bench) -> dict[str, Any]:
    """Search for n_emp. The trials before a fault are kept, but they give no n_emp."""
    job, p = bench.job, bench.model.p
    trials: list[list[int]] = []

    def trial(n: int, replicate: int) -> bool:
        recovered = exact_recovery(bench.model.couplings, bench.fit(*bench.data(n, replicate)))
        trials.append([n, replicate, bool(recovered), bench.separated])
        return recovered

    n_max = job["n_max"]
    if job["sampler"] == "gibbs" or (job["sampler"] == "auto" and p > _AUTO_IS_EXACT_UP_TO):
        n_max = min(n_max, _MOST_GIBBS_SPINS // p)
    try:
        found = search(trial, replicates=job["replicates"], n_max=n_max, tolerance=job["tolerance"])
    except Exception as error:
        return {"status": as_fault(error).status, "trials": trials}
    if found.censored:
        return {"status": "censored", "n_emp": found.n_emp, "trials": trials}
    sizes = {"n_emp": found.n_emp, "n_low": found.n_low, "n_high": found.n_high}
    return {"status": "ok", **sizes, "trials": trials}
