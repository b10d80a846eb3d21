"""BayesIsing beside its rivals, on graphs that played no part in its design, and on real data."""

import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from baselines import ELASSO, RPLE
from benchmarks.samples import BETAS, n_emp
from benchmarks.workloads import model, seconds
from slide import SLIDE, BayesIsing, IsingEstimator, IsingModel, SymmetricSLIDE
from slide._analysis.metrics import recovery_metrics
from slide._models.families import build, resolve

# p, d, the weakest and the strongest coupling, and the fields' standard deviation.
FAMILIES = {
    "erdos_renyi": (30, 3, 0.2, 0.6, 0.3),
    "scale_free": (40, 4, 0.15, 0.5, 0.3),
    "small_world": (24, 4, 0.15, 0.4, 0.15),
    "tree": (40, 2, 0.2, 1.0, 0.3),
    "blocks": (32, 4, 0.15, 0.45, 0.2),
    "star": (30, 12, 0.2, 0.5, 0.3),
    "symptoms": (18, 5, 0.05, 0.5, 0.15),
}
SEEDS = range(7001, 7013)
_BINS = (0.05, 0.2, 0.4, 0.6, 0.8, 0.95)
Rows = Iterator[dict[str, str]]


def _rivals() -> dict[str, IsingEstimator]:
    methods = SLIDE(), SymmetricSLIDE(), ELASSO(), RPLE("validate")
    return {type(method).__name__: method for method in methods}


def irregular(family: str, seed: int) -> IsingModel:
    p, d, lam, beta, spread = FAMILIES[family]
    return build(family, resolve(family, p=p, d=d, lam=lam, beta=beta), seed, field_sd=spread)


def edges() -> Rows:
    """MCC and squared error, against the best rival in each setting."""
    settings = []
    for family in FAMILIES:
        for n in (150, 400, 1000):
            scores = []
            for seed in SEEDS:
                truth = irregular(family, seed)
                X = truth.sample(n, [seed, n])
                fits = (m.fit(X) for m in (BayesIsing(), BayesIsing(0), *_rivals().values()))
                metrics = (recovery_metrics(truth.couplings, fit.couplings_) for fit in fits)
                scores.append([(found["mcc"], found["mse"]) for found in metrics])
            mcc, mse = np.mean(scores, axis=0).T
            settings.append([mcc[0], mcc[2:].max(), np.log(mse[1] / mse[2:].min())])
        yield _edge_row(f"`{family}`", np.array(settings[-3:]))
    yield _edge_row("all", np.array(settings))


def _edge_row(name: str, settings: np.ndarray) -> dict[str, str]:
    ours, best, log_ratio = settings.mean(axis=0)
    return {
        "Family": name,
        "MCC": f"{ours:.3f}",
        "Best rival's": f"{best:.3f}",
        "Squared error ÷ best rival's": f"{np.exp(log_ratio):.2f}",
    }


def calibration() -> Rows:
    """What the posterior says, beside what is true."""
    pairs = []
    for family in FAMILIES:
        for seed in SEEDS:
            truth = irregular(family, seed)
            J, upper = truth.couplings, np.triu_indices(truth.p, 1)
            for n in (150, 400, 1000):
                fit = BayesIsing().fit(truth.sample(n, [seed, n]))
                covered = (fit.coupling_low_ <= J) & (fit.coupling_high_ >= J)
                pairs.append([fit.edge_probability_[upper], J[upper] != 0, covered[upper]])
    said, true, covered = np.concatenate(pairs, axis=1)

    def row(what: str, claimed: str, found: float) -> dict[str, str]:
        return {"What": what, "Said": claimed, "Found": f"{found:.3f}"}

    for low, high in zip((0, *_BINS), (*_BINS, 1), strict=True):
        chosen = (low < said) & (said <= high)
        what = f"{chosen.sum():,} pairs from {low} to {high}"
        yield row(what, f"{said[chosen].mean():.3f}", true[chosen].mean())
    yield row("Intervals that hold a true edge's coupling", "0.95", covered[true == 1].mean())
    rng = np.random.default_rng(SEEDS[0])
    for p, n in ((10, 200), (16, 50), (30, 150), (30, 1000), (100, 500)):
        fits = (BayesIsing().fit(rng.random((n, p)) < rng.uniform(0.2, 0.8, p)) for _ in range(100))
        found = np.mean([np.count_nonzero(fit.couplings_) / 2 for fit in fits])
        yield row(f"Edges among {p} independent variables, n = {n:,}", "", float(found))


