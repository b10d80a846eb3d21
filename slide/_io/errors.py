"""What the readers raise and warn, and the wording that their messages share."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file cannot be read. The message names the cause and the fix."""


class InputWarning(UserWarning):
    """A file was read under an assumption that its owner should check."""


def listing(items: Iterable[object], limit: int = 8) -> str:
    """Join the first few items with commas, and count the rest."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - limit:,} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + rest


def quoted(text: str, limit: int = 60) -> str:
    """Quote a cell for a message, cut to a readable length."""
    return repr(text if len(text) <= limit else text[: limit - 1] + "…")
