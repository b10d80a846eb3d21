"""The files that say how to draw a network: `--layout`, `--groups` and `--labels`."""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from slide._io import InputError, InputWarning
from slide._io.files.detection import read_grid
from slide._io.spelling import number, unescape
from slide._support.checks import listing

COMMUNITIES = "communities"  # in place of a file of groups


class Looks(NamedTuple):
    """The arguments of `plot_network` of the same names. Each maps variables, or is None."""

    layout: Any
    groups: Any
    labels: Any


def files(args: argparse.Namespace) -> list[Path | None]:
    return [args.layout, args.groups, args.labels]


def read(args: argparse.Namespace, names: Sequence[str]) -> Looks:
    """Read the files before the work starts, so that a mistake in one costs nothing."""
    layout = groups = labels = None
    if args.layout:
        cells = _columns(args.layout, ["x", "y"], names)
        layout = {name: tuple(map(number, row)) for name, row in cells.items()}
        if lost := [name for name in names if None in layout.get(name, [None])]:
            raise InputError(f"{args.layout} has no x and y for {listing(lost)}; add them")
    if args.groups and str(args.groups) != COMMUNITIES:
        groups = {name: row[0] for name, row in _columns(args.groups, ["group"], names).items()}
        if lost := [name for name in names if not groups.get(name)]:
            message = f"{args.groups} has no group for {listing(lost)}"
            warnings.warn(message, InputWarning, stacklevel=2)
    if args.labels:
        labels = {name: row[0] for name, row in _columns(args.labels, ["label"], names).items()}
    return Looks(layout, groups, labels)


def _columns(path: Path, wanted: list[str], names: Sequence[str]) -> dict[str, list[str]]:
    """The wanted cells of each row, by the variable in its first cell."""
    try:
        grid = read_grid(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    header, *rows = ([*map(unescape, grid.row(at))] for at in range(len(grid.lines)))
    header = [cell.casefold() for cell in header]
    if not set(wanted) <= set(header[1:]):
        raise InputError(f"{path} must start with a header such as variable,{','.join(wanted)}")
    cells = {row[0]: [row[header.index(column, 1)] for column in wanted] for row in rows}
    if not any(any(cells.get(name, ())) for name in names):
        raise InputError(
            f"{path} has no {wanted[0]} for any variable; its first column must hold their names, "
            f"such as {listing(names, 3)}"
        )
    return cells