def reference() -> Path | None:
    if folder := os.environ.get("SLIDE_REFERENCE_DATA"):
        return Path(folder)
    print("Real data is left out: SLIDE_REFERENCE_DATA is unset.", file=sys.stderr)
    return None


def real() -> Rows:
    """Held-out pseudo-likelihood loss for a cell, and how far that is from the best rival's."""
    if not (folder := reference()):
        return
    for name, train, test in real_data(folder):
        row = {"Data": f"{name}, {len(train):,} × {train.shape[1]}"}
        for label, n in (("n = 200", 200), ("n ≤ 2,000", 2000), ("All rows", len(train))):
            if label != "All rows" or n > 2000:
                ours, *others = (
                    -method.fit(train[:n]).score(test) / train.shape[1]
                    for method in (BayesIsing(0), *_rivals().values())
                )
            row[label] = f"{ours:.4f} ({ours / min(others) - 1:+.2%})"
        yield row


def real_data(folder: Path) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    rng = np.random.default_rng(SEEDS[0])
    ability = pd.read_csv(folder / "isingfit/ability.csv", index_col=0).dropna()
    adhd = pd.read_csv(folder / "surveys/adhd.csv").drop(columns="group")
    for name, table in (("ability", ability), ("ADHD", adhd)):
        rows = rng.permutation(table.to_numpy())
        yield name, rows[len(rows) // 4 :], rows[: len(rows) // 4]
    for name in ("NLTCS", "Plants", "Jester", "DNA"):
        train, test = (
            pd.read_csv(folder / f"density/{name.lower()}.{part}.csv.gz", header=None).to_numpy()
            for part in ("train", "test")
        )
        yield name, rng.permutation(train), test


def cold() -> Rows:
    """Samples for exact recovery, over those of SLIDE. Both get λ/2, and neither gets d."""
    methods = BayesIsing(threshold=0.2, fit_fields=False), SLIDE(threshold=0.2, fit_fields=False)
    table = []
    for family, (warmest, _, coldest) in BETAS.items():
        row = {"Model": f"`{family}`"}
        for label, beta in (("Warmest β", warmest), ("Coldest β", coldest)):
            truths = {seed: model(family, 16, 0.4, beta, seed) for seed in SEEDS[:3]}
            sizes = [[n_emp(m, truth, seed) for m in methods] for seed, truth in truths.items()]
            table.append(np.mean(np.log(sizes) @ [1, -1]))
            row[label] = f"{np.exp(table[-1]):.2f}"
        yield row
    warm, chilly = np.exp(np.reshape(table, (-1, 2)).mean(axis=0))
    yield {"Model": "geometric mean", "Warmest β": f"{warm:.2f}", "Coldest β": f"{chilly:.2f}"}


def speed() -> Rows:
    for p, n in ((30, 1000), (100, 4000)):
        settings = resolve("erdos_renyi", p=p, d=3, lam=0.2, beta=0.6)
        X = build("erdos_renyi", settings, SEEDS[0], field_sd=0.3).sample(n)
        ours, theirs = (seconds(partial(m.fit, X)) for m in (BayesIsing(), RPLE("validate")))
        yield {
            "Data": f"`erdos_renyi`, p {p}, n {n:,}",
            "BayesIsing (ms)": f"{1000 * ours:.0f}",
            "RPLE, validated (ms)": f"{1000 * theirs:.0f}",
            "Ratio": f"{ours / theirs:.2f}",
        }
