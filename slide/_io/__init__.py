"""Users' files: tables of binary data and models, read as people save them.

A file passes through `containers` (archives, encodings), `grid` (cells) and `layout` (titles,
headers, row names). `data` and `model` then give the cells their meaning.
"""

from slide._io.data import Dataset, ReadOptions, read_data
from slide._io.errors import InputError, InputWarning
from slide._io.model import read_model

__all__ = ["Dataset", "InputError", "InputWarning", "ReadOptions", "read_data", "read_model"]
