"""What is left of the nodes' messages once the cells that were filled in count for nothing."""

from typing import NamedTuple

import numpy as np

from slide._kernels.posterior.messages import PRECISION, SHIFT

_LEAST_NOISE = 0.01  # two ends whose draws add less than this share of noise count alike


class Gaps(NamedTuple):
    """The rows are `copies` completions of the data. A node uses those in which it was observed."""

    shares: np.ndarray  # [i, j]: of the rows in which i was observed, the share in which j was too
    couplings: np.ndarray  # of the network that the gaps were drawn from
    copies: float

    def discount(self, messages: np.ndarray, nodes: np.ndarray) -> np.ndarray:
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
        return observed * (2 * weights / (1 + left))[..., None]
