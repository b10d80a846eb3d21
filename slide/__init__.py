"""Learn sparse Ising networks from binary data.

The public names are those in `__all__`, `slide.theory` and the classes in `baselines`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slide._estimator import IsingEstimator
    from slide._exceptions import DataWarning, MixingError, SeparationWarning
    from slide._exhaustive import ExhaustiveSLIDE
    from slide._model import IsingModel
    from slide._slide import SLIDE
    from slide._symmetric import SymmetricSLIDE

__all__ = [
    "SLIDE",
    "DataWarning",
    "ExhaustiveSLIDE",
    "IsingEstimator",
    "IsingModel",
    "MixingError",
    "SeparationWarning",
    "SymmetricSLIDE",
]

# Imported on first use, so that the command line and the workflow start without numba.
_HOMES = {
    "SLIDE": "_slide",
    "DataWarning": "_exceptions",
    "ExhaustiveSLIDE": "_exhaustive",
    "IsingEstimator": "_estimator",
    "IsingModel": "_model",
    "MixingError": "_exceptions",
    "SeparationWarning": "_exceptions",
    "SymmetricSLIDE": "_symmetric",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'slide' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"slide.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
