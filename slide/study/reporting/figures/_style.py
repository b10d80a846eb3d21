"""The look that all figures share: page, type, a method's colour and marker, and saving."""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from slide._support.atomic import atomic_path

WIDTH = 7.0  # inches: the text width of a journal page
GREY = "#555555"

# The palettes of Okabe and Ito and of Paul Tol, less the colours too pale for a thin line.
_COLORS = (
    *("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    *("#882255", "#332288", "#999933", "#117733", "#AA4499", "#44AA99", "#CC6677"),
)
_MARKERS = tuple("os^vDPX*hp<>dH")

_RC = {
    "font.family": "DejaVu Sans",  # ships with matplotlib, so every machine draws the same
    "font.size": 7,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.labelsize": 7.5,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "ytick.minor.width": 0.4,
    "ytick.minor.size": 1.5,
    "lines.linewidth": 0.9,
    "lines.markeredgewidth": 0.4,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "pdf.fonttype": 42,  # embedded TrueType; journals refuse Type 3
    "savefig.dpi": 300,
}


@dataclass(frozen=True)
class MethodStyle:
    """How a method is drawn. A colour or marker that is None is assigned from the method's name.

    A ``reference`` method is a dashed line without markers, apart from the competitors.
    ``told_degree`` and ``told_weight`` put it in the note that says which ones are given d and γ.
    A ``new`` one has entered the published study, and stands out on the leaderboard.
    """

    label: str
    color: str | None = None
    marker: str | None = None
    reference: bool = False
    told_degree: bool = False
    told_weight: bool = False
    new: bool = False


Styles = Mapping[str, MethodStyle]


@contextmanager
def journal_style() -> Iterator[None]:
    """Draw with the study's settings, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _RC]):
        yield


def shown_styles(styles: Styles, methods: Iterable[str]) -> dict[str, MethodStyle]:
    """Return complete styles of ``methods``, in the order of ``styles`` with references last.

    Gaps are filled over all of ``styles``, so a method looks the same in every figure of a run.
    """
    shown = set(methods)
    known = dict(styles) | {name: MethodStyle(name) for name in sorted(shown - set(styles))}
    colors = _assign({name: style.color for name, style in known.items()}, _COLORS)
    markers = _assign({name: style.marker for name, style in known.items()}, _MARKERS)
    return {
        name: replace(style, color=colors[name], marker=markers[name])
        for name, style in sorted(known.items(), key=lambda item: item[1].reference)
        if name in shown
    }


def plain(text: object) -> str:
    """Keep a user's name from being read as mathematics."""
    return str(text).replace("$", r"\$")


def save(figure: Figure, stem: str | Path) -> None:
    """Write ``stem``.pdf and ``stem``.png, with no date in them: equal figures are equal files."""
    with journal_style():
        if engine := figure.get_layout_engine():  # once, and not again for each format
            engine.execute(figure)
            figure.set_layout_engine(None)
        with atomic_path(Path(f"{stem}.pdf")) as path:
            figure.savefig(path, metadata={"CreationDate": None})
        with atomic_path(Path(f"{stem}.png")) as path:
            figure.savefig(path)


def _assign(chosen: Mapping[str, str | None], options: Sequence[str]) -> dict[str, str]:
    """Give each name without a choice the first free option from a place that its name fixes."""
    assigned = {name: value for name, value in chosen.items() if value is not None}
    for name in sorted(chosen.keys() - assigned.keys()):
        start = zlib.crc32(name.encode()) % len(options)
        ring = [*options[start:], *options[:start]]
        used = [value.lower() for value in assigned.values()]
        assigned[name] = min(ring, key=lambda option: used.count(option.lower()))
    return assigned
