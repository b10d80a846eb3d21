"""R's .rds and .rda files: data frames and matrices, dense or sparse.

rdata parses a file into a tree of R objects. Only the tables in it are converted, so whatever else
a workspace holds (functions, fitted models) is neither run nor in the way.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from slide._io.errors import InputError, quoted
from slide._io.files.formats.arrays import Shape, choose, dense
from slide._io.files.grid import Grid, from_columns

Node = Any  # an rdata.parser.RObject

_VECTORS = {"LGL", "INT", "REAL", "STR"}
_SPARSE = {"dgCMatrix", "lgCMatrix", "ngCMatrix"}


def read_r(data: bytes, sheet: str | None, encoding: str | None) -> Grid:
    from slide._io.files.formats.r_parser import parse

    root = parse(data, encoding)
    objects = dict(_pairs(root)) if data.startswith(b"RD") else {"": root}
    for deep in (bool(sheet), True):  # a fitted model has tables too, which are seldom meant
        if tables := dict(t for name, node in objects.items() for t in _tables(name, node, deep)):
            break
    name = choose({name: _shape(node) for name, node in tables.items()}, sheet)
    node = tables[name]
    suffix = f" {quoted(name)}" if name else ""
    if _is_frame(node):
        return _read_frame(node, "R data frame" + suffix)
    return _read_matrix(node, "R matrix" + suffix)


def _string(node: Node) -> str | None:
    return None if node.value is None else node.value.decode(errors="replace")


def _pairs(node: Node) -> Iterator[tuple[str, Node]]:
    """The names and items of a pairlist, which holds a workspace or an object's attributes."""
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        yield _string(symbol.value) or "", node.value[0]
        node = node.value[1]


def _attribute(node: Node, name: str) -> Node:
    return dict(_pairs(node.attributes)).get(name)


def _vector(node: Node) -> Any:
    """A vector's values, with NaN or None for NA. Anything else is an empty list."""
    if node is None or node.info.type.name not in _VECTORS:
        return []
    if node.info.type.name == "STR":
        return [_string(item) for item in node.value]
    return np.ma.filled(node.value.astype(float), np.nan) if np.ma.isMA(node.value) else node.value


def _is_frame(node: Node) -> bool:
    return "data.frame" in _vector(_attribute(node, "class"))


def _is_sparse(node: Node) -> bool:
    return bool(_SPARSE.intersection(_vector(_attribute(node, "class"))))


def _shape(node: Node) -> Shape:
    if _is_frame(node):
        return max((len(_vector(column)) for column in node.value), default=0), len(node.value)
    return tuple(map(int, _vector(_attribute(node, "Dim" if _is_sparse(node) else "dim"))))


def _tables(name: str, node: Node, deep: bool) -> Iterator[tuple[str, Node]]:
    """The tables in an object, named as R would reach them; `deep` also in a list with a class."""
    kind = node.info.type.name
    if _is_frame(node) or _is_sparse(node) or (kind in _VECTORS and len(_shape(node)) == 2):
        yield name, node
    elif kind == "VEC" and (deep or _attribute(node, "class") is None):
        names = _vector(_attribute(node, "names")) or [None] * len(node.value)
        for position, (label, item) in enumerate(zip(names, node.value, strict=True), 1):
            yield from _tables(f"{name}${label or position}".removeprefix("$"), item, deep)


def _column(node: Node) -> Any:
    """A column, with a factor's levels, and without the values that haven declares missing."""
    values = _vector(node)
    if levels := _vector(_attribute(node, "levels")):
        return np.array([None, *levels], dtype=object)[np.nan_to_num(values).astype(int)]
    if isinstance(values, list):
        declared = _vector(_attribute(node, "na_values"))
        return [None if item in declared else item for item in values]
    missing = np.isin(values, _vector(_attribute(node, "na_values")))
    if len(span := _vector(_attribute(node, "na_range"))):
        missing |= (span[0] <= values) & (values <= span[1])
    return np.where(missing, np.nan, values) if missing.any() else values


def _value_labels(node: Node) -> dict[float, str]:
    labels = _attribute(node, "labels")
    names = _vector(_attribute(labels, "names")) if labels is not None else []
    return dict(zip(_vector(labels), names, strict=False))


def _factor(node: Node) -> tuple[list[str], bool]:
    levels = [level or "" for level in _vector(_attribute(node, "levels"))]
    return levels, "ordered" in _vector(_attribute(node, "class"))


def _read_frame(node: Node, kind: str) -> Grid:
    names = [name or "" for name in _vector(_attribute(node, "names"))]
    columns = [_column(column) for column in node.value]
    rows = _shape(node)[0]
    for name, column, source in zip(names, columns, node.value, strict=True):
        if len(column) != rows or _shape(source)[1:] > (1,):
            raise InputError(f"column {quoted(name)} is a list or a matrix; remove it in R")
    row_names = _vector(_attribute(node, "row.names"))
    if isinstance(row_names, list) and row_names:  # otherwise they are just numbers
        names, columns = ["", *names], [row_names, *columns]
    sources = dict(enumerate(node.value, len(columns) - len(node.value)))
    return replace(
        from_columns(names, columns, kind),
        value_labels={j: _value_labels(source) for j, source in sources.items()},
        factors={j: _factor(source) for j, source in sources.items()},
    )


def _read_matrix(node: Node, kind: str) -> Grid:
    rows, width = _shape(node)
    if _is_sparse(node):
        from scipy.sparse import csc_array

        i, p, x = (_vector(_attribute(node, slot)) for slot in "ipx")
        columns = list(dense(csc_array((x if len(x) else np.ones(len(i)), i, p), (rows, width))).T)
    else:
        values = _vector(node)
        columns = [values[j * rows : (j + 1) * rows] for j in range(width)]
    dimnames = _attribute(node, "Dimnames" if _is_sparse(node) else "dimnames")
    row_names, given = map(_vector, dimnames.value) if dimnames is not None else ([], [])
    names = [name or "" for name in given] or [f"V{j + 1}" for j in range(width)]
    if row_names:
        return from_columns(["", *names], [row_names, *columns], kind)
    grid = from_columns(names, columns, kind)
    return grid if given else replace(grid.take(slice(1, None)), headed=False)
