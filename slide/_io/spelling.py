"""What a cell means: a number, a label or a missing value, however it is spelled."""

import functools
import math
import re
import unicodedata
from collections.abc import Sequence

Value = float | str | None

# Each is (the value coded −1, the value coded +1).
KNOWN_CODINGS: tuple[tuple[Value, Value], ...] = (
    (-1.0, 1.0),
    (0.0, 1.0),
    (1.0, 2.0),
    ("no", "yes"),
    ("false", "true"),
    ("unchecked", "checked"),
)

CODED_VALUES = {item for coding in KNOWN_CODINGS for item in coding}

SCALE_POINTS = 11  # the most that a usual rating scale has, as from 0 to 10
GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")  # 1,200 is twelve hundred, or 1.2

# Words that say of themselves that they are no answer, and a spreadsheet's errors.
NO_ANSWER = re.compile(
    r"(\W*\d+\W+)?(i )?(do(n.?t| not) know|refus(ed|al)\b|(would )?prefer not|declined? to"
    r"|not (applicable|asked)|no answer|missing$|unknown$|skipped$).*|#[A-Z/0]+[!?]",
    re.IGNORECASE,
)

MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "#null!", "?", "."}
_SHORT_FORMS = {"y": "yes", "n": "no", "t": "true", "f": "false"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_WHOLE_DECIMAL = re.compile(r"^(\d+)[.,]0$", re.MULTILINE)
_GROUP_SPACE = re.compile(r"(?<=\d) (?=\d{3}\b)")
_DASHES = str.maketrans("−–‐", "---")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff\ufffe\uffff]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\xa0]+")
_FORMULA = re.compile(r"'*[=+\-@]")


def clean(cell: str) -> str:
    """Trim a cell, and turn its line breaks and control characters into spaces."""
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    return unicodedata.normalize("NFC", _CONTROL.sub(" ", _INVISIBLE.sub("", cell))).strip()


def number(cell: str) -> float | None:
    """Read a finite number, with a decimal point or comma; None if the cell is not one."""
    text = unicodedata.normalize("NFKC", cell).translate(_DASHES).removeprefix("'")
    text = _GROUP_SPACE.sub("", text)
    if not _NUMBER.fullmatch(text):
        return None
    result = float(text.replace(",", "."))
    return result if math.isfinite(result) else None


@functools.lru_cache(maxsize=4096)
def value(cell: str) -> Value:
    """Return one form for all spellings of a value, and None for a missing one."""
    parsed = number(cell)
    if parsed is not None:
        return parsed
    text = cell.casefold()
    return None if text in MISSING else _SHORT_FORMS.get(text, text)


def words(labels: Sequence[str]) -> set[Value]:
    """The values that an option names."""
    return {value(clean(label)) for label in labels} - {None}


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def identities(names: Sequence[str], numbers: bool = True) -> list[str]:
    """One form for all spellings of each name. With `numbers` 7.0 is 7, but 007 never is."""
    joined = "\n".join(names).casefold()  # at once, since there may be millions
    if numbers and (".0" in joined or ",0" in joined):
        joined = _WHOLE_DECIMAL.sub(r"\1", joined)
    return joined.split("\n") if names else []


def is_text(cell: str) -> bool:
    """Tell whether a cell could be a name: no number, no gap and no word like yes or false."""
    item = value(cell)
    return isinstance(item, str) and item not in CODED_VALUES


def escape(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run as a formula."""
    return "'" + name if _FORMULA.match(name) else name


def unescape(name: str) -> str:
    """Undo `escape`."""
    return name[1:] if name.startswith("'") and _FORMULA.match(name) else name
