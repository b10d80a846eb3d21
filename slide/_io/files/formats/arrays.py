"""NumPy's .npy and .npz, and what all files of matrices share. Pickled objects are never loaded."""

import io
import math
import zipfile
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from slide._io.errors import InputError, quoted, some
from slide._io.files.encodings import decode
from slide._io.files.grid import Grid, check_size, from_array

Shape = tuple[int, ...]


def choose(shapes: Mapping[str, Shape], sheet: str | None) -> str:
    """Of a file's arrays or tables, take the one that is asked for, or else its only matrix."""
    tables = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    candidates = [name for name in shapes if name == sheet] if sheet else tables or list(shapes)
    if not shapes:
        raise InputError("the file holds no table and no matrix of numbers; save one by itself")
    if len(candidates) != 1:
        raise InputError(f"the file holds {some(tables or shapes)}; choose one with --sheet NAME")
    check_size(math.prod(shapes[candidates[0]]), 1)
    return candidates[0]


def dense(matrix: Any) -> NDArray[Any]:
    """A SciPy sparse matrix as an array, once its size and its indices are known to be sound."""
    check_size(math.prod(matrix.shape), 1)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    if np.isin(matrix.data, (-1, 0, 1)).all():
        matrix = matrix.astype(np.int8)
    return matrix.toarray()


def read_npy(data: bytes, _sheet: str | None, encoding: str | None) -> Grid:
    return from_array(_view(data, encoding), "NumPy array")


def _header(stream: IO[bytes]) -> tuple[Shape, bool, np.dtype[Any]]:
    if np.lib.format.read_magic(stream) == (1, 0):
        return np.lib.format.read_array_header_1_0(stream)
    return np.lib.format.read_array_header_2_0(stream)


def _view(data: bytes, encoding: str | None) -> NDArray[Any]:
    """The array in the bytes of a .npy file, without a copy."""
    stream = io.BytesIO(data)
    shape, fortran, dtype = _header(stream)
    if dtype.hasobject:
        raise InputError("the array holds Python objects, which are never loaded; save numbers")
    check_size(math.prod(shape), 1)
    values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    if dtype.kind == "S":
        texts, places = np.unique(values, return_inverse=True)
        values = np.array([decode(text, encoding) for text in texts.tolist()])[places]
    return values.reshape(shape, order="F" if fortran else "C")


def read_npz(data: bytes, sheet: str | None, encoding: str | None) -> Grid:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name.removesuffix(".npy"): name for name in archive.namelist()}
    if {"format", "shape", "data"} <= members.keys():
        from scipy import sparse

        return from_array(dense(sparse.load_npz(io.BytesIO(data))), "SciPy sparse matrix")
    shapes = {name: _header(archive.open(member))[0] for name, member in members.items()}
    name = choose(shapes, sheet and sheet.removesuffix(".npy"))
    with archive.open(members[name]) as stream:
        values = _view(stream.read(archive.getinfo(members[name]).file_size), encoding)
    return from_array(values, f"NumPy array {quoted(name)}")
