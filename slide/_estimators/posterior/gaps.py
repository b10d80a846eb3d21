"""What is left of the nodes' messages once the cells that were filled in count for nothing."""

from typing import NamedTuple

import numpy as np

from slide._kernels.posterior.messages import PRECISION, SHIFT

_PASSED_ON = 0.5  # about the square of an item's variance given its neighbours
_LEAST_NOISE = 0.01  # two ends whose draws add less than this share of noise count alike


class Gaps(NamedTuple):
    """The rows are `copies` completions of the data. A node uses those in which it was observed."""

    shares: np.ndarray  # [i, j]: of the rows in which i was observed, the share in which j was too
    couplings: np.ndarray  # of the network that the gaps were drawn from
    variances: np.ndarray  # of those couplings
    copies: float

    def among(self, items: np.ndarray, units: np.ndarray) -> "Discount":
        """From couplings for the steps of all the items, to those for the scores of these."""
        pairs, scale = np.ix_(items, items), np.outer(units, units)
        shares, couplings = self.shares[pairs], self.couplings[pairs] / scale
        # An error in j's coupling to a drawn item k passes for a coupling to k's other neighbours.
        doubts = _PASSED_ON * (couplings * (1 - shares)) ** 2 @ (self.variances[pairs] / scale**2)
        return Discount(shares, couplings, doubts + doubts.T, self.copies)


class Discount(NamedTuple):
    shares: np.ndarray
    couplings: np.ndarray
    doubts: np.ndarray  # the variance that a pair's estimate gains from its drawn neighbours
    copies: float

    def apply(self, messages: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Correct the messages of both ends of these pairs.

        The drawn cells only echo the coupling that they were drawn with, so their share of the
        message is taken out. They also add noise, so the end with fewer of them counts for more.
        """
        share = self.shares[nodes, nodes[:, ::-1]]
        echo = (1 - share) * messages[..., PRECISION] * self.couplings[nodes, nodes[:, ::-1]]
        observed = messages * share[..., None]
        observed[..., SHIFT] = messages[..., SHIFT] - echo
        noise = (1 - share) / (np.maximum(share, 1e-12) * self.copies)
        weights = 1 / (noise + _LEAST_NOISE)
        weights /= weights.sum(axis=1, keepdims=True)
        left = (weights**2 * noise).sum(axis=1, keepdims=True)
        observed *= (2 * weights / (1 + left))[..., None]
        doubt = self.doubts[nodes[:, 0], nodes[:, 1]] * observed[..., PRECISION].sum(axis=1)
        return observed / (1 + doubt)[:, None, None]
