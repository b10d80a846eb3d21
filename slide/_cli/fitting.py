"""What `slide fit` and `slide compare` share: the method, the data as it takes them, warnings."""

import argparse
import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import slide
from slide import IsingEstimator
from slide._cli import common
from slide._cli.notices import row_sums
from slide._io import Dataset, InputError, InputWarning
from slide._plots.fits import coding_of, is_ordinal, method_of
from slide._support.checks import listing

_ARGUMENTS = ("fdr", "factors", "min_sum")  # flags that are arguments of the method
_KNOWN = {"adjust": "covariates", "cluster": "clusters", "time": "times"}  # and those of its fit


def chosen_method(args: argparse.Namespace) -> tuple[IsingEstimator, dict[str, Any]]:
    """The estimator, which takes gaps under `--missing impute`, and the method's own arguments.

    This settles `args.method`, `args.ordinal` and `args.coding`.
    """
    flags = {name: value for name in _ARGUMENTS if (value := getattr(args, name)) is not None}
    columns = [flag for flag in _KNOWN if getattr(args, flag)]
    scales = [flag for flag in ("ordinal", "levels") if getattr(args, flag)]
    args.method = args.method or ("bayes" if flags or columns or scales else "slide")
    (method,) = common.build_estimators([args.method], args.set, args.seed, bool(scales)).values()
    refused = [name for name in flags if name not in method.get_params()]
    refused += [f for f in columns if _KNOWN[f] not in inspect.signature(method.fit).parameters]
    refused += [] if is_ordinal(method) else scales
    if refused:
        named = listing("--" + name.replace("_", "-") for name in refused)
        raise ValueError(f"{args.method} cannot use {named}; --method bayes can")
    common.set_if_taken(method, **flags)
    args.ordinal, args.coding = is_ordinal(method), coding_of(method, args.coding)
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


def min_sum_of(estimator: IsingEstimator) -> int | None:
    return getattr(method_of(estimator), "min_sum", None)


def check_sums(data: Dataset, estimator: IsingEstimator) -> None:
    """Refuse a row under --min-sum, by its place in the file."""
    if not isinstance(least := min_sum_of(estimator), int):
        return
    sums = row_sums(data)[0]
    if len(short := np.flatnonzero(sums < least)):
        raise InputError(
            f"--min-sum {least} says that only rows with a sum of {least} or more were kept, but "
            f"{len(short):,} of the {len(sums):,} are under it: {data.unused.body.place(short[0])} "
            f"sums to {sums[short[0]]:g}. Remove those rows, or give the cut that was really used"
        )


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
    if data.levels:
        return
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
