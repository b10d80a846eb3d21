"""What `slide run` does before Snakemake reads its command line."""

import itertools
import sys
from collections.abc import Sequence
from types import TracebackType

RETRY_KEY = "retry_failed"


def prepare(words: Sequence[str]) -> None:
    """Keep Ctrl-C free of tracebacks, and explain keys that Snakemake would call invalid."""
    quiet_interrupts()
    for key, _, value in (entry.partition("=") for entry in _config_entries(words)):
        if "." in key or len(key) == 1:
            from slide.study.planning.config import misplaced

            hint = misplaced(key, value, {}) if value else None
            if hint:
                sys.exit(f"Config error at {key}: unknown key. {hint}")


def _config_entries(words: Sequence[str]) -> list[str]:
    entries = [word.partition("=")[2] for word in words if word.startswith("--config=")]
    for place, word in enumerate(words):
        if word in ("--config", "-C"):
            entries += itertools.takewhile(lambda w: not w.startswith("-"), words[place + 1 :])
    return entries


def quiet_interrupts() -> None:
    """Let a Ctrl-C that nothing catches end the program with one line."""

    def report(kind: type[BaseException], error: BaseException, at: TracebackType | None) -> None:
        if issubclass(kind, KeyboardInterrupt):
            print("\nInterrupted.", file=sys.stderr)
        else:
            sys.__excepthook__(kind, error, at)

    sys.excepthook = report
