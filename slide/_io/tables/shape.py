"""From a grid to a row for each sample: skipped lines, transposing, the header and empty rows."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from slide._io.errors import InputError, Problem, Refusal, counted, some
from slide._io.files import grid as limits
from slide._io.files.grid import Grid
from slide._io.options import ReadOptions
from slide._io.spelling import clean, is_text, value
from slide._io.tables.empty_rows import restore_empty_rows
from slide._io.tables.headers import column_names, has_header, header_cells, header_rows
from slide._io.tables.titles import find_table, has_row_names
from slide._support.checks import listing

_SPARE_COLUMNS = 100  # for names, weights and the like, beside the limit on variables
_SAMPLE_NAME = re.compile(
    r"(site|plot|quadrat|station|sample|subject|patient|participant|respondent|time|bin|frame|gsm"
    r"|srr)[-_. ]?\d+|tcga[-.].*",
    re.IGNORECASE,
)
_VARIABLE_HEADER = re.compile(
    r"#?(gene|hugo|species|taxon|taxa|otu|asv|neuron|variable)s?([-_. ]?(id|name|symbol))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """A row for each sample, and a name for each column."""

    body: Grid
    names: list[str]
    header: list[str] | None  # as the file has it
    left_out: list[str]  # columns of a transposed file that --drop named


def arrange(grid: Grid, options: ReadOptions, notes: list[str]) -> Table:
    """Find the samples in a grid, and note every row that is not one."""
    skipped: list[str] = []
    table, titles = find_table(_skip(grid, options, skipped))
    if titles:
        skipped.append(f"skipped as titles or comments: line {listing(titles)}")
    left_out = _dropped_columns(table, options) if options.transpose else []
    if options.transpose:
        table = _transpose(table, left_out, skipped)
    if not options.keep:
        check_variables(table.cells.shape[1], len(table.lines), options, _SPARE_COLUMNS)
    headed = options.header if options.header is not None else table.headed
    top = int(has_header(table) if headed is None else headed)
    if top and table.headed is None:
        top = header_rows(table, {value(clean(label)) for label in options.na})
    body = table.take(slice(top, None))
    if not len(body.lines):
        raise InputError("there is a header but no data; give --header no if that row is data")
    notes += [_describe(table, top), *skipped]
    body = restore_empty_rows(body, int(table.lines[top - 1]) if top else None, notes)
    header = header_cells(table, top) if top else None
    return Table(body, column_names(header or [""] * body.cells.shape[1]), header, left_out)


def _describe(table: Grid, top: int) -> str:
    if table.headed:
        return table.kind
    if top > 1:
        return f"{table.kind}, a header from {table.place(0)} to {table.place(top - 1)}"
    return f"{table.kind}, " + (f"names {table.at(0)}" if top else "no header")


def _skip(grid: Grid, options: ReadOptions, notes: list[str]) -> Grid:
    spans = [(first, last) for first, last in options.skipped() if first <= last]
    if not spans:
        return grid

    def wanted(lines: NDArray[np.int32]) -> NDArray[np.bool_]:
        return np.all([(lines < first) | (lines > last) for first, last in spans], axis=0)

    end = max(grid.lines[-1], grid.empty_lines.max(initial=0))
    if not wanted(grid.lines).any() or max(first for first, _ in spans) > end:
        raise InputError(f"--skip must leave some of the file's {end:,} {grid.unit}s, and no more")
    words = [str(first) if first == last else f"{first} to {last}" for first, last in spans]
    notes.append(f"skipped as asked: {grid.unit} {listing(words)}")
    empty = wanted(grid.empty_lines)
    return replace(
        grid.take(wanted(grid.lines)),
        empty_lines=grid.empty_lines[empty],
        empty_widths=grid.empty_widths[empty],
    )


def _dropped_columns(table: Grid, options: ReadOptions) -> list[str]:
    """Before transposing, --drop takes out the columns that it names, such as descriptions."""
    asked = {clean(word) for request in options.drop for word in (request, *request.split(","))}
    return [head for head in table.row(0)[1:] if head in asked and is_text(head)]


def _transpose(table: Grid, left_out: list[str], notes: list[str]) -> Grid:
    rows, columns = table.cells.shape
    if empty := int(np.count_nonzero(table.empty_widths > 1)):
        notes.append(f"skipped {counted(empty, 'row')} with neither a name nor a value")
    if (margins := int(table.widths.max()) - columns) > 0:
        notes.append(f"skipped {counted(margins, 'empty column')} around the table")
    turned = Grid(
        table.cells.T,
        table.texts,
        np.arange(1, columns + 1, dtype=np.int32),
        np.full(columns, rows, np.int32),
        f"{table.kind}, transposed",
        "column",
        headed=False if table.headed is False else None,
    )
    if not left_out:
        return turned
    notes.append(f"left out as asked: column {some(left_out)}")
    return turned.take(np.array([head not in left_out for head in table.row(0)]))


def check_variables(columns: int, rows: int, options: ReadOptions, spare: int = 0) -> None:
    if columns <= limits.MAX_VARIABLES + spare:
        return
    text = f"{columns:,} variables are more than the limit of {limits.MAX_VARIABLES:,}"
    if options.transpose or rows > limits.MAX_VARIABLES:
        raise InputError(f"{text}; choose some with --keep")
    advice = "choose some with --keep, unless the variables are the rows"
    raise Refusal(Problem(f"{text}; {advice}", "transpose"))


def signs_of_transposing(table: Table, columns: list[int]) -> list[str]:
    """Reasons to think that the variables are in the rows."""
    names = [table.names[column] for column in columns]
    signs, samples = [], len(table.body.lines)
    if len(names) > max(samples, 7):
        signs.append(f"it has {len(names):,} columns and only {counted(samples, 'row')}")
    if sum(bool(_SAMPLE_NAME.fullmatch(name)) for name in names) > len(names) / 2:
        signs.append(f"its columns are named like samples ({some(names, 2)})")
    if _VARIABLE_HEADER.fullmatch(table.names[0]) and has_row_names(table.body, 0):
        signs.append(f"its rows are named by {table.names[0]!r}")
    return signs
