"""How well, and how fast, a method recovers a model from a fixed number of samples."""

from typing import Any

from slide._metrics import recovery_metrics
from slide.study.tasks.bench import Bench, as_fault


def run(bench: Bench) -> dict[str, Any]:
    """Score and time each replicate. A fault in one leaves the others standing."""
    (n,) = bench.job["n"]
    rows: list[dict[str, Any]] = []
    warm = False
    for replicate in range(bench.job["replicates"]):
        try:
            data = bench.data(n, replicate)
            if not warm:
                bench.fit(*data)
                warm = True
            scores = recovery_metrics(bench.model.couplings, bench.fit(*data))
        except Exception as error:
            rows.append({"status": as_fault(error).status})
        else:
            rows.append(
                {"status": "ok", **scores, "separated": bench.separated, "seconds": bench.seconds}
            )
    faults = [row["status"] for row in rows if row["status"] != "ok"]
    return {"status": faults[0] if faults else "ok", "replicates": rows}
