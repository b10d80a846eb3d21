"""What reading a file of data gives."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Dataset:
    """Samples of ±1 spins, and how they were read."""

    spins: NDArray[np.int8]  # 0 in a gap, which only missing="impute" leaves
    weights: NDArray[np.float64] | None
    names: list[str]
    labels: list[tuple[str, str]]  # each column's values for −1 and +1
    notes: list[str]
    rows: NDArray[np.intp]  # each kept row's position among the file's samples, from 0
    groups: NDArray[np.str_] | None = None  # each row's label in the column `by`, or ""
    warnings: list[str] = field(default_factory=list)  # already shown, and kept for the record
    cuts: dict[str, float] = field(default_factory=dict)  # the least value that is +1

    @property
    def n(self) -> float:
        """The number of samples: the sum of the weights."""
        return float(len(self.spins) if self.weights is None else self.weights.sum())
