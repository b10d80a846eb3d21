"""A line for each sample, which lists what it has, perhaps after its name."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from slide._io.errors import InputError, counted, quoted, warn
from slide._io.files.grid import Grid, Lines
from slide._io.options import ReadOptions
from slide._io.spelling import clean
from slide._io.tables.lists import roster
from slide._io.tables.lists.entries import Entries, Indices, form, with_variables
from slide._io.tables.shape import Table, outside
from slide._io.tables.titles import starts_comment
from slide._support.checks import listing

_FEW_LINES = 20  # among so few, a line may well have nothing in common with the others


def read_baskets(lines: Lines, options: ReadOptions, notes: list[str]) -> Entries:
    """No line is taken for a title unasked, since a short basket looks just like one."""
    notes.append(f"{lines.kind}, a basket on each line")
    lines = _filled(lines, options, notes)
    if options.header:
        lines = _take(lines, np.arange(len(lines.widths)) > 0)
    if not len(lines.widths):
        raise InputError("no basket is left; check --skip and --header")
    starts = np.cumsum(lines.widths) - lines.widths
    named = _are_named(lines, starts) if options.row_names is None else options.row_names
    heads = lines.codes[starts] * named
    if named:
        notes.append("the first cell of each line is its name")
        lines = replace(lines, codes=np.delete(lines.codes, starts), widths=lines.widths - 1)
    lines = _split_cells(lines, named, options)
    _check_ends(lines, heads, options)
    if not options.selects:
        _check_names(lines)
    ones = np.ones_like(lines.numbers)
    table = Table(
        Grid(heads[:, None], lines.texts, lines.numbers, ones, lines.kind), ["name"], None, []
    )
    keys = [0] if named else []
    sample = np.arange(len(heads), dtype=np.int32).repeat(lines.widths)
    entries = Entries(table, keys, set() if named else {0}, sample, sample, [])
    everyone = roster.read_roster(table, keys, options, notes)
    entries = with_variables(entries, lines.codes, lines.texts, options, notes)
    return roster.join(entries, everyone, roster.named_columns(table, everyone, options))


def _take(lines: Lines, chosen: NDArray[np.bool_]) -> Lines:
    codes = lines.codes[chosen.repeat(lines.widths)]
    return replace(lines, codes=codes, numbers=lines.numbers[chosen], widths=lines.widths[chosen])


def _filled(lines: Lines, options: ReadOptions, notes: list[str]) -> Lines:
    """Without empty cells, blank lines, comments and the lines of --skip."""
    if skipped := options.skipped():
        lines = _take(lines, outside(lines.numbers, skipped))
    if not lines.codes.all():
        owners = np.arange(len(lines.widths)).repeat(lines.widths)[lines.codes != 0]
        widths = np.bincount(owners, minlength=len(lines.widths)).astype(np.int32)
        lines = replace(lines, codes=lines.codes[lines.codes != 0], widths=widths)
    lines = _take(lines, lines.widths > 0)
    every = np.arange(lines.numbers[0], lines.numbers[-1]) if len(lines.numbers) else lines.numbers
    blank = every[outside(every, skipped) & np.isin(every, lines.numbers, invert=True)]
    if len(blank) and options.roster is None:
        warn(
            f"skipped {counted(len(blank), 'blank line')} (line {listing(blank, 3)}); if they are "
            "empty baskets, start each line with a name, or give --roster"
        )
    marked = np.array([starts_comment(text) for text in lines.texts])
    comments = marked[lines.codes[np.cumsum(lines.widths) - lines.widths]]
    if comments.any() and comments.mean() < 0.5:  # otherwise they are hashtags
        notes.append(f"skipped as comments: line {listing(lines.numbers[comments])}")
        return _take(lines, ~comments)
    return lines


def _are_named(lines: Lines, starts: Indices) -> bool:
    """Names differ from line to line, and are no items."""
    heads, uses = lines.codes[starts], np.bincount(lines.codes)
    as_head = np.bincount(heads, minlength=len(uses))
    distinct, apart = np.count_nonzero(as_head), (uses == as_head)[heads].all()
    if distinct == len(heads) > 1 and lines.widths.max() > 1 and (apart or distinct > _FEW_LINES):
        return True
    if distinct > max(_FEW_LINES / 2, 0 if apart else 0.9 * len(heads)) and lines.widths.max() > 1:
        raise InputError(
            f"the lines start with {quoted(lines.texts[heads[0]])} and the like, which could be "
            "names that repeat, or items; say which with --row-names yes or --row-names no"
        )
    return False


def _split_cells(lines: Lines, named: bool, options: ReadOptions) -> Lines:
    """Where each line has one cell of items, as after a name and a tab, split that cell."""
    if lines.widths.max() > 1:
        return lines
    cells = [lines.texts[code] for code in lines.codes.tolist()]
    signs = [options.delimiter or "", ";", "|", ",", " " if named else ""]
    sign = next((s for s in signs if s and any(s in cell for cell in cells)), None)
    if sign is None:
        return lines
    index = {text: code for code, text in enumerate(lines.texts)}
    parts = [[*filter(None, map(clean, cell.split(sign)))] for cell in cells]
    codes = np.array([index.setdefault(part, len(index)) for row in parts for part in row])
    widths = lines.widths.copy()
    widths[widths > 0] = [len(row) for row in parts]
    return replace(lines, codes=codes, texts=list(index), widths=widths)


def _has_other_case(texts: list[str], codes: Indices, uses: Indices) -> bool:
    own = {texts[code].casefold() for code in codes.tolist()}
    return sum(texts[code].casefold() in own for code in np.flatnonzero(uses).tolist()) > len(own)


def _check_names(lines: Lines) -> None:
    """An item of its own on nearly every line is likely to be that line's name."""
    alone = np.bincount(lines.codes)[lines.codes] == 1
    owners = np.unique(np.arange(len(lines.widths)).repeat(lines.widths)[alone])
    if len(owners) > max(_FEW_LINES, 0.95 * len(lines.widths)):
        warn(
            "nearly every line has an item that no other has, such as "
            f"{quoted(lines.texts[lines.codes[alone.argmax()]])}; if these are names or dates, "
            "--min-ones 2 leaves them out"
        )


def _check_ends(lines: Lines, heads: Indices, options: ReadOptions) -> None:
    """A first or last line that shares nothing with the others may be a title or a total."""
    if len(heads) < _FEW_LINES:
        return
    uses = np.bincount(lines.codes)
    for row, codes in (
        (0, lines.codes[: lines.widths[0]]),
        (-1, lines.codes[len(lines.codes) - lines.widths[-1] :]),
    ):
        name, neighbour = (lines.texts[heads[at]] for at in (row, len(heads) // 2))
        shared = (uses[codes] > 1).any() or _has_other_case(lines.texts, codes, uses)
        if shared or (name and form(name) == form(neighbour)):
            continue
        line, first = lines.numbers[row], quoted(name or lines.texts[codes[0]])
        text = f"line {line} (starting with {first}) has nothing that another line has"
        if row == 0 and options.header is None:
            raise InputError(
                f"{text}; give --skip {line} if it is a title or a header, or --header no if it "
                "is a basket"
            )
        if row:
            warn(f"{text}; if it is no basket, give --skip {line}-{line}")
