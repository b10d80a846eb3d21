"""Say why columns cannot be coded, and find the options that most likely get past that."""

import re

import numpy as np
from numpy.typing import NDArray

from slide._io.errors import Problem, quoted, runs, some
from slide._io.files.grid import Grid
from slide._io.options import ReadOptions
from slide._io.spelling import CODED_VALUES, KNOWN_CODINGS, Value, is_text, value
from slide._io.tables.column_requests import refer_to
from slide._io.tables.shape import Table
from slide._io.variables.coding import NEGATIVES, Coder, label
from slide._io.variables.split_answers import lists_answers
from slide._io.variables.values import Column, words
from slide._support.checks import listing

_SCALE_POINTS = 11
_DENIAL = re.compile(r"(no|not|none|never|absent|negative|off)\b|non|un|dis")
_NO_ANSWER = re.compile(r"do(n.?t| not) know|refus|prefer not|not (sure|applicable)|unsure|unknown")
_COUNTS = re.compile(r"n|counts?|freq(uency)?", re.IGNORECASE)
_WEIGHTS = re.compile(r"weight|wt|wgt|wght", re.IGNORECASE)
# Qualtrics and REDCap: a column that gives the export away, and their own that may look binary.
_EXPORT = re.compile(r"response ?id|record[_ ]id", re.IGNORECASE)
_BOOKKEEPING = re.compile(
    r"status|progress|finished|distributionchannel|userlanguage|redcap_\w+|\w+_complete|complete\?",
    re.IGNORECASE,
)
_CUTTING = "--cut K makes K and above +1, and --cut median cuts each column at its own median"
# For each kind of column that is not binary: the option that deals with it, and advice.
_REMEDIES = {
    "name": ("drop", "A variable has two values"),
    "blank": ("drop", "That is too little for a variable"),
    "count": ("weights", "These seem to be counts"),
    "weight": ("drop", "If these are survey weights, name the column with --sampling-weights"),
    "measure": ("drop", _CUTTING),
    "scale": ("drop", f"{_CUTTING}; --na marks a code for missing"),
    "labels": ("drop", "To use such a column, give each label to --positive, --negative or --na"),
    "list": ("split", "--split makes a column of each answer"),
    "stray": ("na", "Correct it, or mark it as missing with --na"),
}


def diagnose(table: Table, coder: Coder) -> list[Problem]:
    """The problems to settle first. Which label is +1 is asked once the columns are binary."""
    failed = [column for column in coder.columns if coder.coding(column) is None]
    unfit = [column for column in failed if len(column.counts) != 2 or coder.is_remark(column)]
    if not unfit:
        return _unmatched(coder) + _unlabelled(failed, coder)
    return _foreign_rows(table.body, coder.columns, unfit) or _not_binary(table, coder, unfit)


def _foreign_rows(body: Grid, columns: list[Column], unfit: list[Column]) -> list[Problem]:
    """Find a few rows that spoil most columns: totals, notes, or a header met again."""
    strange: dict[int, list[Value]] = {}
    for column in unfit:
        extra = list(column.counts)[2:]
        if sum(column.counts[item] for item in extra) <= min(10, len(body.lines) / 10):
            for row in np.flatnonzero(_cells_with(body, column, extra)).tolist():
                item = column.values[int(body.cells[row, column.position])]
                strange.setdefault(row, []).append(item)
    rows = sorted(r for r, x in strange.items() if len(x) > len(columns) / 2 and len(set(x)) > 1)
    if not rows:
        return []
    lines, heads = body.lines[rows].tolist(), [body.row(row)[0] for row in rows]
    text = (
        f"{body.unit} {listing(lines)} (starting with {some(heads, 3)}) has a third value for most "
        "variables, so it seems to be no sample"
    )
    if body.unit != "column":
        return [Problem(text, "skip", tuple(runs(lines)))]
    return [Problem(text, "drop", tuple(heads))] if all(map(is_text, heads)) else []


def _cells_with(body: Grid, column: Column, items: list[Value]) -> NDArray[np.bool_]:
    wanted = set(items)
    codes = [code for code, item in column.values.items() if item in wanted]
    return np.isin(body.cells[:, column.position], codes)


def _not_binary(table: Table, coder: Coder, unfit: list[Column]) -> list[Problem]:
    """One problem for the columns of each kind."""
    strays = _stray_values(coder.columns, unfit)
    kinds: dict[str, list[Column]] = {}
    for column in unfit:
        kind = "stray" if column.position in strays else _kind(column, coder.options)
        kinds.setdefault(kind, []).append(column)
    # Numbers are cut if they are the bulk of the table, and otherwise are taken for covariates.
    binary, scales = len(coder.columns) - len(unfit) + len(strays), len(kinds.get("scale", []))
    worth_cutting = {"scale": scales >= binary, "measure": binary + scales < 2}
    problems = []
    for kind, found in kinds.items():
        option, advice = _REMEDIES[kind]
        values = refer_to([column.position for column in found], table.names)
        if worth_cutting.get(kind):
            option, values = "cut", ("median",)
        elif kind == "stray":
            values = tuple(c.spellings[item] for c in found for item in strays[c.position])
        facts = [
            _third_value(table.body, column, strays.get(column.position, [*column.counts][2:]))
            if kind == "stray" or (kind in ("scale", "labels") and len(column.counts) == 3)
            else _values(column, kind)
            for column in found[:3]
        ]
        if found[3:]:
            facts.append(f"likewise {some((column.name for column in found[3:]), 40)}")
        problems.append(Problem(f"{'; '.join(facts)}. {advice}", option, values))
    return problems + _bookkeeping(table, coder.columns, unfit)


def _stray_values(columns: list[Column], unfit: list[Column]) -> dict[int, list[Value]]:
    """The values for --na, by position. It acts on all columns, so none of them may need these."""
    strays = {column.position: _strays(column) for column in unfit}
    needed = {
        item
        for column in columns
        if len(column.counts) <= _SCALE_POINTS
        for item in column.counts.keys() - strays.get(column.position, [])
    }
    return {
        position: items for position, items in strays.items() if items and needed.isdisjoint(items)
    }


def _third_value(body: Grid, column: Column, strays: list[Value]) -> str:
    row = int(_cells_with(body, column, strays).argmax())
    stray = label(column, column.values[int(body.cells[row, column.position])])
    usual = some((label(column, item) for item in column.counts if item not in strays), 5)
    return (
        f"column {quoted(column.name)} has a third value, {quoted(stray)} {body.at(row)}, "
        f"besides {usual}"
    )


def _strays(column: Column) -> list[Value]:
    """The few values of a column that seem to be slips, or codes for missing."""
    total, numbers = sum(column.counts.values()), column.numbers
    texts: list[Value] = [item for item in column.counts if isinstance(item, str)]
    candidates = [[item for item in texts if _NO_ANSWER.search(str(item))]]
    for low, high in KNOWN_CODINGS:
        if {low, high} <= column.counts.keys():
            extra = [item for item in column.counts if item not in (low, high)]
            scale = len(numbers) > 2 and numbers[-1] - numbers[0] < len(numbers) + 1
            rare = sum(column.counts[item] for item in extra) <= max(1, total / 100)
            candidates.append(extra if rare or not scale else [])
    if len(numbers) > 1 and not lists_answers(column.spellings.values()):
        candidates.append(texts)
    for extra in candidates:
        if 0 < len(extra) <= 3 and sum(column.counts[item] for item in extra) < total / 2:
            return extra
    return []


def _kind(column: Column, options: ReadOptions) -> str:
    distinct, total = len(column.counts), sum(column.counts.values())
    if distinct <= 2:
        return "blank"
    if lists_answers(column.spellings.values()):
        return "list"
    numbers = column.numbers
    if len(numbers) < distinct:
        return "labels" if distinct <= min(_SCALE_POINTS, total / 2) else "name"
    unweighted = options.weights is None and options.sampling_weights is None
    if unweighted and _COUNTS.fullmatch(column.name) and numbers[0] >= 0:
        return "count"
    if unweighted and _WEIGHTS.search(column.name) and distinct > _SCALE_POINTS:
        return "weight"
    if all(number.is_integer() for number in numbers):
        if distinct == total:
            return "name"
        if distinct <= _SCALE_POINTS:
            return "scale"
    return "measure"


def _values(column: Column, kind: str) -> str:
    distinct, numbers = len(column.counts), column.numbers
    texts = list(column.spellings.values())
    shown = ", ".join(quoted(text, 25) for text in texts[:3])
    if kind == "list":
        fact = f"lists several answers in a cell, such as {quoted(max(texts, key=len))}"
    elif distinct > 2 and len(numbers) == distinct:
        fact = f"has {distinct:,} values, from {numbers[0]:.15g} to {numbers[-1]:.15g}"
    elif distinct > 2:
        fact = f"has {distinct:,} values, such as {shown}"
    else:
        fact = f"has only {shown}" if distinct else "has no values"
    return f"column {quoted(column.name)} {fact}"


def _bookkeeping(table: Table, columns: list[Column], unfit: list[Column]) -> list[Problem]:
    if not any(map(_EXPORT.fullmatch, table.names)):
        return []
    named = {column.position for column in unfit}
    found = [c for c in columns if c.position not in named and _BOOKKEEPING.fullmatch(c.name)]
    text = f"column {some(c.name for c in found)} is the survey tool's own, and no answer"
    positions = [column.position for column in found]
    return [Problem(text, "drop", refer_to(positions, table.names))] if found else []


def _unmatched(coder: Coder) -> list[Problem]:
    """Labels in the options that no column has."""
    asked = [("positive", text) for text in coder.options.positive]
    asked += [("negative", text) for text in coder.options.negative if text]
    if not asked:
        return []
    spellings = {x: text for column in coder.columns for x, text in column.spellings.items()}
    known = {*spellings, *(value(text) for c in coder.columns for text in c.labels.values())}
    values = listing(spellings.values())
    return [
        Problem(f"--{option} {quoted(text)} matches no value; the values are {values}")
        for option, text in asked
        if not words([text]) & known
    ]


def _unlabelled(columns: list[Column], coder: Coder) -> list[Problem]:
    """Columns of two values, where it is not clear which is +1."""
    problems = []
    guesses: dict[tuple[str, str], list[Column]] = {}
    for column in columns:
        if column.among(coder.positive | coder.negative):
            text = f"column {quoted(column.name)}, {_both(column)}"
            problems.append(
                Problem(f"the options give one sign to both values of {text}; keep one")
            )
        else:
            guesses.setdefault(_guess(column, coder), []).append(column)
    for (option, guess), (first, *others) in guesses.items():
        sign = {"positive": "+1", "negative": "-1", "na": "a gap"}[option]
        text = (
            f"column {quoted(first.name)} has the values {_both(first)}"
            + (f", and likewise {some((column.name for column in others), 4)}" if others else "")
            + ". Say which is which with --positive or --negative; "
            + f"a guess is {quoted(guess)} for {sign}"
        )
        problems.append(Problem(text, option, (guess,)))
    return problems


def _both(column: Column) -> str:
    return " and ".join(quoted(label(column, item)) for item in column.counts)


def _guess(column: Column, coder: Coder) -> tuple[str, str]:
    """The likeliest option for one of a column's two values, and that value."""
    usual, rare = column.counts
    known = coder.ticks.union(*coder.in_use)
    slip = column.counts[rare] <= max(1, column.counts[usual] / 20) or _NO_ANSWER.search(str(rare))
    if slip and usual in known & CODED_VALUES and rare not in known | CODED_VALUES:
        return "na", column.spellings[rare]
    first, second = sorted(column.counts, key=str)
    if len(column.numbers) == 2:
        return "positive", column.spellings[column.numbers[1]]
    denials = [item for item in (first, second) if item in NEGATIVES or _DENIAL.match(str(item))]
    if len(denials) == 1:
        return "negative", column.spellings[denials[0]]
    if marks := [item for item in (first, second) if item in CODED_VALUES | coder.ticks]:
        return "positive", column.spellings[marks[0]]
    if coder.uses[first] != coder.uses[second]:  # a label that more columns share
        return "negative", column.spellings[max(first, second, key=coder.uses.__getitem__)]
    return "positive", column.spellings[second]
