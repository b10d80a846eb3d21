"""What the methods built on `slide._kernels.penalised.regression` share."""

import numpy as np

from slide._kernels.algebra.moments import observed_moments
from slide._kernels.penalised.regression import STALLED, Fits
from slide._kernels.samples import Samples
from slide._support.exceptions import warn_unconverged


def usable(samples: Samples) -> np.ndarray:
    """Which coefficients each node has. Beside a field, a constant column has no couplings."""
    varying = ~(samples.constant & samples.fields)
    allowed = np.outer(varying, varying)
    np.fill_diagonal(allowed, samples.fields)
    return allowed


def zero_fits(samples: Samples) -> Fits:
    """Every node at θ = 0, where its scores are the data's moments."""
    p, scores = samples.p, observed_moments(samples.columns, samples.weights)
    return Fits(np.zeros((p, p)), scores, np.full(p, samples.n * np.log(2)), np.zeros(p, np.int64))


def warn_if_stalled(fits: Fits, separated: np.ndarray) -> None:
    if stalled := np.count_nonzero((fits.status == STALLED) & ~separated):
        warn_unconverged(f"The fits of {stalled} nodes did not converge.")
