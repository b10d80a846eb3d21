"""Excel workbooks."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slide._io.errors import InputError, some
from slide._io.files.grid import Grid, Lines


def is_workbook(data: bytes) -> bool:
    return "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()


def read_workbook(data: bytes, sheet: str | None, _encoding: str | None) -> Grid:
    import openpyxl

    grids = []
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for page in book.worksheets:
        if page.title == sheet or (sheet is None and page.sheet_state == "visible"):
            page.reset_dimensions()  # some programs store a wrong size
            rows = enumerate(map(_texts, page.iter_rows(values_only=True)), 1)
            grids.append(Lines.of_rows(rows, f"xlsx sheet {page.title!r}").grid())
    # A sheet of one row or one column is a note, unless there is nothing else.
    filled = [grid for grid in grids if len(grid.lines)]
    candidates = [grid for grid in filled if min(grid.cells.shape) > 1] or filled
    if len(candidates) > 1 or not grids:
        raise InputError(
            f"the workbook has the sheets {some(book.sheetnames)}; choose one with --sheet NAME"
        )
    if not candidates:
        raise InputError("the workbook is empty")
    grid = candidates[0]
    width = grid.cells.shape[1]
    return replace(
        grid,
        widths=np.full_like(grid.widths, width),
        empty_widths=np.full_like(grid.empty_widths, width),
        workbook=True,
    )


def _texts(row: Sequence[object]) -> list[str]:
    texts = ["" if cell is None else str(cell) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts
