"""The flags that say how to read a data file."""

import argparse
from typing import Any

FILE_HELP = (
    "a table with a row for each sample and a column for each variable, or a list of entries: CSV, "
    "TSV, xlsx, SPSS, Stata, SAS, R, MATLAB, Parquet or NumPy, plain or compressed"
)


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise argparse.ArgumentTypeError(f"{text!r} is not one character, 'tab' or 'space'")
    return character


def _repeatable(group: Any, flag: str, metavar: str, text: str) -> None:
    group.add_argument(
        flag, action="append", default=[], metavar=metavar, help=f"{text}; repeatable"
    )


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    for add_group in (_file, _columns, _values, _dependence, _lists):
        add_group(parser)


def _file(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file")
    add = group.add_argument
    add(
        "--sheet",
        metavar="NAME",
        help="the sheet, archived file, or R, MATLAB or NumPy object (default: the only one)",
    )
    add(
        "--encoding",
        metavar="NAME",
        help="the code page, such as cp1251 (default: UTF-8 or UTF-16, or else Windows-1252)",
    )
    add(
        "--delimiter",
        type=_delimiter,
        metavar="CHAR",
        help="what separates cells: a character, 'tab' or 'space' (default: detected)",
    )
    add(
        "--header",
        choices=("yes", "no"),
        help="whether the table starts with names, or gets V1, V2, ... (default: detected)",
    )
    _repeatable(
        group,
        "--skip",
        "LINES",
        "skip the first N lines, or those in a list like 2-3,40; line 2 alone is 2-2",
    )
    add(
        "--transpose",
        action="store_true",
        help="the variables are the rows of the file, and its first column names them",
    )


def _columns(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "choosing columns",
        'A COLUMN is a name, or else a position from 1. COLUMNS is a list like "age,5-9,DX*", in '
        "which A1-A5 is A1, A2 and so on, and A1:A5 or sleep-mood is all that lie between.",
    )
    add = group.add_argument
    _repeatable(group, "--keep", "COLUMNS", "use only these columns as variables (default: all)")
    _repeatable(group, "--drop", "COLUMNS", "leave these columns out")
    _repeatable(
        group,
        "--split",
        "COLUMNS",
        "make a variable of each answer that these cells list, like sleep;mood, or of each bit",
    )
    add(
        "--min-ones",
        type=int,
        metavar="N",
        help="keep only the variables that are +1 in N samples or more",
    )
    add(
        "--commonest",
        type=int,
        metavar="K",
        help="keep only the K variables that are most often +1",
    )
    add(
        "--weights",
        metavar="COLUMN",
        help="the column that counts how often each row occurred, or 'none' (default: none, but "
        "for a histogram: a file with no header, of a count and then spins)",
    )
    add(
        "--sampling-weights",
        metavar="COLUMN",
        help="the column of survey weights, which are scaled to their effective sample size",
    )


def _values(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "coding values",
        "By default the second of -1/1, 0/1, 1/2, no/yes or false/true is +1. A VALUE like 1,2,3 "
        "is three values, unless the file has that very label.",
    )
    add = group.add_argument
    add(
        "--missing",
        choices=("refuse", "drop", "negative", "impute"),
        default="refuse",
        help="refuse missing values (default), drop their rows, code them -1, or impute them from "
        "the network, anew in every refit",
    )
    for flag, metavar, text in (
        ("--na", "VALUE", "a further value that means missing; write a negative one as --na=-99"),
        ("--positive", "VALUE", "a value that is +1"),
        ("--negative", "VALUE", 'a value that is -1, such as "Not selected", or "" for no tick'),
        ("--cut", "K", "make K and above +1; 'median' is each column's own, COLUMNS=K is for some"),
    ):
        _repeatable(group, flag, metavar, text)
    add(
        "--presence",
        action="store_true",
        help="a blank, 0, no or value of --negative is -1, and any other value +1",
    )
    add(
        "--ordinal",
        action="store_true",
        help="keep the 2 to 21 levels of Likert items and other scales, and fit BayesOrdinal",
    )
    _repeatable(
        group,
        "--levels",
        "LIST",
        "a scale from low to high, like never,sometimes,often or COLUMNS=0,25,50, with ; or | "
        "between labels that have commas; implies --ordinal",
    )


def _dependence(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "rows that are not independent draws",
        "These columns are no variables, whatever --keep says.",
    )
    add = group.add_argument
    _repeatable(
        group,
        "--adjust",
        "COLUMNS",
        "covariates, such as age or sex, that shift each variable's field: numbers or categories",
    )
    add(
        "--cluster",
        metavar="COLUMN",
        help="the person, site or school that each row is from; the edges are those within them",
    )
    _repeatable(
        group,
        "--time",
        "COLUMNS",
        "each row's place in a series, within its cluster: a number, a date, or several from "
        "coarse to fine, like day,beep; the edges are those within one moment",
    )
    add(
        "--dates",
        choices=("dmy", "mdy", "ymd"),
        help="the order of dates like 01/02/03 (default: the only one that suits the column)",
    )


def _lists(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "lists of entries", "--keep and --drop then name variables. A MAF file needs no flag."
    )
    add = group.add_argument
    add(
        "--long",
        metavar="SAMPLE,VARIABLE[,VALUE]",
        help="each row is an entry, in these columns; id+wave names a sample by two columns",
    )
    add("--baskets", action="store_true", help="each line lists what one sample has")
    add(
        "--row-names",
        choices=("yes", "no"),
        help="whether a basket starts with its name (default: if the first cells all differ)",
    )
    _repeatable(
        group, "--codes", "COLUMNS", 'each row lists its codes in these columns, like "DX*"'
    )
    add("--prefix", type=int, metavar="N", help="shorten each code to its first N characters")
    add(
        "--roster",
        action="append",
        metavar="FILE",
        help="all samples, one on a line, also those with no entry; its further columns serve "
        "--adjust and the like. Give one for each file of data",
    )
