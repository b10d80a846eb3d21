"""The arguments of `slide fit`, `slide compare`, `slide sample` and `slide power`."""

import argparse
import importlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from slide._cli.flags.reading import FILE_HELP, add_reading_arguments

_CODINGS = ("pm1", "01")


def add_parsers(commands: Any) -> None:
    """Add the four commands to argparse's subparsers."""
    for name, summary, add_arguments in (
        ("fit", "learn a network from a table of binary or ordinal data", _fit_arguments),
        ("compare", "test whether groups have the same network", _compare_arguments),
        ("sample", "draw data from a fit or a couplings file", _sample_arguments),
        ("power", "find how many samples recover a network", _power_arguments),
    ):
        parser = commands.add_parser(
            name, help=summary, description=summary.capitalize() + ".", allow_abbrev=False
        )
        add_arguments(parser)
        parser.add_argument(
            "--seed", type=_whole(0), default=0, help="seed of all random draws (default: 0)"
        )
        parser.set_defaults(handler=_run)


def _run(args: argparse.Namespace) -> int:
    module = f"{args.command}.command" if args.command in ("fit", "compare") else args.command
    importlib.import_module(f"slide._cli.{module}").run(args)
    return 0


def _whole(least: int) -> Callable[[str], int]:
    """An argument type for whole numbers, which may be written like 1e6."""

    def parse(text: str) -> int:
        try:
            result = int(text) if text.isdecimal() else float(text)
            if result == int(result) and result >= least:
                return int(result)
        except (ValueError, OverflowError):
            pass
        bound = f" of at least {least}" if least >= 0 else ""
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number{bound}")

    return parse


def _share(text: str) -> float:
    try:
        if 0 < float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a share above 0 and at most 1, like 0.9")


def _rate(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a share between 0 and 1, like 0.05")


def _factors(text: str) -> int | str:
    if not text.isdecimal() and text.lower() != "auto":
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number of factors nor auto")
    return int(text) if text.isdecimal() else "auto"


def _formats(text: str) -> list[str]:
    formats = text.lower().split(",")
    if not set(formats) <= {"png", "pdf", "svg"}:
        raise argparse.ArgumentTypeError(f"{text!r} is not pdf, svg, or both with a comma")
    return formats


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _fitting_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an argument of the method, such as max_degree=3, threshold=0.1 or c=0.4; repeatable",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="folder for the results"
    )
    parser.add_argument(
        "--jobs",
        type=_whole(1),
        default=_available_cores(),
        metavar="N",
        help="threads; the results do not depend on it (default: all cores)",
    )
    parser.add_argument(
        "--format",
        type=_formats,
        action="extend",
        default=[],
        metavar="FORMATS",
        help="save the figures also as pdf, svg or pdf,svg",
    )


def _network_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help=FILE_HELP)
    add(
        "--method",
        metavar="NAME",
        help="slide, bayes, symmetric_slide, elasso, rple, another name or module:Class (default: "
        "slide, or bayes with a flag that needs it)",
    )
    add(
        "--fdr",
        type=_rate,
        metavar="SHARE",
        help="keep the most edges of which at most this share is expected to be false, like 0.05",
    )
    _fitting_arguments(parser)
    add(
        "--coding",
        choices=_CODINGS,
        default="pm1",
        help="scale of the results: pm1 for spins of -1 and +1 (default), 01 for IsingFit's",
    )
    add_reading_arguments(parser)
    add = parser.add_argument_group("hidden causes and selection").add_argument
    add("--factors", type=_factors, metavar="K", help="the number of hidden common causes, or auto")
    add(
        "--min-sum",
        type=_whole(-(10**6)),
        metavar="K",
        help="rows were kept only if K or more variables were +1, or their levels summed to K",
    )
    add = parser.add_argument_group(
        "drawing the network", "Each FILE is a table with a column of the variables' names."
    ).add_argument
    for flag, text in (
        ("--layout", "the nodes' places, in columns x and y, as in an earlier layout.csv"),
        ("--groups", "the nodes' colours, from a column group; or, in a fit, the word communities"),
        ("--labels", "the nodes' short labels, in a column label"),
    ):
        add(flag, type=Path, metavar="FILE", help=text)
    add(
        "--max-edges",
        type=_whole(1),
        metavar="N",
        help="draw the N strongest edges (default: two a variable, from 80 to 20000)",
    )


def _fit_arguments(parser: argparse.ArgumentParser) -> None:
    _network_arguments(parser)
    add = parser.add_argument
    add(
        "--bootstrap",
        type=_whole(1),
        metavar="N",
        help="refit N resamples for 95%% intervals, and N subsets for the centralities' stability",
    )
    add("--check", action="store_true", help="compare the data with samples from the fitted model")
    add(
        "--predictability",
        action=argparse.BooleanOptionalAction,
        help="predict each variable in held-out rows (default: unless the data are large)",
    )


def _compare_arguments(parser: argparse.ArgumentParser) -> None:
    _network_arguments(parser)
    add = parser.add_argument
    add("second", type=Path, nargs="?", metavar="FILE2", help="the second group, without --by")
    add("--by", metavar="COLUMN", help="the column that says which group a row is in")
    add("--between", nargs=2, metavar=("A", "B"), help="two values of that column (default: all)")
    add(
        "--permutations",
        type=_whole(1),
        default=1000,
        metavar="N",
        help="random regroupings to test against (default: 1000)",
    )
    add(
        "--paired",
        action="store_true",
        help="the same people are in both groups, in the same order",
    )
    add("--pair-by", metavar="COLUMN", help="pair the rows by this identifier, in any order")


def _model_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("couplings", type=Path, metavar="COUPLINGS", help="a fit's folder, or a square matrix")
    add("--fields", type=Path, metavar="FILE", help="one field for each variable (default: zero)")
    add(
        "--coding",
        choices=_CODINGS,
        help="scale of files that do not state it: pm1 (default), or 01 for IsingFit's",
    )


def _sample_arguments(parser: argparse.ArgumentParser) -> None:
    _model_arguments(parser)
    add = parser.add_argument
    add("-n", "--n", type=_whole(1), required=True, metavar="N", help="number of samples")
    add(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help=".csv, .tsv, either with .gz, or .npy",
    )


def _power_arguments(parser: argparse.ArgumentParser) -> None:
    _model_arguments(parser)
    add = parser.add_argument
    add(
        "--method",
        action="append",
        metavar="NAME",
        help="a method, or several with commas; repeatable (default: slide, or bayes if ordinal)",
    )
    _fitting_arguments(parser)
    add(
        "--target",
        type=_share,
        default=0.9,
        metavar="SHARE",
        help="the rate of recovery to reach (default: 0.9)",
    )
    add(
        "--replicates",
        type=_whole(1),
        default=50,
        metavar="N",
        help="data sets at each sample size (default: 50)",
    )
    add(
        "--max-n",
        type=_whole(1),
        default=100_000,
        metavar="N",
        help="largest sample size to try (default: 100000)",
    )
