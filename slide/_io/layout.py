"""Find the table in a grid: below its titles, inside its margins, with or without a header."""

from collections import Counter
from dataclasses import replace

import numpy as np

from slide._io.errors import InputError, quoted
from slide._io.grid import Grid
from slide._io.values import KNOWN_CODINGS, Value, number, unescape, value

_SAMPLE_ROWS = 500
_CODED_VALUES = {item for coding in KNOWN_CODINGS for item in coding}


def find_table(grid: Grid) -> tuple[Grid, list[int]]:
    """Cut away titles, comments and empty margins. Also return the lines that were skipped.

    Every row of the result is whole. The header, if there is one, is its first row.
    """
    all_lines = grid.lines
    grid = _without_comments(grid)
    lower = grid.take(slice(min(len(grid.lines) // 2, 20), None))
    width = int(np.bincount(lower.widths)[::-1].argmax())
    width = int(lower.widths.max()) - width  # the commonest width; of two, the larger
    used = np.flatnonzero(lower.cells[:, :width].any(axis=0))
    span = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, width)
    top = 0
    while top < len(grid.lines) - 1 and _is_title(grid, top, span):
        top += 1
    grid = _align_header(grid.take(slice(top, None)), span[1])
    used = np.flatnonzero(grid.cells[:, :width].any(axis=0))
    left, right = (int(used[0]), int(used[-1]) + 1) if len(used) else span
    ragged = (grid.widths < right) | grid.cells[:, width:].any(axis=1)
    if ragged.any():
        row = int(ragged.argmax())
        raise InputError(
            f"line {grid.lines[row]} has {grid.widths[row]} cells where most have {width} "
            f"(it starts with {quoted(grid.row(row)[0])}); mend or remove that line, "
            "or give --delimiter if the cells were split wrongly"
        )
    skipped = np.setdiff1d(all_lines, grid.lines, assume_unique=True).tolist()
    return replace(grid, cells=grid.cells[:, left:right]), skipped


def _without_comments(grid: Grid) -> Grid:
    """Drop lines that start with '#' or a Markdown fence, unless they are as wide as the table."""
    marked = np.array(
        [text.startswith(("#", "```")) and value(text) is not None for text in grid.texts]
    )
    comment = marked[grid.cells[:, 0]]
    if comment.all() or not comment.any():
        return grid
    filled = np.count_nonzero(grid.cells, axis=1)
    return grid.take(~comment | (filled >= max(2, np.median(filled[~comment]))))


def _is_text(cell: str) -> bool:
    item = value(cell)
    return isinstance(item, str) and item not in _CODED_VALUES


def _has_row_names(grid: Grid, start: int) -> bool:
    first = grid.cells[start : start + _SAMPLE_ROWS, 0]
    return len(first) > 1 and len(np.unique(first)) == len(first)


def _is_title(grid: Grid, index: int, span: tuple[int, int]) -> bool:
    """A title is a row with some text that does not reach across the table."""
    left, right = span
    row = grid.row(index)
    filled = [column for column, cell in enumerate(row) if cell]
    below = grid.cells[index + 1 : index + _SAMPLE_ROWS]
    if grid.widths[index] >= right and not any(
        _is_text(row[column]) and grid.cells[index, column] not in below[:, column]
        for column in filled
    ):
        return False  # a row of data, perhaps with gaps
    if not any(map(_is_text, row)) and len(filled) > 1:
        return False  # a short row of data, or numbers as names
    following = grid.row(index + 1)
    if right - left == 1:
        return _is_text(following[left])
    if filled[-1] >= right - 1 and grid.widths[index] == grid.widths[index + 1]:
        return False
    names_follow = any(map(_is_text, following[left + 1 : right])) and not any(
        grid.cells[index + 1, column] in below[1:, column] for column in range(left + 1, right)
    )
    if names_follow:
        return True
    is_short_header = len(filled) == right - 1 and _has_row_names(grid, index + 1)
    return len(filled) <= (right - left) / 2 and not is_short_header


def _align_header(grid: Grid, width: int) -> Grid:
    """R's write.table gives the column of row names no header cell: add an empty one."""
    if grid.widths[0] != width - 1 or not _has_row_names(grid, 1):
        return grid
    body = grid.cells[1:_SAMPLE_ROWS, 1:]
    if np.isin(grid.cells[0, 1 : width - 1], body).all() and not _is_text(grid.row(0)[0]):
        return grid  # a short row of data
    grid.cells[0] = np.roll(grid.cells[0], 1)
    grid.widths[0] = width
    return grid


def has_header(table: Grid) -> bool:
    """Tell whether the first row of a table of binary data holds names."""
    cells = table.row(0)
    first = [value(cell) for cell in cells]
    below: list[set[Value]] = [
        {value(table.texts[code]) for code in np.unique(column)} - {None}
        for column in table.cells[1:_SAMPLE_ROWS].T
    ]
    named = [item for item in first if item is not None]
    distinct = len(set(named)) == len(named)
    if distinct and len(named) > 2 and all(_is_text(cell) for cell in cells if cell):
        return True
    if len(named) > 2 and named in (list(range(len(named))), list(range(1, len(named) + 1))):
        return not all(item in seen for item, seen in zip(first[1:], below[1:], strict=True))
    if cells[0] == "" and distinct and len(table.lines) > 4 and _has_row_names(table, 1):
        return True
    # Columns with many values (row names, counts) say little, unless a text tops their numbers.
    binary = [len(seen) <= 2 for seen in below]
    vocabulary = set().union(*(seen for seen, two in zip(below, binary, strict=True) if two))
    novel, usual = [], 0
    for column, (item, seen) in enumerate(zip(first, below, strict=True)):
        numeric = all(isinstance(other, float) for other in seen)
        if item is None:
            continue
        if isinstance(item, str) and seen and numeric:
            novel.append(cells[column])
        elif binary[column] and not (column == 0 and numeric and number(cells[0]) is not None):
            coded = any({item} | seen <= set(coding) for coding in KNOWN_CODINGS)
            if coded or item in vocabulary:
                usual += 1
            else:
                novel.append(cells[column])
    if not novel or len(novel) > usual:
        return bool(novel)
    raise InputError(
        f"line {table.lines[0]} could be names or data: it has {quoted(novel[0])}, which its "
        "column has nowhere else; say which with --header yes or --header no"
    )


def column_names(header: list[str]) -> list[str]:
    """Return the variables' names; a column without one is V and its position."""
    cells = [header[0].removeprefix("# "), *header[1:]]  # numpy.savetxt comments its header
    names = [unescape(cell) or f"V{position}" for position, cell in enumerate(cells, 1)]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(
            f"{count} columns are named {quoted(name)}; rename all but one, "
            "or give --header no if the first row is data"
        )
    return names
