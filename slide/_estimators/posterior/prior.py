"""The spike-and-slab prior of a coupling, learned from what the data say of all the pairs.

The slab is a mixture of narrow Gaussians, so a pair's posterior is accurate however sharp its
likelihood is. Arrays have a column for each pair, and a line for each Gaussian.
"""

import math
from typing import NamedTuple

import numpy as np

from slide._kernels.posterior.slab import Counts, under_gaussians

SIZES = 0.01 * 1.45 ** np.arange(17)  # up to 3.8
CENTRES = np.concatenate([-SIZES, SIZES])
VARIANCES = (0.2 * CENTRES) ** 2
_LOG_SIZES = np.log(SIZES)
# The spike is one more Gaussian, far narrower than any likelihood.
_WITH_SPIKE = np.append(CENTRES, 0.0), np.append(VARIANCES, 1e-24)

# The hyperpriors. Sizes are log-normal, and the slab starts as if it had seen these edges:
_SEEN_EDGES, _SEEN_LOG_SIZE, _SEEN_SPREAD = 4.0, math.log(0.35), 0.5
_LEAST_SPREAD = 0.3
_SIGNS_ALIKE = 10.0  # edges that a sign needs before its own typical size counts as much as both's
_ANY_SIZE = 0.001  # the slab's share that is spread over all sizes, for an edge unlike the others
# In log prior, of each edge that is expected. Data that can show few edges get a sparse prior.
_EDGE_COST = 0.03
_MOST_HASTE = 10.0  # EM's steps that the level of the odds may take at once
_BUSY_SPREAD = 0.6  # of the power with which an edge's odds follow its ends' other degrees


