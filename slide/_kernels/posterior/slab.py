"""A coupling's posterior under each narrow Gaussian of the prior, by Laplace's method.

At a distance d from its `centre`, the coupling's log-likelihood is taken to be a binomial count's:
slope·d − trials·(ln(1 − chance + chance·e^(scale·d)) − chance·scale·d).
"""

from typing import NamedTuple

import numpy as np

from slide._kernels.algebra.elementary import exp, log
from slide._kernels.jit import inner, lean_kernel

Array = np.ndarray


class Counts(NamedTuple):
    """An entry for each pair."""

    centre: Array
    slope: Array
    trials: Array
    chance: Array
    scale: Array
    best: Array  # the d of the largest likelihood
    sharpness: Array  # the curvature there


@lean_kernel
def under_gaussians(counts: Counts, centres: Array, variances: Array, out: Array) -> None:
    """Fill out[0], out[1] and out[2], a line for each Gaussian: log-likelihood, mean, variance."""
    for c in range(len(centres)):
        prior, precision = centres[c], 1.0 / variances[c]
        logs, means, spreads = out[0, c], out[1, c], out[2, c]
        for t in range(len(logs)):
            sharpness, aim = counts.sharpness[t], prior - counts.centre[t]
            means[t] = (sharpness * counts.best[t] + precision * aim) / (sharpness + precision)
        for _ in range(2):
            _newton_step(counts, prior, precision, means, spreads)
        for t in range(len(logs)):
            d, chance, power = means[t], counts.chance[t], counts.scale[t] * means[t]
            bend = log(1.0 - chance + chance * exp(power)) - chance * power
            away = d + counts.centre[t] - prior
            value = counts.slope[t] * d - counts.trials[t] * bend - 0.5 * precision * away * away
            logs[t] = value + 0.5 * log(spreads[t] * precision)
        for t in range(len(logs)):
            means[t] += counts.centre[t]


@inner
def _newton_step(counts: Counts, prior: float, precision: float, d: Array, spreads: Array) -> None:
    for t in range(len(d)):
        chance, scale, aim = counts.chance[t], counts.scale[t], prior - counts.centre[t]
        odds = chance * exp(scale * d[t])
        share = 1.0 / (1.0 - chance + odds)
        now, size = odds * share, counts.trials[t] * scale
        slope = counts.slope[t] - size * (now - chance) - precision * (d[t] - aim)
        spreads[t] = 1.0 / (size * scale * now * (1.0 - chance) * share + precision)
        moved = d[t] + slope * spreads[t]
        d[t] = min(max(moved, min(aim, counts.best[t])), max(aim, counts.best[t]))
