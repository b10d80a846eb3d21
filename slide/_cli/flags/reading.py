"""The flags that say how to read a data file."""

import argparse

FILE_HELP = "CSV, TSV, xlsx, SPSS, Stata, SAS, R, MATLAB, Parquet or NumPy, plain or compressed"


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise argparse.ArgumentTypeError(f"{text!r} is not one character, 'tab' or 'space'")
    return character


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "reading the file", "A COLUMN is a name or a position from 1; COLUMNS is like a,b,5-9."
    ).add_argument
    add(
        "--missing",
        choices=("refuse", "drop", "negative", "impute"),
        default="refuse",
        help="refuse missing values (default), drop their rows, code them -1, or impute them",
    )
    for flag, metavar, text in (
        ("--na", "VALUE", "a further value that means missing"),
        ("--positive", "VALUE", "the label that is +1"),
        ("--negative", "VALUE", 'the label that is -1, such as "Not selected"'),
        ("--cut", "K", "make K and above +1; 'median' is each column's own, COLUMNS=K is for some"),
        ("--levels", "LIST", "a scale for --ordinal, like never,sometimes,often or COLUMNS=LIST"),
        ("--keep", "COLUMNS", "use only these columns"),
        ("--drop", "COLUMNS", "leave these columns out"),
        ("--split", "COLUMNS", "make a column of each answer that these cells list"),
        ("--skip", "LINES", "skip the first N lines, or those in a list like 2-3,40"),
    ):
        add(flag, action="append", default=[], metavar=metavar, help=f"{text}; repeatable")
    add("--ordinal", action="store_true", help="keep the levels of Likert items and other scales")
    add("--presence", action="store_true", help="a blank or 0 is -1, and any other value +1")
    add("--weights", metavar="COLUMN", help="the column of counts, or 'none'")
    add(
        "--sampling-weights",
        metavar="COLUMN",
        help="the column of survey weights, which are scaled to their effective sample size",
    )
    add("--transpose", action="store_true", help="the variables are the rows of the file")
    add("--header", choices=("yes", "no"), help="whether the table starts with names")
    add("--delimiter", type=_delimiter, metavar="CHAR", help="a character, 'tab' or 'space'")
    add("--dates", choices=("dmy", "mdy", "ymd"), help="the order of dates like 01/02/03")
    add("--encoding", metavar="NAME", help="the code page, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet, archived file, or R, MATLAB or NumPy object")

    add = parser.add_argument_group("rows that are not independent draws").add_argument
    for flag, text in (
        ("--adjust", "covariates, such as age or sex, that shift each variable's field"),
        ("--time", "each row's place in a series: a number or a date, or several, like day,beep"),
    ):
        add(flag, action="append", default=[], metavar="COLUMNS", help=text)
    add("--cluster", metavar="COLUMN", help="the person, site or school that each row is from")

    add = parser.add_argument_group(
        "lists of entries", "--keep and --drop then name variables. A MAF file needs no flag."
    ).add_argument
    add("--long", metavar="SAMPLE,VARIABLE[,VALUE]", help="the columns of a row for each entry")
    add("--baskets", action="store_true", help="each line lists what one sample has")
    add("--row-names", choices=("yes", "no"), help="whether a basket starts with its name")
    add("--codes", action="append", default=[], metavar="COLUMNS", help='the codes, like "DX*"')
    add("--prefix", type=int, metavar="N", help="shorten each code to its first N characters")
    add("--roster", action="append", metavar="FILE", help="all samples, also those with no entry")
    add(
        "--min-ones",
        type=int,
        metavar="N",
        help="keep the variables that are +1 in N samples or more",
    )
    add("--commonest", type=int, metavar="K", help="keep the K variables that are most often +1")
