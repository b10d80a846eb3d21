"""What `slide fit` and `slide compare` share: the method, the data as it takes them, warnings."""

import argparse
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import slide
from slide import IsingEstimator
from slide._cli import common
from slide._io import Dataset, InputWarning
from slide._support.checks import listing


def chosen_method(args: argparse.Namespace) -> tuple[IsingEstimator, dict[str, Any]]:
    """The estimator, which takes gaps under `--missing impute`, and the method's own arguments."""
    if given := [
        flag for flag in ("adjust", "cluster", "time", "ordinal", "levels") if getattr(args, flag)
    ]:
        raise ValueError(f"{args.method} cannot use --{given[0]}; leave it out")
    method = common.build_estimators([args.method], args.set, args.seed)[args.method]
    arguments = method.get_params()
    if "support" in arguments and arguments["support"] is None:
        raise ValueError(
            f"{args.method} must be told the true edges, so it is for `slide power` and studies; "
            "choose another --method"
        )
    common.set_if_taken(method, n_jobs=args.jobs)
    if args.missing == "impute":
        return slide.Imputed(method, random_state=args.seed), arguments
    return method, arguments


def frame(data: Dataset) -> Any:
    return data.X


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Show each warning once, as it comes, and keep its text for the record."""
    notices: list[str] = []
    show = warnings.showwarning

    def note(message: Warning | str, *details: Any, **more: Any) -> None:
        if str(message) not in notices:
            notices.append(str(message))
            show(message, *details, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = note
        yield notices


def warn_nearly_constant(data: Dataset, where: str = "") -> None:
    """The estimators name constant and duplicate columns themselves."""
    rare = np.minimum(*data.counts())
    least = max(min(8, 0.05 * data.n), min(100, 0.01 * data.n))
    found = [f"{name} ({k:g})" for name, k in zip(data.names, rare, strict=True) if 0 < k < least]
    if found:
        warnings.warn(
            f"Nearly constant columns{where}, with the count of the rarer value: "
            f"{listing(found, 20)}. Their edges rest on few samples.",
            InputWarning,
            stacklevel=2,
        )
