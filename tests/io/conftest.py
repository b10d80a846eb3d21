import csv
import io
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from slide._cli import build_parser
from slide._cli.inputs import reading
from slide._io import InputError, ReadOptions, read_data


def save(path, content, form="csv"):
    """Write bytes or text as they are, and a list of rows as CSV or as a workbook."""
    if isinstance(content, list) and form == "xlsx":
        book = openpyxl.Workbook()
        for row in content:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path)
        return
    if isinstance(content, list):
        stream = io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows(content)
        content = stream.getvalue()
    path.write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.fixture
def read(tmp_path):
    def read(content, form="csv", **options):
        save(tmp_path / "data", content, form)
        return read_data(tmp_path / "data", ReadOptions(**options))

    return read


@pytest.fixture
def paste(tmp_path):
    """Paste the flags that end a refusal. Return its message, the flags and the data."""

    def paste(content, form="csv"):
        path = tmp_path / "data"
        save(path, content, form)
        with pytest.raises(InputError) as refusal:
            read_data(path)
        message, flags = str(refusal.value).split("To read it, add: ")
        args = build_parser().parse_args(["fit", str(path), "--out", "x", *shlex.split(flags)])
        return message, flags, read_data(path, reading.options(args))

    return paste


@pytest.fixture(params=["csv", "xlsx"])
def form(request):
    return request.param


@pytest.fixture
def bits():
    """Sixty samples of four variables. Some rows are all 0, but not the first or the last."""
    bits = (np.random.default_rng(1).random((60, 4)) < 0.35).astype(int)
    bits[0], bits[-1] = [1, 0, 1, 0], [0, 1, 0, 1]
    return bits


@pytest.fixture
def r():
    pytest.importorskip("rdata")
    return lambda name: (Path(__file__).parent / "r" / name).read_bytes()
