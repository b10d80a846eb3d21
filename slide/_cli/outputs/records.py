"""What every command does with its files: it guards the inputs, and records the run."""

import hashlib
import json
import platform
import tempfile
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from slide._support.atomic import atomic_path

_PACKAGES = ("slide-ising", "numpy", "numba", "scipy", "scikit-learn")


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
