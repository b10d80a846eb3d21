"""Count the 2^k sign patterns of k features, so that a fit on them is free of n.

A table is itself a small weighted data set, with `PATTERNS` as its design.
"""

import numpy as np

from slide._kernels.bits.lanes import LANES, load, load_words, popcount, splat, store, total, where
from slide._kernels.jit import inner

Array = np.ndarray

MOST_FEATURES = 16
# Up to here a table is cheaper to split off by bit operations than to fill row by row.
MOST_FEATURES_BY_BITS = 6
SPARE_WORDS = 2 * LANES << MOST_FEATURES_BY_BITS
LEAST_TABLE = 4 << MOST_FEATURES_BY_BITS  # `tabulate` needs this room, or a cell for each row

_cells = np.arange(1 << MOST_FEATURES, dtype=np.uint16)
PATTERNS = np.array(
    [np.packbits(_cells & (1 << a) != 0, bitorder="little") for a in range(MOST_FEATURES)]
).view(np.uint16)


@inner
def worthwhile(features: int, rows: int) -> bool:
    """Whether a table of this many features is smaller than the data."""
    return features <= MOST_FEATURES and 1 << features <= max(rows // 2, LANES)


@inner
def tabulate(
    x: Array,
    weights: Array,
    heavy: int,
    singles: Array,
    features: Array,
    codes: Array,
    spare: Array,
    table: Array,
) -> int:
    """Fill `table` with each pattern's weight, and return its length in blocks.

    The rows after the first `heavy` have weight 1, and the bits of `singles` mark them.
    """
    k = len(features)
    cells = 1 << k
    size = max(cells, LANES)
    few = k <= MOST_FEATURES_BY_BITS
    rows = heavy if few else len(weights)
    # Four copies keep successive rows from waiting for the same cell.
    copies = 4 if few and rows > 64 else 1
    for b in range(copies * size // LANES):
        store(table, b, splat(0.0))

    offsets = zero = splat(np.uint16(0))
    if copies > 1:
        offsets = where(0xAAAA, offsets + size, offsets)
        offsets = where(0xCCCC, offsets + 2 * size, offsets)
    blocks = (rows + LANES - 1) // LANES
    for b in range(blocks):
        store(codes, b, offsets)
    for a in range(k):
        feature, bit = x[features[a]], splat(np.uint16(1 << a))
        for b in range(blocks):
            store(codes, b, load(codes, b) | where(feature[b], bit, zero))
    for r in range(rows):
        table[np.uint32(codes[r])] += weights[r]
    if copies > 1:
        step = size // LANES
        for b in range(step):
            half = load(table, b + 2 * step) + load(table, b + 3 * step)
            store(table, b, load(table, b) + load(table, b + step) + half)
    if few and heavy < len(weights):
        _add_singles(x, heavy // 1024, singles, features, spare, table)
    return size // LANES


@inner
def _add_singles(
    x: Array, first: int, singles: Array, features: Array, spare: Array, table: Array
) -> None:
    cells = 1 << len(features)
    for c in range(cells):
        store(spare, cells + c, splat(np.int64(0)))
    for b in range(first, len(singles) // 64):
        store(spare, 0, load_words(singles, b))
        for a in range(len(features)):
            feature = load_words(x[features[a]], b)
            for c in range(1 << a):
                members = load(spare, c)
                store(spare, c + (1 << a), members & feature)
                store(spare, c, members ^ (members & feature))
        for c in range(cells):
            store(spare, cells + c, load(spare, cells + c) + popcount(load(spare, c)))
    for c in range(cells):
        table[c] += total(load(spare, cells + c))
