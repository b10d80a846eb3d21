"""What all drawings share. Names are always drawn as text, never as formulas."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slide._support.atomic import atomic_path

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
POSITIVE, NEGATIVE = COLOURS[:2]
FAINT = 0.25  # the opacity of an edge that is in doubt
MARKERS = "os^DvPX*"


def given_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.8)) -> Axes:
    """The caller's axes, or those of a new pyplot figure."""
    return ax or panels(None, 1, size)[0]


def panels(axes: Sequence[Axes] | None, count: int, size: tuple[float, float]) -> Sequence[Axes]:
    """The caller's `count` axes, or a row of them in a new pyplot figure."""
    if axes is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, layout="compressed")
        return list(figure.subplots(1, count, squeeze=False)[0])
    if isinstance(axes, Axes) or len(axes) != count:
        raise ValueError(f"axes must be {count} matplotlib axes, as from subplots(1, {count}).")
    return axes


def room_inches(ax: Axes) -> tuple[float, float]:
    """The width and height that the axes were given."""
    box, page, dpi = ax.get_position(original=True), ax.figure.bbox, ax.figure.dpi
    return box.width * page.width / dpi, box.height * page.height / dpi


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)


def save(figure: Figure, path: Path, crop: bool = True) -> None:
    """Write a PNG, PDF or SVG atomically, with one warning if the font lacks some letters.

    In PDF and SVG the text stays editable, and there is no date to make two runs differ.
    """
    undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}.get(path.suffix)
    with warnings.catch_warnings(record=True) as caught, atomic_path(path) as tmp:
        warnings.simplefilter("always")
        with rc_context({"svg.fonttype": "none", "svg.hashsalt": "slide", "pdf.fonttype": 42}):
            figure.savefig(tmp, dpi=150, metadata=undated, bbox_inches="tight" if crop else None)
    if any("missing from" in str(warning.message) for warning in caught):
        warnings.warn(
            f"the font lacks letters of some names, which are boxes in {path.name}; "
            "set font.family in matplotlibrc to a font that has them",
            stacklevel=2,
        )
