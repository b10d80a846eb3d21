"""Rule out nearly all of a node's outsiders, for 32 nodes at once and without changing the ranking.

An outsider's gradient is a sum of residuals over the rows where it differs from the node. Here the
residuals are rounded to about eight bits, with a node in each lane. All 256 sums of a group of
eight rows are tabulated, so that one byte of a column looks up its sum for every lane. The rounding
error is known, so an outsider that cannot be among the best is dropped for certain.
"""

from typing import NamedTuple

import numpy as np

from slide._kernels.bits.lanes import (
    LANES,
    convert,
    load,
    load_double,
    splat,
    store,
    total,
    where,
    widen,
)
from slide._kernels.data import Data
from slide._kernels.jit import inner, lean_kernel
from slide._kernels.subset.splicing import ENDED, Searches, outsiders_wanted

Array = np.ndarray

NODES = 2 * LANES  # at a time, so that a table's entry is one cache line
_GROUPS = 8  # tables in use at a time
_STRIP = 8 * _GROUPS  # rows
_CHUNK = 256  # rows that are summed in 16 bits
_BLOCKS = _CHUNK // LANES
_MOST_SUM = 65535 - _CHUNK  # of a chunk's residuals before rounding
# Of a lane: its search, the unit of rounding, and the sums of the rounded values and of the errors.
_SLOT, _UNIT, _WHOLE, _ERROR = range(4)


class Screen(NamedTuple):
    """Each strip's bytes, column by column; and scratch whose entries are vectors of nodes."""

    strips: Array
    residuals: Array  # for each row, negated where the node is −1
    offsets: Array  # for each chunk: the sum of what was negated
    tables: Array
    partial: Array  # for each column: its sum in this chunk
    sums: Array
    block: Array
    importance: Array
    best: Array
    lanes: Array


