"""Other people's solvers, node by node. Each gives its slopes, which are 2·J, and a way to time it.

Only the solver's own calls are timed: its inputs are prepared beforehand.
"""

import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.workloads import Workload, seconds

Result = tuple[Callable[[], float], np.ndarray]


class Unavailable(Exception):
    """The peer is not installed, or cannot take this workload."""


def _nodewise(load: Workload, fit: Callable[[np.ndarray, np.ndarray], Any]) -> Result:
    problems = list(load.regressions())

    def run() -> list[np.ndarray]:
        with warnings.catch_warnings(action="ignore"):
            return [np.ravel(fit(x, y).coef_) for x, y in problems]

    return lambda: seconds(run), np.array(run())


def abess(load: Workload) -> Result:
    try:
        import abess
    except ImportError:
        raise Unavailable("abess is not installed") from None
    sizes, weights = list(range(load.degree + 1)), load.weights

    def fit(x: np.ndarray, y: np.ndarray) -> Any:
        peer = abess.LogisticRegression(
            support_size=sizes, ic_type="gic", fit_intercept=False, thread=1
        )
        return peer.fit(x, y > 0, sample_weight=weights)

    return _nodewise(load, fit)


def liblinear(load: Workload, penalty: float, tolerance: float) -> Result:
    strength = 1 / (penalty * load.weights.sum())
    peer = LogisticRegression(
        l1_ratio=1, C=strength, solver="liblinear", fit_intercept=False, tol=tolerance,
        max_iter=1000, random_state=0,
    )  # fmt: skip
    return _nodewise(load, lambda x, y: peer.fit(x, y, sample_weight=load.counts))


def skglm(load: Workload, penalty: float, tolerance: float) -> Result:
    try:
        from skglm import SparseLogisticRegression
    except ImportError:
        raise Unavailable("skglm is not installed") from None
    if load.counts is not None:
        raise Unavailable("skglm takes no weights")
    peer = SparseLogisticRegression(alpha=penalty, tol=tolerance, fit_intercept=False)
    return _nodewise(load, peer.fit)


def glmnet(load: Workload, penalty: float, tolerance: float) -> Result:
    time, fits = glmnet_path(load, penalty, tolerance**2)  # its threshold is on the objective
    return time, fits[:, 3:]


def glmnet_path(load: Workload, penalty: float = 0.0, threshold: float = 1e-7) -> Result:
    """Rows of (node, penalty, intercept, slopes), on glmnet's default path unless one is given."""
    if not shutil.which("Rscript"):
        raise Unavailable("R is not installed")

    def run(repeats: int) -> tuple[str, np.ndarray]:
        with tempfile.TemporaryDirectory() as folder:
            data = np.column_stack([load.weights, load.states])
            np.savetxt(Path(folder, "data.csv"), data, fmt="%d", delimiter=",")
            script = Path(__file__).with_name("glmnet.R")
            command = ["Rscript", *map(str, (script, folder, penalty, threshold, repeats))]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode:
                raise Unavailable(f"glmnet failed: {' '.join(done.stderr.split())}")
            return done.stdout, np.loadtxt(Path(folder, "fits.csv"), delimiter=",")

    return lambda: float(run(3)[0]), run(0)[1]


@numba.njit
def scalar_gibbs(neighbours: np.ndarray, couplings: np.ndarray, sweeps: int) -> np.ndarray:
    """The plain loop: one chain, and one exponential for each update."""
    spins = np.ones(len(neighbours))
    for _ in range(sweeps):
        for i in range(len(spins)):
            field = 0.0
            for e in range(neighbours.shape[1]):
                field += couplings[i, e] * spins[neighbours[i, e]]
            spins[i] = 1.0 if np.random.random() < 1.0 / (1.0 + np.exp(-2.0 * field)) else -1.0
    return spins
