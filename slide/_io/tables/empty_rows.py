"""Which rows of empty cells are samples, and which are padding.

Inside a table they are samples. At its ends they are padding, except in a table of ticks and
blanks whose other rows are empty so often that such a run is to be expected.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from slide._io.errors import counted, runs, warn
from slide._io.files.grid import Grid, check_size
from slide._io.tables.titles import SAMPLE_ROWS

_LEAST_CHANCE = 0.001  # of a run of empty samples at one end


def restore_empty_rows(body: Grid, header_line: int | None, notes: list[str]) -> Grid:
    """Put back the empty rows that are samples, and note those that are not."""
    if not (len(body.empty_lines) or body.workbook):
        return body
    width = body.cells.shape[1]
    whole = body.workbook | (body.empty_widths >= width) & (body.empty_widths > 1)
    first, last = header_line or body.lines[0], body.lines[-1]
    within = (body.empty_lines > first) & (body.empty_lines < last)
    if blank := int(np.count_nonzero(within & ~whole)):
        notes.append(f"skipped {counted(blank, 'blank line')} inside the table")
    samples = body.empty_lines[within & whole]
    ticks = _is_ticks(body)
    share = len(samples) / (len(samples) + len(body.lines)) if ticks else 0.0
    ends = {"end": body.empty_lines[whole & (body.empty_lines > last)]}
    if header_line is None:
        ends["start"] = body.empty_lines[whole & (body.empty_lines < first)]
    for end, lines in ends.items():
        if len(lines) and share ** len(lines) >= _LEAST_CHANCE:
            samples = np.union1d(samples, lines)
            notes.append(
                f"took {counted(len(lines), 'empty row')} at the {end} for samples, like those "
                f"inside the table; if they are padding, give --skip {','.join(runs(lines))}"
            )
        elif len(lines):
            notes.append(f"skipped {counted(len(lines), 'empty row')} at the {end}, as padding")
            if ticks and not body.workbook:
                warn(f"{notes[-1]}; if they are samples with no tick, add a column of row numbers")
    if ticks and body.workbook:
        warn(
            "a workbook cannot show whether samples with no tick follow its last filled row; "
            "check the number of samples, and add a column of row numbers if it is too low"
        )
    return _with_rows(body, samples) if len(samples) else body


def _is_ticks(body: Grid) -> bool:
    """Tell whether every column has blanks, and most have just one other text."""
    top = body.cells[:SAMPLE_ROWS]
    single = ((top == top.max(axis=0)) | (top == 0)).all(axis=0)
    return not body.cells.all(axis=0).any() and bool(single.mean() > 0.5)


def _with_rows(body: Grid, lines: NDArray[np.int32]) -> Grid:
    width = body.cells.shape[1]
    check_size(len(body.lines) + len(lines), width)
    places = np.searchsorted(body.lines, lines)
    return replace(
        body,
        cells=np.insert(body.cells, places, 0, axis=0),
        lines=np.insert(body.lines, places, lines),
        widths=np.insert(body.widths, places, width),
    )
