"""The keys of a network drawing: its edges, its colours and its short labels."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from slide._plots.style import FAINT, NEGATIVE, POSITIVE, room_inches

# Paul Tol's light colours, on which black text can be read.
_FILLS = ("#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#BBCC33", "#DDDDDD")
_LETTER = 0.56  # the width of a usual one, in heights of the font
_MOST_OF_THE_SIDE = 0.5
_MOST_UNSORTED = 25  # names: more are easier to find in alphabetical order


def group_fills(groups: Sequence[Any]) -> dict[Any, str]:
    """A colour for each group, in sorted order. None is no group."""
    names = sorted(dict.fromkeys(group for group in groups if group is not None), key=_natural)
    if len(names) <= len(_FILLS):
        return dict(zip(names, _FILLS, strict=False))
    wheel = colormaps["hsv"]([at / len(names) for at in range(len(names))])
    return {name: to_hex(0.5 + 0.5 * colour) for name, colour in zip(names, wheel, strict=True)}


def _natural(name: object) -> str:
    """A key that sorts 2 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), str(name))


def _dot(fill: str) -> Line2D:
    return Line2D([], [], ls="", marker="o", ms=6, mfc=fill, mec="0.25", mew=0.6)


class Key:
    """Legends, one under the other below the axes, and no wider than those.

    Together they take about half the axes' height at most.
    """

    def __init__(self, ax: Axes) -> None:
        self._ax, self._side = ax, 72 * min(room_inches(ax))
        self._font = min(max(self._side / 45, 6.0), 9.0)
        self._width = 72 * room_inches(ax)[0]
        self._letters = int(self._width / (_LETTER * self._font))  # in a line
        self._lines = 0.0  # taken so far, in heights of the font

    def edges(self, weights: Sequence[float], width: float, sureness: Sequence[str]) -> None:
        """The signs, the size of an edge `width` points wide, and what solid and faint mean."""
        entries = []
        if any(weight > 0 for weight in weights):
            entries.append((Line2D([], [], color=POSITIVE, lw=2), "positive"))
        if any(weight < 0 for weight in weights):
            entries.append((Line2D([], [], color=NEGATIVE, lw=1.5, dashes=(2, 1)), "negative"))
        if weights:
            widest = Line2D([], [], color="0.4", lw=width, solid_capstyle="butt")
            entries.append((widest, f"size {max(map(abs, weights)):.3g}"))
        self._add("edges", entries)
        shades = zip((1.0, FAINT), sureness, strict=False)
        self._add("sure", [(Line2D([], [], color="k", lw=2, alpha=a), text) for a, text in shades])

    def groups(self, fills: dict[Any, str]) -> None:
        entries = [
            (_dot(fill), textwrap.shorten(str(g), 40, placeholder="…")) for g, fill in fills.items()
        ]
        if not self._add("groups", entries, if_room=True):
            self.note(f"The colours are those of {len(fills):,} groups.")

    def names(self, labels: Sequence[str], names: Sequence[str]) -> None:
        """The name that each label stands for, where the two differ, if there is room for all."""
        texts = [
            textwrap.fill(f"{label}: {name}", self._letters, max_lines=3, placeholder="…")
            for label, name in zip(labels, names, strict=True)
            if label != name
        ]
        if len(texts) > _MOST_UNSORTED:
            texts.sort(key=str.casefold)
        if not self._add("names", [(None, text) for text in texts], if_room=True):
            self.note("Labels are shortened; the layout lists the full names.")

    def note(self, text: str) -> None:
        self._add("note", [(None, textwrap.fill(text, self._letters))])

    def _add(self, name: str, entries: Sequence[tuple[Any, str]], if_room: bool = False) -> bool:
        if not entries:
            return True
        lines = [line for _, text in entries for line in text.splitlines() or [""]]
        marked = entries[0][0] is not None
        widths = [_LETTER * len(line) + 1.2 + 2.4 * marked for line in lines]
        room = self._width / self._font + 1.2
        columns = len(entries) if sum(widths) < room else max(int(room / max(widths)), 1)
        height = 1.35 * math.ceil(len(lines) / columns) + 0.4
        if if_room and (self._lines + height) * self._font > _MOST_OF_THE_SIDE * self._side:
            return False
        # The texts are set afterwards, as a legend hides those that start with an underscore.
        handles = [handle or Line2D([], [], ls="") for handle, _ in entries]
        legend = Legend(
            self._ax, handles, ["?"] * len(entries), loc="upper center", bbox_to_anchor=(0.5, 0),
            ncols=columns, fontsize=self._font, frameon=False, borderaxespad=self._lines + 0.3,
            borderpad=0, labelspacing=0.3, columnspacing=1.2, handlelength=1.8 * marked,
            handletextpad=0.6 * marked,
        )  # fmt: skip
        for text, (_, words) in zip(legend.get_texts(), entries, strict=True):
            text.set(text=words, parse_math=False)
        self._ax.add_artist(legend).set(clip_on=False, gid=name)
        self._lines += height
        return True
