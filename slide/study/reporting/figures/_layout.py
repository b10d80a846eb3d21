"""Which rows go in which panel, and what panels and axes are called."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from slide.study.records import UNTIDY
from slide.study.reporting.figures._parts import AXIS_NAMES, letter
from slide.study.reporting.figures._style import plain
from slide.study.reporting.statistics.pooling import present

_SYMBOLS = {
    **{"p": "$p$", "d": "$d$", "lambda": "$λ$", "beta": "$β$", "gamma": "$γ$", "n": "$n$"},
    "missing": "hidden",
    **{name: AXIS_NAMES[name].lower() for name in UNTIDY},
}
_FAMILIES = {
    "rrg_ferro": "Ferromagnetic regular graph",
    "rrg_glass": "Spin-glass regular graph",
    "rrg_matched": "Regular graph with a weak matching",
    "pbsl_ferro": "Ferromagnetic lattice",
    "pbsl_glass": "Spin-glass lattice",
    "pbsl_weak_anti": "Lattice with a weak negative edge",
    "clique": "Clique",
    "erdos_renyi": "Erdős–Rényi graph",
    "scale_free": "Scale-free graph",
    "small_world": "Small-world graph",
    "tree": "Tree",
    "blocks": "Blocks",
    "star": "Star",
    "symptoms": "Symptom-like network",
}


@dataclass(frozen=True)
class Layout:
    """The setting along the horizontal axis, a second sweep, and the config's labels of models."""

    sweep: str
    across: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)

    def facets(self, table: pd.DataFrame) -> list[pd.DataFrame]:
        """The rows of each model, at each value of the second sweep."""
        return [rows for _, rows in table.groupby(present(table, ["model", self.across]))]

    def beside(self, rows: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of another table that belong to a facet."""
        for key in present(table, ["model", self.across]):
            table = table[table[key] == rows[key].iloc[0]]
        return table

    def name(self, rows: pd.DataFrame) -> str:
        """A model's label, or its family's name in words, or its key."""
        model = rows["model"].iloc[0]
        return plain(self.labels.get(model) or _FAMILIES.get(model, model))

    def title(self, index: int, rows: pd.DataFrame) -> str:
        """Name a panel by its letter and model, and below that the settings that stay fixed."""
        fixed = [n for n in present(rows, _SYMBOLS) if n != self.sweep and rows[n].nunique() == 1]
        if "beta" in fixed and "gamma" in fixed:
            fixed.remove("beta" if self.across == "gamma" else "gamma")
        if "missing" in fixed and self.across != "missing" and not rows["missing"].any():
            fixed.remove("missing")
        settings = [f"{_SYMBOLS[name]} = {rows[name].max():.6g}" for name in fixed]
        if "graphs" in rows and rows["graphs"].max() > 1:
            settings.append(f"{rows['graphs'].max()} graphs")
        return f"{letter(index)} {self.name(rows)}\n{', '.join(settings)}"
