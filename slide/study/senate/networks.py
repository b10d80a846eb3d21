"""One Senate's networks: with absences as Nay, and with absences as missing."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from slide import SLIDE, DataWarning, SeparationWarning

BURN_IN = 10
KEPT_ROUNDS = 21  # odd, so that a median is zero exactly when most rounds lack the edge
_SWEEPS = 10


@dataclass(frozen=True)
class Network:
    """Couplings, their range over the rounds, and who was predicted perfectly in most rounds."""

    couplings: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    separated: NDArray[np.bool_]


def _fit(spins: NDArray[np.int8]) -> SLIDE:
    with warnings.catch_warnings():  # the tables say who is predicted perfectly
        warnings.simplefilter("ignore", SeparationWarning)
        warnings.simplefilter("ignore", DataWarning)
        return SLIDE().fit(spins)


def fit_complete(spins: NDArray[np.int8]) -> Network:
    """Fit SLIDE, told neither the degree nor the weakest coupling, to votes without gaps."""
    fit = _fit(spins)
    return Network(fit.couplings_, fit.couplings_, fit.couplings_, fit.separated_)


def fit_with_gaps(votes: NDArray[np.int8], seed: int | list[int]) -> Network:
    """Fit votes in which 0 is missing at random, by stochastic EM.

    The gaps start as draws from each roll call's share of Yeas, which knows no party. Each round
    fits SLIDE and redraws the gaps from the fit, given the votes that were cast. The result is the
    median over the rounds after the burn-in.
    """
    rng = np.random.default_rng(seed)
    gaps = votes == 0
    share = ((votes == 1).sum(axis=1) + 0.5) / ((~gaps).sum(axis=1) + 1)
    spins = np.where(gaps, np.where(rng.random(votes.shape) < share[:, None], 1, -1), votes)
    spins = spins.astype(np.int8)
    absences = [np.flatnonzero(column) for column in gaps.T]
    fits = []
    for _ in range(BURN_IN + KEPT_ROUNDS):
        fit = _fit(spins)
        fits.append(fit)
        for _ in range(_SWEEPS):
            for member, rows in enumerate(absences):
                pull = fit.fields_[member] + spins[rows] @ fit.couplings_[member]
                spins[rows, member] = np.where(rng.random(len(rows)) < expit(2 * pull), 1, -1)
    kept = np.array([fit.couplings_ for fit in fits[BURN_IN:]])
    separated = np.mean([fit.separated_ for fit in fits[BURN_IN:]], axis=0) > 0.5
    return Network(np.median(kept, axis=0), kept.min(axis=0), kept.max(axis=0), separated)
