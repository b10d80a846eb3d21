"""Words and numbers for figures, measured in the style's font so that any font and width is tidy.

Lengths are in points.
"""

import string

import pandas as pd
from matplotlib import cbook, rcParams
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from slide.study.reporting.statistics.rounding import with_margin

NO_VALUE = "–"


def em() -> float:
    """The size of the style's font, which is the unit of every layout."""
    return float(rcParams["font.size"])


def small() -> float:
    """The size of notes and tables."""
    return 0.9 * em()


def width_of(text: str, size: float | str) -> float:
    """The width of one line."""
    font, is_math = FontProperties(size=size), cbook.is_math_text(text)
    return float(text_to_path.get_text_width_height_descent(text, font, is_math)[0])


def wrapped(text: str, width: float, size: float | str) -> str:
    """Break the lines that are too wide at their spaces. A single word that is too wide is cut."""
    space, lines = width_of("n n", size) - width_of("nn", size), []
    for paragraph in text.split("\n"):
        lines.append("")
        used = 0.0
        for word in (elided(word, width, size) for word in paragraph.split(" ")):
            needed = 1.02 * (
                width_of(word, size) + space
            )  # a line is a little wider than its words
            if used and used + needed > width:
                lines.append("")
                used = 0
            lines[-1] += f" {word}" if used else word
            used += needed
    return "\n".join(lines)


def elided(text: str, width: float, size: float | str) -> str:
    """Cut the middle out of a name that is too wide. Its end may tell it from its like."""
    if cbook.is_math_text(text):
        return text
    shown, name = text, text.replace(r"\$", "$")
    keep = min(len(name) // 2, 60)
    while keep and width_of(shown, size) > width:
        shown, keep = plain(f"{name[:keep]}…{name[-keep:]}"), keep - 1
    return shown


def plain(text: object) -> str:
    """Keep a user's name from being read as mathematics."""
    return str(text).replace("$", r"\$")


def letter(index: int) -> str:
    """A panel's letter, as in (a)."""
    return f"({string.ascii_lowercase[index % 26] * (1 + index // 26)})"


def short(value: float) -> str:
    """Write a tick's value briefly, as 0.25, 800, 1.6k or 2M."""
    unit, suffix = _unit(value)
    scaled = float(f"{value / unit:.4g}")
    text = f"{value:.0f}" if len(f"{scaled:g}") > 3 and unit == 1e3 else f"{scaled:g}{suffix}"
    return text.replace("-", "−")


def with_error(value: float, error: float) -> str:
    """Write an estimate and its standard error to the digits that the error supports."""
    if pd.isna(value):
        return NO_VALUE
    unit, suffix = _unit(max(abs(value), 0 if pd.isna(error) else error))
    numbers = with_margin(value / unit, error / unit)
    return " ± ".join(number + suffix for number in numbers).replace("-", "−")


def r_squared(value: float) -> str:
    """Write an adjusted R² to three places, in which good fits still differ."""
    return NO_VALUE if pd.isna(value) else f"{value:z.3f}".replace("-", "−")


def _unit(size: float) -> tuple[float, str]:
    return (1e6, "M") if size >= 1e6 else (1e3, "k") if size >= 1e3 else (1, "")
