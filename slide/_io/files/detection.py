"""From a file in any format to a grid. The format is told by the content, not by the suffix."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path

from slide._io.errors import InputError, InputWarning, warn
from slide._io.files.archives import load_bytes
from slide._io.files.encodings import standard_name
from slide._io.files.formats import arrays, frames, matlab, r, text, workbook
from slide._io.files.grid import Grid, Lines

Reader = Callable[[bytes, str | None, str | None], Grid]  # of the bytes, --sheet and --encoding

# What a format is called, how its files start, and its reader.
_FORMATS: tuple[tuple[str, bytes, Reader], ...] = (
    (".npy file", rb"\x93NUMPY", arrays.read_npy),
    ("MATLAB file", rb"(?s)MATLAB \d\.\d MAT-file.{105}(\0.IM|.\0MI)", matlab.read_matlab),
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
    found = read_cells(path, encoding, delimiter, sheet, preamble, ragged=False)
    return found if isinstance(found, Grid) else found.grid()


def read_cells(
    path: Path,
    encoding: str | None,
    delimiter: str | None,
    sheet: str | None,
    preamble: int,
    ragged: bool,
) -> Grid | Lines:
    """Text gives its lines, which may differ in length if it is `ragged`."""
    encoding = encoding and standard_name(encoding)
    data = load_bytes(path, sheet)
    if data.startswith(b"PK\x03\x04"):
        if workbook.is_workbook(data):
            return _read_with(workbook.read_workbook, "workbook", data, sheet, encoding)
        return _read_with(arrays.read_npz, ".npz file", data, sheet, encoding)
    for name, start, reader in _FORMATS:
        if re.match(start, data):
            return _read_with(reader, name, data, sheet, encoding)
    for start, description in _NOT_READ.items():
        if re.match(start, data):
            raise InputError(f"this is {description}; save it as CSV or xlsx")
    lines = text.read_text(data, encoding, delimiter, preamble, ragged)
    if not lines.codes.any():
        raise InputError("the file is empty" + (" after the lines to --skip" if preamble else ""))
    return lines


def _read_with(
    reader: Reader, name: str, data: bytes, sheet: str | None, encoding: str | None
) -> Grid:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")  # about styles and attributes, which are not read
            warnings.simplefilter("always", InputWarning)
            grid = reader(data, sheet, encoding)
    except InputError:
        raise
    except ModuleNotFoundError as error:
        raise InputError(frames.install_advice(name, error.name or "")) from None
    except Exception as error:  # these libraries pass on whatever their parsers raise
        cause = str(error) or type(error).__name__
        if isinstance(error, UnicodeError) or re.search("encoding|character set", cause):
            raise InputError(
                f"the {name} has text that is not {encoding or 'in the encoding that it states'}; "
                "name its code page with --encoding, such as cp1252"
            ) from None
        raise InputError(
            f"the {name} is damaged or of a kind that cannot be read ({cause}); "
            "save it again, or as CSV"
        ) from None
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        warn(message)
    return grid