def strips_of(data: Data) -> Array:
    chunks = -(-len(data.weights) // _CHUNK)
    words = data.columns.view(np.uint64)[:, : chunks * _CHUNK // _STRIP]
    return np.ascontiguousarray(words.T).view(np.uint8)


def new_screen(strips: Array) -> Screen:
    rows, p = len(strips) * _STRIP, strips.shape[1] // _GROUPS
    return Screen(
        strips,
        _vectors(rows, np.uint16),
        _vectors(rows // _CHUNK, np.uint16),
        _vectors(_GROUPS * 256, np.uint16),
        _vectors(p, np.uint16),
        _vectors(p, np.int32),
        _vectors(1, np.int32),
        np.empty(p, np.int64),
        np.empty(p, np.int64),
        np.empty((NODES, 4), np.int64),
    )


def _vectors(count: int, dtype: type) -> Array:
    """Zeros that start on a cache line."""
    size = count * NODES * np.dtype(dtype).itemsize
    space = np.zeros(size + 64, np.uint8)
    start = -space.ctypes.data % 64
    return space[start : start + size].view(dtype)


@lean_kernel
def screen_outsiders(first: int, data: Data, searches: Searches, screen: Screen) -> None:
    """Fill the candidates of every search that has not ended."""
    slot, slots = 0, len(searches.states)
    while slot < slots:
        used = 0
        while used < NODES and slot < slots:
            if searches.states[slot].stage != ENDED:
                screen.lanes[used, _SLOT] = slot
                _choose_unit(searches.codes[slot], screen.lanes[used])
                used += 1
            slot += 1
        for chunk in range(len(screen.offsets) // NODES):
            for lane in range(used):
                own = screen.lanes[lane, _SLOT]
                _round(searches.codes[own], data.columns[first + own], screen, lane, chunk)
        if used:
            _sum_columns(screen)
        for lane in range(used):
            _keep_contenders(first, data.fields, searches, screen, lane)


@inner
def _choose_unit(codes: Array, lane: Array) -> None:
    """Round a node's residuals as finely as 16 bits allow."""
    blocks, largest = len(codes) // LANES, 0
    for start in range(0, blocks, _BLOCKS):
        sizes = splat(np.int32(0))
        for b in range(start, min(start + _BLOCKS, blocks)):
            sizes = sizes + load(codes, b)
        largest = max(largest, total(sizes))
    lane[_UNIT], lane[_WHOLE], lane[_ERROR] = largest // _MOST_SUM + 1, 0, 0


@inner
def _round(codes: Array, own: Array, screen: Screen, lane: int, chunk: int) -> None:
    """Round a chunk of one node's residuals into its lane."""
    unit, zero = screen.lanes[lane, _UNIT], splat(np.int32(0))
    wholes = errors = offsets = zero
    for b in range(_BLOCKS * chunk, min(_BLOCKS * (chunk + 1), len(codes) // LANES)):
        code = load(codes, b)
        rounded = convert(convert(code, np.float32(0)) * (1.0 / unit) + 0.5, np.int32(0))
        slip, negated = code - rounded * unit, where(own[b], rounded, zero)
        errors = errors + slip - slip * (slip >> 31) * 2  # its size
        wholes, offsets = wholes + rounded, offsets + negated
        store(screen.block, 0, rounded - negated * 2)
        for r in range(LANES):
            screen.residuals[np.uint64((LANES * b + r) * NODES + lane)] = screen.block[r]
    screen.offsets[chunk * NODES + lane] = total(offsets)
    screen.lanes[lane, _WHOLE] += total(wholes)
    screen.lanes[lane, _ERROR] += total(errors)


@inner
def _sum_columns(screen: Screen) -> None:
    """For each column and lane, sum the residuals of the rows where the two variables differ."""
    tables, partial, sums, p = screen.tables, screen.partial, screen.sums, len(screen.best)
    zero = load_double(partial, 0) - load_double(partial, 0)
    for j in range(p):
        store(sums, j, widen(zero, np.int32(0)))
    for strip in range(len(screen.strips)):
        chunk, place = divmod(strip, _CHUNK // _STRIP)
        for group in range(_GROUPS):
            # The chunk's offset goes in with its first group.
            opens = place == 0 and group == 0
            store(tables, 256 * group, load_double(screen.offsets, chunk) if opens else zero)
            for r in range(8):
                residual = load_double(screen.residuals, _STRIP * strip + 8 * group + r)
                for cell in range(256 * group, 256 * group + (1 << r)):
                    store(tables, cell + (1 << r), load_double(tables, cell) + residual)
        columns, closes = screen.strips[strip], place == _CHUNK // _STRIP - 1
        for j in range(p):
            value = load_double(partial, j)
            for group in range(_GROUPS):
                cell = 256 * group + columns[np.uint64(_GROUPS * j + group)]
                value = value + load_double(tables, cell)
            if closes:
                store(sums, j, load_double(sums, j) + widen(value, np.int32(0)))
            store(partial, j, zero if closes else value)


@inner
def _keep_contenders(
    first: int, fields: int, searches: Searches, screen: Screen, lane: int
) -> None:
    slot, whole = screen.lanes[lane, _SLOT], screen.lanes[lane, _WHOLE]
    error = screen.lanes[lane, _ERROR] // screen.lanes[lane, _UNIT] + 1
    state, importance, best = searches.states[slot], screen.importance, screen.best
    p, excluded = len(importance), -(1 << 62)
    for j in range(p):
        importance[j] = abs(whole - 2 * screen.sums[j * NODES + lane])
    importance[first + slot] = excluded
    for a in range(fields + state.size):
        importance[searches.supports[slot, 0, a]] = excluded

    last = max(outsiders_wanted(state.size, p), 1) - 1
    for t in range(last + 1):
        best[t] = 0
    for j in range(p):  # the largest few, in falling order
        t = last
        if importance[j] > best[t]:
            while t and importance[j] > best[t - 1]:
                best[t] = best[t - 1]
                t -= 1
            best[t] = importance[j]
    state.candidates = 0
    for j in range(p):
        if importance[j] >= best[last] - 2 * error:
            searches.candidates[slot, state.candidates] = j
            state.candidates += 1
