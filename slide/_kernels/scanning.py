"""Split large delimited text into cells, and number the distinct ones, in one pass over its bytes.

It reads what Python's csv module would. It gives up on a quoted cell that holds a quote or a line
break, and on control characters, and leaves such files to that module.

A cell of up to eight bytes is its own key. A longer one has a hash, which ends in a zero byte, and
is also compared with the stored text.
"""

import numba
import numpy as np
from numpy import int64, uint64

from slide._kernels.jit import lean_kernel

_TAB, _LF, _CR, _SPACE, _QUOTE = 9, 10, 13, 32, 34
_MIXER = uint64(0x9E3779B97F4A7C15)
_BYTE = uint64(8)
_GAVE_UP = -1
_RECENT = 2**14  # keys that are found without a visit to the large table, which misses the cache
_inlined = numba.njit(inline="always")  # as calls, these would take a quarter of the time


def scan(
    data: bytes, delimiter: int, most_cells: int
) -> tuple[np.ndarray, np.ndarray, bytes] | None:
    """Each cell's code, each line's width, and the distinct texts with line feeds between them.

    Code 0 is the empty text. Memory is taken only as the arrays fill, so `most_cells` may be loose.
    """
    raw = np.frombuffer(data if data.endswith(b"\n") else data + b"\n", np.uint8)
    codes, widths = np.empty(most_cells + 1, np.int32), np.zeros(most_cells + 1, np.int32)
    texts, starts = np.empty(len(raw) + 1, np.uint8), np.empty(most_cells + 3, np.uint32)
    texts[0], starts[:2] = _LF, (0, 1)
    table, recent = np.zeros((2**15, 2), uint64), np.zeros((_RECENT, 2), uint64)
    at, cells, lines, distinct = 0, 0, 0, 1
    while True:
        at, cells, lines, distinct = _scan(
            raw, delimiter, at, cells, lines, distinct, codes, widths, texts, starts, table, recent
        )
        if at == _GAVE_UP:
            return None
        if at == len(raw):
            return codes[:cells], widths[:lines], texts[: starts[distinct] - 1].tobytes()
        smaller, table = table, np.zeros((8 * len(table), 2), uint64)
        _move(smaller, table)


@lean_kernel
def _scan(
    data: np.ndarray,
    delimiter: int,
    at: int,
    cells: int,
    lines: int,
    distinct: int,
    codes: np.ndarray,
    widths: np.ndarray,
    texts: np.ndarray,
    starts: np.ndarray,
    table: np.ndarray,
    recent: np.ndarray,
) -> tuple[int, int, int, int]:
    """Go on from byte `at` until the data end, or the table of (key, code) is two thirds full."""
    while at < len(data) and 3 * distinct < 2 * len(table):
        start, stop, at, key = _next_cell(data, at, delimiter)
        if at == _GAVE_UP:
            break
        near = _home(key, _RECENT)
        code = int64(recent[near, 1]) if stop > start else int64(0)
        known = recent[near, 0] == key and _is_text(data, start, stop, texts, starts, code)
        if stop > start and not known:
            slot = _home(key, len(table))
            while table[slot, 1] and not (
                table[slot, 0] == key
                and _is_text(data, start, stop, texts, starts, int64(table[slot, 1]))
            ):
                slot = (slot + uint64(1)) & uint64(len(table) - 1)
            if not table[slot, 1]:
                table[slot, 0], table[slot, 1] = key, distinct
                for offset in range(stop - start):
                    texts[starts[distinct] + offset] = data[start + offset]
                starts[distinct + 1] = starts[distinct] + stop - start + 1
                distinct += 1
                texts[starts[distinct] - 1] = _LF
            code = int64(table[slot, 1])
            recent[near, 0], recent[near, 1] = key, code
        codes[uint64(cells)] = code
        widths[uint64(lines)] += 1
        sign = data[uint64(at)]
        cells, lines = cells + 1, lines + ((sign == _LF) | (sign == _CR))
        at += 2 if sign == _CR and data[at + 1] == _LF else 1
    return at, cells, lines, distinct


@_inlined
def _next_cell(data: np.ndarray, at: int, delimiter: int) -> tuple[int, int, int, uint64]:
    """Where a cell's text starts and stops, the delimiter or line break after it, and its key."""
    while _is_blank(data[uint64(at)], delimiter):
        at += 1
    quoted = data[uint64(at)] == _QUOTE
    start, closing, key = at + quoted, _QUOTE if quoted else delimiter, uint64(0)
    stop = start
    while data[uint64(stop)] != closing and data[uint64(stop)] >= _SPACE:
        key = (key << _BYTE | key >> uint64(56)) ^ uint64(data[uint64(stop)])
        stop += 1
    if stop - start > 8:
        key = (key * _MIXER ^ key >> uint64(32)) << _BYTE
    if quoted and data[uint64(stop)] != _QUOTE:
        return 0, 0, _GAVE_UP, key
    at = end = stop + quoted
    while delimiter == _SPACE and _is_blank(data[end], delimiter):
        end += 1
    if data[uint64(end)] == _LF or data[uint64(end)] == _CR:  # blanks before it start no cell
        return start, stop, end, key
    return start, stop, at if end > at or data[uint64(at)] == delimiter else _GAVE_UP, key


@_inlined
def _is_blank(byte: int, delimiter: int) -> bool:
    return byte == _SPACE or (byte == _TAB and delimiter == _SPACE)


@_inlined
def _home(key: uint64, size: int) -> uint64:
    return ((key ^ key >> uint64(29)) * _MIXER >> uint64(32)) & uint64(size - 1)


@_inlined
def _is_text(
    data: np.ndarray, start: int, stop: int, texts: np.ndarray, starts: np.ndarray, code: int64
) -> bool:
    """Tell whether a cell is the text of a code that has its key."""
    if stop - start <= 8:
        return True
    shift, at = int64(starts[code]) - start, start
    while at < stop and texts[uint64(at + shift)] == data[uint64(at)]:
        at += 1
    return at == stop and texts[at + shift] == _LF


@lean_kernel
def _move(table: np.ndarray, larger: np.ndarray) -> None:
    for old in range(len(table)):
        if table[old, 1]:
            slot = _home(table[old, 0], len(larger))
            while larger[slot, 1]:
                slot = (slot + uint64(1)) & uint64(len(larger) - 1)
            larger[slot, 0], larger[slot, 1] = table[old, 0], table[old, 1]
