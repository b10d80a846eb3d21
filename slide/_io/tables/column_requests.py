"""Find the columns that an option names, and name columns for an option."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence

from slide._io.errors import InputError, Problem, Refusal, quoted, runs
from slide._io.spelling import clean
from slide._support.checks import listing


def find_columns(
    requests: Sequence[str], names: list[str], flag: str, positions: bool = True
) -> list[int]:
    """Resolve names, positions from 1 and ranges such as 2-5. A name wins over a position."""
    places: dict[str, list[int]] = {}
    folded: dict[str, set[str]] = {}
    for position, name in enumerate(names if requests else ()):
        places.setdefault(name, []).append(position)
        folded.setdefault(name.casefold(), set()).add(name)
    found: list[int] = []
    problems = []
    for request in map(clean, requests):
        for word in [request] if request in places else map(clean, request.split(",")):
            span = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", word)
            alike = [word] if word in places else list(folded.get(word.casefold(), ()))
            if len(alike) == 1:
                found += places[alike[0]]
            elif positions and span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= len(names):
                found += range(int(span[1]) - 1, int(span[2] or span[1]))
            else:
                near = difflib.get_close_matches(word, names, 1)
                hint = f"did you mean {quoted(near[0])}?" if near else f"they are {listing(names)}"
                problems.append(
                    f"{flag} {quoted(word)} is none of the {len(names)} columns; {hint}"
                )
    if problems:
        raise Refusal(*map(Problem, problems))
    return list(dict.fromkeys(found))


def find_column(request: str, names: list[str], flag: str) -> int:
    found = find_columns([request], names, flag)
    if len(found) > 1:
        raise InputError(f"{flag} takes one column, not {len(found)}; give its position")
    return found[0]


def refer_to(columns: Sequence[int], names: list[str]) -> tuple[str, ...]:
    """Words for `find_columns`: names if they are few and plain, and otherwise positions."""
    uses = Counter(names)
    wanted = [names[column] for column in columns]
    if len(wanted) <= 8 and all(uses[n] == 1 and re.fullmatch(r"[\w. ]{1,30}", n) for n in wanted):
        return tuple(wanted)
    words = []
    for span in runs(column + 1 for column in columns):
        first, last = span.split("-")
        words.append(first if first == last and first not in uses else span)
    return tuple(words)
