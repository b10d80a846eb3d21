"""What the commands share: methods from arguments, progress bars, output folders and records."""

import ast
import hashlib
import json
import platform
import tempfile
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from slide import BayesIsing, BayesOrdinal, IsingEstimator
from slide._estimators.registry import find_method, suggest
from slide._support.atomic import atomic_path
from slide._support.progress import progress_bar as progress_bar

_PACKAGES = ("slide-ising", "numpy", "numba", "scipy", "scikit-learn")
_WORDS = {"true": True, "false": False, "none": None, "null": None}


def build_estimators(
    methods: Sequence[str], settings: Sequence[str], seed: int, ordinal: bool = False
) -> dict[str, IsingEstimator]:
    """Make each method. NAME=VALUE sets it for all that take it, METHOD.NAME=VALUE for one.

    For `ordinal` data, bayes is `BayesOrdinal`.
    """
    classes = {method: find_method(method) for method in methods}
    estimators = {
        method: BayesOrdinal() if ordinal and found is BayesIsing else found()
        for method, found in classes.items()
    }
    for estimator in estimators.values():
        set_if_taken(estimator, random_state=seed)
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise ValueError(f"--set {setting} has no value; write NAME=VALUE, like max_degree=3")
        method, _, name = key.strip().rpartition(".")
        name = name.replace("-", "_")
        if method and method not in estimators:
            raise ValueError(f"--set {key} names no chosen method. {suggest(method, estimators)}")
        chosen = [estimators[method]] if method else list(estimators.values())
        valid = {argument for estimator in chosen for argument in estimator.get_params()}
        if name not in valid:
            raise ValueError(
                f"--set {name} is no argument of {method or ' or '.join(estimators)}. "
                + suggest(name, valid)
            )
        for estimator in chosen:
            set_if_taken(estimator, **{name: _literal(text.strip())})
    return estimators


def set_if_taken(estimator: IsingEstimator, **arguments: object) -> None:
    """Set those of the arguments that the estimator has."""
    taken = estimator.get_params()
    estimator.set_params(**{name: value for name, value in arguments.items() if name in taken})


def _literal(text: str) -> object:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def prepare_output(outputs: Sequence[Path], inputs: Iterable[Path | None]) -> None:
    """Fail before the work starts if the outputs cannot be written or would replace an input."""
    sources = [path for path in inputs if path is not None and path.exists()]
    for output in outputs:
        if output.is_dir():
            raise ValueError(f"{output} is a folder, and a file must go there; change --out")
        if output.exists() and any(map(output.samefile, sources)):
            raise ValueError(f"the results would replace the input {output}; change --out")
    folder = outputs[0].parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(
            f"cannot write to the folder {folder} ({error.strerror}); change --out"
        ) from None


def describe_file(path: Path | None) -> dict[str, str] | None:
    """A file's name and checksum, for the record."""
    if path is None:
        return None
    with path.open("rb") as stream:
        return {"path": str(path), "sha256": hashlib.file_digest(stream, "sha256").hexdigest()}


def write_record(path: Path, **content: Any) -> None:
    """Write the settings of a run, with the versions that made it."""
    versions = {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}}
    record = {"format_version": 1, **content, "versions": versions}
    text = json.dumps(record, indent=2, default=lambda item: np.asarray(item).tolist())
    with atomic_path(path) as tmp:
        tmp.write_text(text + "\n", encoding="utf-8")
