"""The exponential and the logarithm in plain arithmetic, so that a loop over them is vectorised.

The C library's take one number at a time. These are good to about 13 digits.
"""

import math

import numpy as np

from slide._kernels.jit import inner

_LN2 = math.log(2.0)


@inner
def exp(x: float) -> float:
    """e^x, with x held within ±700."""
    x = min(max(x, -700.0), 700.0)
    twos = np.floor(x * (1.0 / _LN2) + 0.5)
    r = x - twos * _LN2
    tail = 1 / 5040 + r * (1 / 40320 + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800))))
    tail = 1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720 + r * tail)))
    power = np.int64((np.int32(twos) + 1023) << 52).view(np.float64)
    return (1.0 + r * (1.0 + r * (0.5 + r * tail))) * power


@inner
def log(x: float) -> float:
    """ln x. Here x = 2^k·m with m within a factor √2 of 1, and ln m = 2 atanh((m−1)/(m+1))."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - 0x3FE6A09E667F3BCD) >> 52
    m = np.int64(bits - (twos << 52)).view(np.float64)
    s = (m - 1.0) / (m + 1.0)
    t = s * s
    tail = 1 / 9 + t * (1 / 11 + t * (1 / 13 + t * (1 / 15 + t * (1 / 17))))
    return np.int32(twos) * _LN2 + 2.0 * s * (
        1.0 + t * (1 / 3 + t * (1 / 5 + t * (1 / 7 + t * tail)))
    )
