"""What the readers raise and warn, and the wording that their messages share."""


class InputError(ValueError):
    """A file cannot be read. The message names the cause and the fix."""


class InputWarning(UserWarning):
    """A file was read under an assumption that its owner should check."""


def quoted(text: str, limit: int = 60) -> str:
    """Quote a cell for a message, cut to a readable length."""
    return repr(text if len(text) <= limit else text[: limit - 1] + "…")
