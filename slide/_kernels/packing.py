"""From packed rows to distinct rows with counts, and from those to packed columns."""

import numpy as np

from slide._kernels.jit import inner, kernel

Array = np.ndarray

_ONE = np.uint64(1)
_ALL = np.uint64(0xFFFFFFFFFFFFFFFF)


@inner
def _first_alike(lines: Array, index: int, slots: Array) -> int:
    """The first line entered in the hash table `slots` that equals this one, which is entered."""
    line, code = lines[index], np.uint64(0)
    for word in line:
        code = (code ^ word) * np.uint64(0x9E3779B97F4A7C15)
        code ^= code >> np.uint64(32)
    code = (code * np.uint64(0xD6E8FEB86659FD93)) >> np.uint64(32)
    slot = np.int64(code) & (len(slots) - 1)
    while slots[slot]:
        other, difference = lines[slots[slot] - 1], np.uint64(0)
        for t in range(len(line)):
            difference |= line[t] ^ other[t]
        if not difference:
            return slots[slot] - 1
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = index + 1
    return index


@inner
def _table_size(entries: int) -> int:
    size = 16
    while size < 3 * entries:
        size *= 2
    return size


@inner
def _transpose(square: Array) -> None:
    """Transpose 64 × 64 bits in place, by exchanging ever smaller blocks."""
    mask = np.uint64(0x00000000FFFFFFFF)
    for level in range(6):
        half = 32 >> level
        shift = np.uint64(half)
        for t in range(32):
            low = np.uint64(t + (t & -half))
            change = ((square[low] >> shift) ^ square[low + shift]) & mask
            square[low] ^= change << shift
            square[low + shift] ^= change
        mask ^= mask << np.uint64(half >> 1)


@kernel
def distinct(packed: Array, counts: Array, p: int, fold: bool) -> tuple[Array, Array, int, Array]:
    """Merge equal rows of `packed` (n × ⌈p/8⌉ bytes), and with `fold` opposite rows too.

    Returns the rows as 64-bit words, those with a count other than 1 first; their counts, padded
    with zeros to whole blocks; how many come first; and which columns were constant.
    """
    n, words = len(packed), (p + 63) // 64
    rows = np.zeros((n, words), np.uint64)
    sums = np.zeros(n)
    slots = np.zeros(_table_size(n), np.int64)
    seen_set, seen_clear = np.zeros(words, np.uint64), np.zeros(words, np.uint64)
    as_bytes = rows.view(np.uint8)
    for r in range(n):
        for t in range(packed.shape[1]):
            as_bytes[r, t] = packed[r, t]
    kept = 0
    for r in range(n):
        if counts[r] == 0.0:
            continue
        flip = _ALL if fold and rows[r, 0] & _ONE else np.uint64(0)
        for t in range(words):
            seen_set[t] |= rows[r, t]
            seen_clear[t] |= ~rows[r, t]
            rows[kept, t] = rows[r, t] ^ flip
        rows[kept, words - 1] &= _ALL >> np.uint64(64 * words - p)
        first = _first_alike(rows, kept, slots)
        sums[first] += counts[r]
        kept += first == kept

    heavy = 0
    for r in range(kept):
        heavy += sums[r] != 1.0
    ordered, weights = np.empty((kept, words), np.uint64), np.zeros((kept + 15) // 16 * 16)
    front, back = 0, heavy
    for r in range(kept):
        single = sums[r] == 1.0
        place = back if single else front
        back += single
        front += not single
        weights[place] = sums[r]
        for t in range(words):
            ordered[place, t] = rows[r, t]
    constant = np.empty(p, np.bool_)
    for j in range(p):
        constant[j] = not ((seen_set[j // 64] & seen_clear[j // 64]) >> np.uint64(j % 64)) & _ONE
    return ordered, weights, heavy, constant


@kernel
def to_columns(rows: Array, p: int) -> tuple[Array, Array]:
    """Packed columns, padded to whole 1024 rows; and for each the first equal or opposite one."""
    m = len(rows)
    used = (m + 63) // 64
    columns = np.zeros((p, (m + 1023) // 1024 * 16), np.uint64)
    square = np.empty(64, np.uint64)
    for b in range(used):
        for word in range(rows.shape[1]):
            for r in range(64):
                square[r] = rows[64 * b + r, word] if 64 * b + r < m else np.uint64(0)
            _transpose(square)
            for j in range(64 * word, min(64 * word + 64, p)):
                columns[j, b] = square[j - 64 * word]

    unsigned = np.empty((p, used), np.uint64)
    slots, twin = np.zeros(_table_size(p), np.int64), np.empty(p, np.int64)
    for j in range(p):
        flip = _ALL if columns[j, 0] & _ONE else np.uint64(0)
        for b in range(used):
            unsigned[j, b] = columns[j, b] ^ flip
        unsigned[j, used - 1] &= _ALL >> np.uint64(64 * used - m)
        twin[j] = _first_alike(unsigned, j, slots)
    return columns.view(np.uint16), twin
