"""A row for each sample, with its codes spread over some columns."""

from dataclasses import replace

import numpy as np

from slide._io.errors import counted, some
from slide._io.files.grid import Grid
from slide._io.options import ReadOptions
from slide._io.tables.column_requests import find_columns
from slide._io.tables.empty_rows import restore_empty_rows
from slide._io.tables.lists import roster
from slide._io.tables.lists.entries import Entries, labelled_texts, list_table, with_variables


def read_codes(grid: Grid, options: ReadOptions, notes: list[str]) -> Entries:
    if grid.headed is None:  # a line may stop after its last code
        usual = np.bincount(grid.widths).argmax()
        if np.mean(grid.widths == usual) < 0.9:
            grid = replace(grid, widths=np.full_like(grid.widths, grid.cells.shape[1]))
    table = list_table(grid, options.codes[0], options, notes)
    header_line = grid.lines[grid.lines < table.body.lines[0]].max(initial=0) if table.header else 0
    table = replace(table, body=restore_empty_rows(table.body, int(header_line) or None, notes))
    columns = find_columns(options.codes, table.names, "--codes")
    cells = table.body.cells[:, columns]
    sample, place = np.nonzero(cells)
    notes.append(
        f"{counted(len(sample), 'code')} from {some((table.names[j] for j in columns), 3)}"
    )
    others = [column for column in range(len(table.names)) if column not in columns]
    keys = roster.naming_columns(table, others, options)
    everyone = roster.read_roster(table, keys, options, notes)
    entries = Entries(table, keys, set(columns), sample, sample, [])
    texts = labelled_texts(table.body, columns)
    entries = with_variables(entries, cells[sample, place], texts, options, notes)
    return roster.join(entries, everyone, roster.named_columns(table, everyone, options))