class Evidence(NamedTuple):
    """Under each Gaussian: the likelihood, lastly the spike's too; and the coupling's moments."""

    likelihoods: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    def shares(self, slab: np.ndarray) -> np.ndarray:
        """The posterior weights of the Gaussians, given that the edge exists."""
        shares = self.likelihoods[:-1] * slab[:-1, None]
        return shares / shares.sum(axis=0)

    def moments(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean = np.einsum("km,km->m", shares, self.means)
        return mean, np.einsum("km,km->m", shares, (self.means - mean) ** 2 + self.variances)


def evidence(messages: np.ndarray) -> Evidence:
    """From a row for each pair: the sum of its two nodes' messages."""
    logs, means, variances = out = np.empty((3, len(CENTRES) + 1, len(messages)))
    under_gaussians(_as_counts(messages), *_WITH_SPIKE, out)
    logs -= logs.max(axis=0)
    return Evidence(
        np.exp(np.maximum(logs, -200.0, out=logs), out=logs), means[:-1], variances[:-1]
    )


def _as_counts(messages: np.ndarray) -> Counts:
    """The likelihood of a binomial count that has the same first four derivatives.

    A parabola will not do for rare variables. One row that has both, where a hundredth of one was
    expected, would be ten standard errors.
    """
    precision, shift = np.maximum(messages[:, 0], 1e-9), messages[:, 1]
    centre, skew, peak = messages[:, 2:].T / precision
    slope = shift - precision * centre
    size = np.sqrt(np.maximum(3 * skew**2 - 2 * peak, 1.0004 * skew**2 + 0.01))
    chance, scale = (1 - abs(skew) / size) / 2, np.copysign(size, skew)
    # No count is under 0 or over its trials. If the slope asks for that, the bend was overrated.
    pull = slope * scale / precision
    scale /= np.maximum(np.maximum(chance * pull, (chance - 1) * pull), 1)
    trials = precision / (scale**2 * chance * (1 - chance))
    likeliest = np.clip(chance + slope / (trials * scale), 1e-15, 1 - 1e-15)
    best = np.log(likeliest / (1 - likeliest) * (1 - chance) / chance) / scale
    sharpness = trials * scale**2 * likeliest * (1 - likeliest)
    return Counts(np.ascontiguousarray(centre), slope, trials, chance, scale, best, sharpness)


class Prior:
    """`slab` holds the Gaussians' weights, and a 0 for the spike. Each pair has its own odds."""

    def __init__(self, p: int) -> None:
        self._p = p
        self._coefficients = np.array([math.log(3 / p), 0.0])
        self.slab = _slab(0.5, np.full(2, _SEEN_LOG_SIZE), _SEEN_SPREAD)

    @property
    def usual_odds(self) -> float:
        return math.exp(self._coefficients[0])

    def probability(self, odds: np.ndarray, likelihoods: np.ndarray) -> np.ndarray:
        """The posterior probability of each edge."""
        present = odds * (self.slab @ likelihoods)
        return present / (present + likelihoods[-1])

    def learn(
        self, odds: np.ndarray, likelihoods: np.ndarray, nodes: np.ndarray, stands_for: np.ndarray
    ) -> np.ndarray:
        """One step of EM, from pairs of `nodes` that each stand for so many. Returns their odds."""
        under_slab = self.slab @ likelihoods
        scale = odds / (odds * under_slab + likelihoods[-1])
        self._learn_slab((self.slab * (likelihoods @ (scale * stands_for)))[:-1].reshape(2, -1))
        leaning = odds / self.usual_odds
        learned = self._learn_odds(scale * under_slab, nodes, stands_for)
        return self.usual_odds * np.sqrt(leaning * learned)  # damped by half

    def _learn_slab(self, counts: np.ndarray) -> None:
        """From the expected number of edges of each sign (a row) and size (a column)."""
        by_sign, logs = counts.sum(axis=1), counts @ _LOG_SIZES
        edges = by_sign.sum()
        common = (logs.sum() + _SEEN_EDGES * _SEEN_LOG_SIZE) / (edges + _SEEN_EDGES)
        centres = (logs + _SIGNS_ALIKE * common) / (by_sign + _SIGNS_ALIKE)
        squares = np.vdot(counts, (_LOG_SIZES - centres[:, None]) ** 2)
        spread = math.sqrt((squares + _SEEN_EDGES * _SEEN_SPREAD**2) / (edges + _SEEN_EDGES))
        self.slab = _slab((by_sign[1] + 1) / (edges + 2), centres, max(spread, _LEAST_SPREAD))

    def _learn_odds(
        self, probability: np.ndarray, nodes: np.ndarray, stands_for: np.ndarray
    ) -> np.ndarray:
        """A Newton step of the logistic regression of an edge on how busy its ends are without it.

        The slope is positive among hubs, and negative where all degrees are alike. Returns each
        pair's odds over the usual.
        """
        (first, second), p = nodes.T, self._p
        degrees = np.bincount(first, probability, p) + np.bincount(second, probability, p)
        degrees += 2 * (probability @ (stands_for - 1)) / p
        busy = np.log((1 + degrees[first] - probability) * (1 + degrees[second] - probability))
        busy -= busy @ stands_for / stands_for.sum()
        level, slope = self._coefficients
        expected = 1 / (1 + np.exp(-level - slope * busy))
        residual = stands_for * (probability - expected)
        weight = stands_for * expected * (1 - expected)
        # EM alone would crawl where most pairs are in doubt, as among rare items.
        doubt = stands_for @ (probability * (1 - probability))
        haste = 1 / max(1 - doubt / weight.sum() + _EDGE_COST, 1 / _MOST_HASTE)
        # A negative slope evens out the degrees, and so confirms itself. In a large network that
        # would outweigh its hyperprior, which therefore stiffens with the edges and their doubt.
        evening = max(0.2 * doubt + 0.01 * weight.sum() - 4, 0.0) if slope < 0 else 0.0
        firmness = 1 / _BUSY_SPREAD**2 + evening

        # As if a fifth of an edge had been seen among a quarter of a non-edge for each node.
        share, seen, unseen = 1 / (1 + math.exp(-level)), 0.2, p / 4
        level_score = (
            residual.sum() - _EDGE_COST * weight.sum() + seen * (1 - share) - unseen * share
        )
        level_curve = weight.sum() / haste + (seen + unseen) * share * (1 - share)
        slope_score = residual @ busy - slope * firmness
        slope_curve = (weight * busy) @ busy + firmness
        cross = weight @ busy / haste
        step = np.linalg.solve(
            [[level_curve, cross], [cross, slope_curve]], [level_score, slope_score]
        )
        self._coefficients += step / max(1.0, abs(step).max())
        return np.exp(self._coefficients[1] * busy)


def _slab(positive: float, centres: np.ndarray, spread: float) -> np.ndarray:
    """The weights, for a share of positive edges and each sign's mean log size."""
    weights = np.exp(-0.5 * ((_LOG_SIZES - centres[:, None]) / spread) ** 2)
    weights *= (1 - _ANY_SIZE) / weights.sum(axis=1, keepdims=True)
    weights += _ANY_SIZE / len(SIZES)
    return np.concatenate([(1 - positive) * weights[0], positive * weights[1], [0.0]])
