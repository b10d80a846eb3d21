"""The samples of a study with an untidy key, as a method gets them."""

from typing import Any

import numpy as np

from slide._models import untidy
from slide._models.model import IsingModel
from slide.study.records import ORDINAL, Setting


def draw(
    model: IsingModel, columns: Setting, n: int, seed: list[int], levels: bool
) -> tuple[np.ndarray, dict[str, Any]]:
    """The rows, and what a user would know of them. Without ``levels``, items are cut in two."""
    name = str(columns.untidy())
    value = getattr(columns, name)
    arguments = {
        "rare": {"low": 0.06 * value, "high": value},
        "covariates": {"sd": value},
        "clusters": {"size": int(value)},
        "hidden": {"low": value / 3, "high": value},
        "selected": {"share": value},
        "series": {"low": value},
    }.get(name, {"levels": int(value)})
    rows, known, _ = getattr(untidy, name)(model, n, np.random.default_rng(seed), **arguments)
    return _halved(rows) if name in ORDINAL and not levels else rows, known


def _halved(items: np.ndarray) -> np.ndarray:
    """Each item as ±1, cut at the level that splits it most evenly."""
    above = np.array([(items > cut).mean(axis=0) for cut in range(max(items.max(), 1))])
    return np.where(items > abs(above - 0.5).argmin(axis=0), 1, -1).astype(np.int8)
