"""The columns that have no role. They stay as the grid has them until somebody asks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from slide._io.files.grid import Grid
from slide._io.variables.side_columns import SideColumn

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Unused:
    body: Grid
    names: list[str]
    na: Sequence[str]

    @classmethod
    def of(cls, body: Grid, names: list[str], positions: list[int], na: Sequence[str]) -> Unused:
        labels = {new: body.value_labels.get(old, {}) for new, old in enumerate(positions)}
        body = replace(body, cells=body.cells[:, positions], value_labels=labels)
        return cls(body, [names[position] for position in positions], na)

    def take(self, rows: NDArray[Any]) -> Unused:
        return replace(self, body=self.body.take(rows))

    def column(self, position: int) -> SideColumn:
        return SideColumn.of(self.body, position, self.names[position], self.na)

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        columns = {j: self.column(j).typed() for j in range(len(self.names))}
        return pd.DataFrame(columns, np.arange(len(self.body.lines))).set_axis(self.names, axis=1)
