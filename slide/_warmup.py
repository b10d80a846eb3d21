"""Compile every kernel ahead of its use."""

import warnings

import numpy as np

from baselines import ELASSO, RLPF, RPLE
from slide._exhaustive import ExhaustiveSLIDE
from slide._model import IsingModel
from slide._slide import SLIDE


def compile_kernels() -> None:
    """Compile the kernels, or load them from the disk cache, by running each on a tiny problem."""
    X = IsingModel(0.3 * (1 - np.eye(4))).sample(64, method="gibbs")
    with warnings.catch_warnings(action="ignore"):
        for method in (SLIDE, ExhaustiveSLIDE, RPLE, ELASSO, RLPF):
            method().fit(X)
