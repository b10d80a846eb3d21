"""One figure, as PDF and PNG."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from slide.study.reporting import figures
from slide.study.reporting.tables import read

StyleList = Sequence[tuple[str, dict[str, Any]]]  # in the order of the key


def figure(
    inputs: Sequence[str],
    outputs: Sequence[str],
    kind: str,
    layout: dict[str, Any],
    methods: list[str],
    styles: StyleList,
) -> None:
    """Draw some of a study's methods, from the tables that the kind's function takes."""
    tables = [table[table["method"].isin(methods)] for table in map(read, inputs)]
    if kind == "phase":
        del tables[1:]  # it shows no fits
    function = getattr(figures, f"{kind}_figure")
    drawn = function(*tables, figures.Layout(**layout), _styles(styles))
    figures.save(drawn, Path(outputs[0]).with_suffix(""))


def leaderboard(inputs: Sequence[str], outputs: Sequence[str], styles: StyleList) -> None:
    """Draw the run's leaderboard, and its headline."""
    board, (whole, headline) = read(inputs[0]), outputs[::2]
    for draw, path in ((figures.leaderboard_figure, whole), (figures.headline_figure, headline)):
        figures.save(draw(board, _styles(styles)), Path(path).with_suffix(""))


def _styles(styles: StyleList) -> dict[str, figures.MethodStyle]:
    return {method: figures.MethodStyle(**style) for method, style in styles}
