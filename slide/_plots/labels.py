"""Short labels for long names. No two are the same."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable

_WORD = re.compile(r"[^\W\d_]+|\d+")
# A gene's symbol or the like, such as PIK3C2G or HLA-DRB1, which is known only as a whole.
_SYMBOL = re.compile(r"[A-Z]{2}[A-Z0-9]*(?:-[A-Z0-9]+)?(?![^\W_])|C\d+orf\d+")
_LONGEST_SYMBOL = 10
_SPECIES = re.compile(r"([A-Z][a-z]{2,})[_ .]([a-z]{3,})")
# Words that say little of what a question is about.
_FILLERS = re.compile(
    "about|after|always|been|before|being|could|does|during|every|feel|feeling|from|have|having|"
    "little|often|others?|really|should|sometimes|that|their|there|these|things|this|usually|"
    "were|what|when|where|which|while|with|would|your",
    re.IGNORECASE,
)


def short_labels(names: Iterable[object], limit: int) -> list[str]:
    """Keep the names of at most `limit` letters, and cut the others to what sets them apart.

    A symbol is never cut, so a label with one may be longer.
    """
    texts = [str(name) for name in names]
    uses = Counter(word for text in texts for word in set(_WORD.findall(text.casefold())))
    symbols = Counter(map(_symbol, texts))
    species = len(texts) > 10 and all(map(_SPECIES.fullmatch, texts))
    labels = []
    for text in texts:
        symbol = _symbol(text)
        if len(text) <= limit or symbol == text:
            labels.append(text)
        elif species:  # as ecologists shorten them
            genus, epithet = re.split("[_ .]", text)
            labels.append(genus[: limit // 2] + epithet[: (limit + 1) // 2].capitalize())
        elif symbol and symbols[symbol] == 1:
            labels.append(symbol)
        elif symbol and symbols[symbol] <= max(len(texts) / 4, 3):  # and so no scale's prefix
            rest = _WORD.findall(text[len(symbol) :]) or [""]
            labels.append(f"{symbol} {min(rest, key=lambda word: uses[word.casefold()])[:3]}")
        else:
            labels.append(_shorten(text, uses, limit))
    return _distinct(texts, labels, limit)


def _symbol(text: str) -> str:
    """The one that a name starts with. A surname in capitals is none."""
    found = _SYMBOL.match(text)
    return found[0] if found and len(found[0]) <= _LONGEST_SYMBOL and "," not in text else ""


def _distinct(texts: list[str], labels: list[str], limit: int) -> list[str]:
    """Equal labels get the initial of a word that tells their names apart, or else a number."""
    shared, taken = Counter(labels), set(labels)
    numbers = {label: map(str, itertools.count(1)) for label in shared}
    words = [_WORD.findall(text) for text in texts]
    uses = Counter((label, w) for label, own in zip(labels, words, strict=True) for w in set(own))
    for at, (text, label) in enumerate(zip(texts, labels, strict=True)):
        if shared[label] > 1 and label != text:
            room = len(label) + 4 if len(label) > limit else limit
            own = (w for w in words[at] if uses[label, w] == 1 and not w.startswith(label))
            endings = itertools.chain((f".{w[0]}" for w in own), numbers[label])
            options = (label[: room - len(ending)] + ending for ending in endings)
            labels[at] = next(option for option in options if option not in taken)
            taken.add(labels[at])
    return labels


def _shorten(text: str, uses: Counter[str], limit: int) -> str:
    """The word that the fewest other names have, and the name's number if it has one."""
    parts = _WORD.findall(text)
    words = [part for part in parts if not part.isdigit()] or parts or [text]
    words = [word for word in words if not _FILLERS.fullmatch(word)] or words
    head = _WORD.findall(text.partition(",")[0])
    if "," in text and 0 < len(head) <= 2 and uses[head[0].casefold()] <= 3:  # a surname
        words = head
    word = min(words, key=lambda each: (uses[each.casefold()], -min(len(each), 5)))
    numbers = [part for part in parts if part.isdigit() and part != word and len(part) < limit]
    number = ""
    if numbers and uses[word.casefold()] > 1:
        number = min(reversed(numbers), key=uses.__getitem__)
    return word[: limit - len(number)] + number
