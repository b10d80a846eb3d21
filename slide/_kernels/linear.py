"""Newton steps on small dense systems, where a call to LAPACK costs more than the work."""

import numpy as np

from slide._kernels.jit import inner

Array = np.ndarray


@inner
def solve(matrix: Array, size: int, vector: Array) -> bool:
    """Overwrite `vector` with matrix⁻¹·vector, by LDLᵀ on the lower triangle, which is lost.

    A coordinate that depends on earlier ones gets zero. Returns whether there was none.
    """
    regular = True
    for a in range(size):
        row = matrix[a]
        for c in range(a):
            earlier, value = matrix[c], row[c]
            for t in range(c):
                value -= row[t] * earlier[t]
            row[c] = value
        pivot, value = row[a], vector[a]
        for c in range(a):
            multiplier = row[c] * matrix[c, c]  # the diagonal holds the pivots' reciprocals
            pivot -= row[c] * multiplier
            row[c] = multiplier
            value -= multiplier * vector[c]
        vector[a] = value
        if pivot > 1e-13 * row[a] and pivot > 0.0:
            row[a] = 1.0 / pivot
        else:
            row[a], regular = 0.0, False
    for a in range(size):
        vector[a] *= matrix[a, a]
    for a in range(size - 1, 0, -1):
        row, value = matrix[a], vector[a]
        for c in range(a):
            vector[c] -= row[c] * value
    return regular


@inner
def change_bound(before: float, after: float, norm: float) -> float:
    """The most that a loss can change over a step, from its slopes along the step at both ends.

    Every loss here has |f‴| ≤ 2‖step‖₁·f″ along a step of ℓ1 length `norm`, which limits how early
    in the step the slope can turn. So a line search needs no logarithms and no small differences.
    """
    return before + (after - before) * (2.0 * norm + 1.0) / (2.0 * norm + 2.0)
