"""Find the table in a grid: below its titles and inside its margins."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from slide._io.errors import Problem, Refusal, quoted, runs
from slide._io.files.grid import Grid
from slide._io.spelling import is_text, value
from slide._support.checks import listing

SAMPLE_ROWS = 500
# SurveyMonkey's second header row has these under a question that takes one answer.
PLACEHOLDERS = {"response", "open-ended response"}

_HASH_VALUE = re.compile(r"#\d+|#[A-Z/0]+[!?]")  # a row's number, or a spreadsheet's error


def find_table(grid: Grid, titled: bool = True) -> tuple[Grid, list[int]]:
    """Cut away titles, comments and empty margins. Also return the lines that were skipped.

    Every row of the result is whole. The header, if there is one, is its first row.
    Unless the grid is `titled`, that row is known to be the grid's first.
    """
    if grid.headed is not None:
        return grid, []
    all_lines = grid.lines
    grid = _without_comments(grid)
    lower = grid.take(slice(min(len(grid.lines) // 2, 20), None))
    width = int(lower.widths.max())
    if lower.widths.min() < width:  # the commonest width; of two, the larger
        width -= int(np.bincount(lower.widths)[::-1].argmax())
    used = _used_columns(lower.cells[:, :width])
    span = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, width)
    top = 0
    while titled and top < len(grid.lines) - 1 and _is_title(grid, top, span):
        top += 1
    grid = _align_header(grid.take(slice(top, None)), span[1])
    used = _used_columns(grid.cells[:, :width])
    left, right = (int(used[0]), int(used[-1]) + 1) if len(used) else span
    ragged = (grid.widths < right) | grid.cells[:, width:].any(axis=1)
    if ragged.any():
        raise Refusal(_uneven(grid, np.flatnonzero(ragged).tolist(), width))
    skipped = []
    if len(grid.lines) < len(all_lines):
        skipped = all_lines[np.isin(all_lines, grid.lines, invert=True, kind="table")].tolist()
    return replace(grid, cells=grid.cells[:, left:right]), skipped


def _used_columns(cells: NDArray[np.integer]) -> NDArray[np.intp]:
    used = cells[:SAMPLE_ROWS].any(axis=0)
    return np.flatnonzero(used if used.all() else cells.any(axis=0))


def _uneven(grid: Grid, rows: list[int], width: int) -> Problem:
    first, lines = rows[0], grid.lines[rows].tolist()
    text = (
        f"line {lines[0]} has {grid.widths[first]} cells where most have {width} "
        f"(it starts with {quoted(grid.row(first)[0])})"
        + (f", and line {listing(lines[1:])} is uneven too" if lines[1:] else "")
        + "; mend or remove such lines, or give --delimiter if the cells were split wrongly"
    )
    if first == 0 or len(rows) > min(20, len(grid.lines) / 4):  # the header, or too much to lose
        return Problem(text)
    return Problem(text, "skip", tuple(runs(lines)))


def _without_comments(grid: Grid) -> Grid:
    """Drop lines that start with '#' or a Markdown fence, unless they are as wide as the table."""
    joined = "".join(grid.texts)
    if "#" not in joined and "```" not in joined:
        return grid
    marked = np.array([starts_comment(text) for text in grid.texts])
    comment = marked[grid.cells[:, 0]]
    if comment.all() or not comment.any():
        return grid
    filled = np.count_nonzero(grid.cells, axis=1)
    return grid.take(~comment | (filled >= max(2, np.median(filled[~comment]))))


def starts_comment(cell: str) -> bool:
    marked = cell.startswith(("#", "```"))
    return marked and value(cell) is not None and not _HASH_VALUE.fullmatch(cell)


def has_row_names(grid: Grid, start: int) -> bool:
    first = grid.cells[start : start + SAMPLE_ROWS, 0]
    return len(first) > 1 and len(np.unique(first)) == len(first)


def _is_title(grid: Grid, index: int, span: tuple[int, int]) -> bool:
    """A title is a row with some text that does not reach across the table."""
    left, right = span
    row = grid.row(index)
    filled = [column for column, cell in enumerate(row) if cell]
    below = grid.cells[index + 1 : index + SAMPLE_ROWS]
    if grid.widths[index] >= right and not any(
        is_text(row[column]) and grid.cells[index, column] not in below[:, column]
        for column in filled
    ):
        return False  # a row of data, perhaps with gaps
    if not any(map(is_text, row)) and len(filled) > 1:
        return False  # a short row of data, or numbers as names
    following = grid.row(index + 1)
    if right - left == 1:
        return is_text(following[left])
    if grid.widths[index] == grid.widths[index + 1] and (
        filled[-1] >= right - 1 or _is_upper_header(row[left:right], following[left:right])
    ):
        return False
    names_follow = any(map(is_text, following[left + 1 : right])) and not any(
        grid.cells[index + 1, column] in below[1:, column] for column in range(left + 1, right)
    )
    if names_follow:
        return True
    is_short_header = len(filled) == right - 1 and has_row_names(grid, index + 1)
    return len(filled) <= (right - left) / 2 and not is_short_header


def _is_upper_header(row: list[str], following: list[str]) -> bool:
    """Questions above their answers: this row names the columns that the next one leaves open."""
    unnamed = [j for j, cell in enumerate(following) if not cell or value(cell) in PLACEHOLDERS]
    marked = any(value(cell) in PLACEHOLDERS for cell in following)
    answers = marked or all(is_text(cell) for cell in following if cell)
    return answers and len(unnamed) > 1 and all(row[column] for column in unnamed)


def _align_header(grid: Grid, width: int) -> Grid:
    """R's write.table gives the column of row names no header cell: add an empty one."""
    if grid.widths[0] != width - 1 or not has_row_names(grid, 1):
        return grid
    body = grid.cells[1:SAMPLE_ROWS, 1:]
    if np.isin(grid.cells[0, 1 : width - 1], body).all() and not is_text(grid.row(0)[0]):
        return grid  # a short row of data
    grid.cells[0] = np.roll(grid.cells[0], 1)
    grid.widths[0] = width
    return grid
