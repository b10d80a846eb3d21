"""What reading a file of data gives."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from slide._io.variables.unused import Unused

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Dataset:
    """Samples, what else is known of each, and how they were read. Rows keep the file's order.

    To fit them: `estimator.fit(data.X, **data.fit_params)`.
    """

    # A row for each sample. Only missing="impute" leaves gaps. It is one of these:
    # - int8 spins of ±1, with 0 in a gap;
    # - with `ordinal`, floats that are whole numbers, with NaN in a gap.
    values: Any
    weights: NDArray[np.float64] | None
    names: list[str]
    labels: list[tuple[str, str]]  # each column's values for −1 and +1, or its two extreme levels
    notes: list[str]
    rows: NDArray[np.intp]  # each kept row's position among the file's samples, from 0
    unused: Unused  # see `dropped`
    groups: NDArray[np.str_] | None = None  # each row's label in the column `by`, or ""
    covariates: pd.DataFrame | None = None  # the columns `adjust`: floats or categories, no gaps
    clusters: NDArray[np.str_] | None = None  # each row's label in the column `cluster`
    times: NDArray[np.float64] | None = None  # from the columns `time`; the usual step is 1
    warnings: list[str] = field(default_factory=list)  # already shown, and kept for the record
    cuts: dict[str, float] = field(default_factory=dict)  # the least value that is +1
    levels: dict[str, dict[int, str]] | None = (
        None  # with `ordinal`: each item's label for a number
    )

    @property
    def n(self) -> float:
        """The number of samples: the sum of the weights."""
        return float(len(self.rows) if self.weights is None else self.weights.sum())

    @property
    def spins(self) -> NDArray[np.int8]:
        """A dense table of ±1, with 0 in a gap."""
        if self.levels is not None:
            raise ValueError("these data are ordinal, and this needs binary ones")
        return self.values

    @property
    def X(self) -> Any:
        """The samples as an estimator takes them: a DataFrame of ±1 or levels, NaN in a gap."""
        import pandas as pd

        values = self.values
        if self.levels is not None:
            values = values if np.isnan(values).any() else values.astype(np.int64)
        elif not values.all():
            values = np.where(values, values, np.float32("nan"))
        return pd.DataFrame(values, columns=self.names, copy=False)

    @property
    def fit_params(self) -> dict[str, Any]:
        """Those of `sample_weight`, `covariates`, `clusters` and `times` that the file gave."""
        known = {
            "sample_weight": self.weights,
            "covariates": self.covariates,
            "clusters": self.clusters,
            "times": self.times,
        }
        return {name: item for name, item in known.items() if item is not None}

    @property
    def dropped(self) -> pd.DataFrame:
        """The file's columns that have no role, row for row: floats or categories, NaN in a gap.

        These are identifiers, and what `drop` and `keep` left out. Each call makes the frame anew.
        """
        return self.unused.frame()

    def take(self, rows: NDArray[Any]) -> Dataset:
        """Some of the rows, by a mask or by their positions."""
        arrays = ("values", "weights", "rows", "groups", "clusters", "times")
        taken = {name: item[rows] for name in arrays if (item := getattr(self, name)) is not None}
        if self.covariates is not None:
            taken["covariates"] = self.covariates.iloc[rows].reset_index(drop=True)
        return replace(self, unused=self.unused.take(rows), **taken)
