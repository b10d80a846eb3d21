"""Read every group of `--by`, however many there are."""

import argparse
import warnings
from dataclasses import replace
from functools import reduce

import numpy as np

from slide._cli.groups import Groups, read_groups
from slide._io import InputError, ReadOptions, read_data
from slide._io.spelling import Value, clean, value
from slide._support.checks import listing

MOST_GROUPS = 12  # every two are compared


def read_all_groups(args: argparse.Namespace, options: ReadOptions) -> Groups:
    """Each later group is read beside the first. Paired groups keep the people who are in all."""
    labels = _labels(args, options)
    if len(labels) <= 2:
        return read_groups(args, options)
    if len(labels) > MOST_GROUPS:
        raise InputError(
            f"--by {args.by} has {len(labels):,} values ({listing(labels)}), and up to "
            f"{MOST_GROUPS} groups are compared; choose two with --between A B, or another column"
        )
    args.paired = args.paired or args.pair_by is not None
    couples = [
        read_groups(argparse.Namespace(**vars(args) | {"between": [labels[0], label]}), options)
        for label in labels[1:]
    ]
    data = [couples[0].data[0], *(couple.data[1] for couple in couples)]
    if args.paired:
        firsts = [couple.data[0].rows for couple in (couples[0], *couples)]
        everywhere = reduce(np.intersect1d, firsts)
        data = [own.take(np.isin(rows, everywhere)) for own, rows in zip(data, firsts, strict=True)]
    notes = [note for couple in couples for note in couple.notes if note.startswith("Only in")]
    if args.paired:
        notes.append(
            f"Rows are paired by {args.pair_by or 'their order'}: {len(everywhere):,} people are "
            "in every group"
        )
    if others := len(couples[0].files[0][1].rows) - sum(len(own.rows) for own in data):
        notes.append(f"Rows that were left out of the groups: {others:,}")
    titles = [couples[0].titles[0], *(couple.titles[1] for couple in couples)]
    return Groups(couples[0].files, titles, data, list(dict.fromkeys(notes)))


def _labels(args: argparse.Namespace, options: ReadOptions) -> list[str]:
    """One spelling of each value of `--by`, unless the groups are chosen otherwise."""
    if args.by is None or args.between or args.second is not None:
        return []
    with warnings.catch_warnings(action="ignore"):
        column = read_data(args.file, replace(options, identifier=args.pair_by)).groups
    missing = {None, *(value(clean(label)) for label in args.na)}
    spellings: dict[Value, str] = {}
    for label in np.unique(np.asarray(column)).tolist():
        spellings.setdefault(value(label), label)
    return [label for key, label in spellings.items() if key not in missing]
