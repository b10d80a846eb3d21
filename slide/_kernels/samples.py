"""Data as the kernels take it: distinct rows with counts, one bit for each spin."""

import numpy as np

from slide._kernels.bits.packing import distinct, to_columns
from slide._kernels.bits.tables import PATTERNS
from slide._kernels.data import Data


class Samples:
    """`negative` marks the −1 spins. Without `fields`, z and −z count as the same row.

    Attributes
    ----------
    n : the sum of the counts.
    data : what the kernels take.
    columns : (p, words) packed columns, as `_kernels.bits.rows` describes them.
    weights : the count of each distinct row, padded with zeros.
    heavy : the number of leading rows whose count is not 1.
    constant : (p,) which columns never vary.
    twin : (p,) the first column that equals each one or its opposite.
    """

    def __init__(self, negative: np.ndarray, counts: np.ndarray | None, fields: bool) -> None:
        rows, self.p = negative.shape
        self.fields = fields
        self.n = float(rows if counts is None else counts.sum())
        if self.p % 8:
            padded = np.zeros((rows, -(-self.p // 8) * 8), bool)
            padded[:, : self.p] = negative
            negative = padded
        packed = np.packbits(negative, bitorder="little").reshape(rows, -1)
        self.rows, self.weights, self.heavy, self.constant = distinct(
            packed, np.ones(rows) if counts is None else counts, self.p, not fields
        )
        self.columns, self.twin = to_columns(self.rows, self.p)
        singles = np.zeros(self.columns.shape[1], np.uint16)
        ones = np.packbits(self.weights == 1.0, bitorder="little")
        singles.view(np.uint8)[: len(ones)] = ones
        self.data = Data(self.columns, self.weights, self.heavy, singles, int(fields), PATTERNS)

    def states(self) -> np.ndarray:
        """The distinct rows, as ±1."""
        return 1 - 2 * self._bits(slice(None)).view(np.int8)

    def counts(self) -> np.ndarray:
        """The count of each row of `states`."""
        return self.weights[: len(self.rows)]

    def means(self) -> np.ndarray:
        """Each column's mean. Without fields it is zero, as the model's is."""
        if not self.fields:
            return np.zeros(self.p)
        words, singles = self.columns.view(np.uint64), self.data.singles.view(np.uint64)
        downs = np.bitwise_count(words & singles).sum(axis=1).astype(float)
        step = max(1, 2**22 // self.p)  # rows at a time
        for at in range(0, self.heavy, step):
            rows = slice(at, min(at + step, self.heavy))
            downs += np.einsum("r,rj->j", self.weights[rows], self._bits(rows))
        return np.clip(1 - 2 * downs / self.n, -1, 1)

    def _bits(self, rows: slice) -> np.ndarray:
        packed = self.rows[rows].view(np.uint8)
        return np.unpackbits(packed, axis=1, count=self.p, bitorder="little")
