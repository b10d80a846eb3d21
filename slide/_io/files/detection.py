"""From a file in any format to a grid. The format is told by the content, not by the suffix."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path

from slide._io.errors import InputError
from slide._io.files.archives import load_bytes
from slide._io.files.formats import arrays, frames, r, text, workbook
from slide._io.files.grid import Grid

# What a format is called, how its files start, and its reader, which takes bytes and a --sheet.
_FORMATS: tuple[tuple[str, bytes, Callable[[bytes, str | None], Grid]], ...] = (
    (".npy file", rb"\x93NUMPY", arrays.read_npy),
    ("MATLAB file", rb"(?s)MATLAB \d\.\d MAT-file.{105}(\0.IM|.\0MI)", arrays.read_matlab),
    ("SPSS file", rb"\$FL[23]", frames.read_spss),
    ("Stata file", rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", frames.read_stata),
    ("SAS transport file", rb"HEADER RECORD\*{7}LIB", frames.read_sas),
    ("Parquet file", rb"PAR1[\x00-\x08\x15]", frames.read_parquet),
    ("R data file", rb"RD[XAB][23]\n|X\n\0\0\0|B\n[\2\3]\0\0\0|A\n[23]\n\d{6}\n", r.read_r),
)
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel workbook",
    rb"%PDF": "a PDF document",
    rb"\x89HDF": "an HDF5 file",
    rb"ARROW1\0": "a Feather file",
    rb"\0{12}\xc2\xea\x81\x60": "a SAS data set (.sas7bdat)",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened since it can run code",
}


def read_grid(
    path: Path,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
    preamble: int = 0,
) -> Grid:
    """Read the cells of a file. The first `preamble` lines of a text are not looked at."""
    data = load_bytes(path, sheet)
    if data.startswith(b"PK\x03\x04"):
        if workbook.is_workbook(data):
            return _read_with(workbook.read_workbook, "workbook", data, sheet)
        return _read_with(arrays.read_npz, ".npz file", data, sheet)
    for name, start, reader in _FORMATS:
        if re.match(start, data):
            return _read_with(reader, name, data, sheet)
    for start, description in _NOT_READ.items():
        if re.match(start, data):
            raise InputError(f"this is {description}; save it as CSV or xlsx")
    grid = text.read_text(data, encoding, delimiter, preamble)
    if not len(grid.lines):
        raise InputError("the file is empty" + " after the lines to --skip" * bool(preamble))
    return grid


def _read_with(
    reader: Callable[[bytes, str | None], Grid], name: str, data: bytes, sheet: str | None
) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and attributes, which are not read
            return reader(data, sheet)
    except InputError:
        raise
    except ModuleNotFoundError as error:
        raise InputError(frames.install_advice(name, error.name or "")) from None
    except Exception as error:  # these libraries pass on whatever their parsers raise
        raise InputError(
            f"the {name} is damaged or of a kind that cannot be read "
            f"({str(error) or type(error).__name__}); save it again, or as CSV"
        ) from None
