"""Parse an R file with rdata, and mend what that leaves to its callers or lacks.

The layout of each type is that of R's serialize.c.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType, parse_data
from rdata.parser._xdr import ParserXDR

from slide._io.errors import InputError
from slide._io.files.encodings import decode
from slide._io.files.grid import check_size

_WEAK_REFERENCE, _RAW, _PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 23, 24, 247, 248, 250, 252
_LIST_IN_CODE, _CALL_IN_CODE = 239, 240  # both with attributes, and laid out alike
_BYTECODE_FORMS = {2, 6, 21, _CALL_IN_CODE, 243, 244}  # these have no flags of their own
_HAS_ATTRIBUTES = 1 << 9
_LATIN_1, _UTF_8 = 1 << 2, 1 << 3  # flags of a string
_MAX_DEPTH = 20_000  # a pairlist nests once for each of its items
_NOTHING = RObjectInfo(RObjectType.NIL, False, False, False, 0, 0)


def parse(data: bytes, encoding: str | None) -> RObject:
    """The file's object, with the strings of its lists and vectors in UTF-8."""
    expanders = defaultdict(lambda: _unknown, DEFAULT_ALTREP_MAP)
    lengths: list[int] = []
    for form in (b"compact_intseq", b"compact_realseq"):
        expanders[form] = _within_limit(expanders[form], lengths)
    start = 5 if data.startswith(b"RD") else 0
    depth = sys.getrecursionlimit()
    sys.setrecursionlimit(max(depth, _MAX_DEPTH))
    try:
        if data.startswith(b"X\n", start):
            body = memoryview(data)[start + 2 :]
            parsed = _Parser(
                body, expand_altrep=True, altrep_constructor_dict=expanders
            ).parse_all()
        else:
            parsed = _parse_other_form(data, expanders)
    finally:
        sys.setrecursionlimit(depth)
    _recode(parsed.object, encoding or parsed.extra.encoding)
    return parsed.object


def _parse_other_form(data: bytes, expanders: Any) -> Any:
    try:
        return parse_data(data, altrep_constructor_dict=expanders)
    except (ValueError, NotImplementedError) as error:
        if "RObjectType" not in str(error):
            raise
        raise InputError(
            "the file holds an object, such as a fitted model, that is passed over only in R's "
            "default format; save it without ascii=TRUE, or save the table alone with saveRDS()"
        ) from None


class _Parser(ParserXDR):
    """Steps over the types that fitted models hold, and that rdata does not know."""

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        references = [] if reference_list is None else reference_list
        info_int = _CALL_IN_CODE if info_int == _LIST_IN_CODE else info_int
        if info_int in _BYTECODE_FORMS:
            return super().parse_R_object(references, bytecode_rep_list, info_int)
        flags = int.from_bytes(self.file.read(4))
        kind = flags & 0xFF
        if kind not in (_WEAK_REFERENCE, _RAW, _PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND):
            self.file.seek(-4, 1)
            return super().parse_R_object(references)  # a whole object, also inside bytecode
        nothing = RObject(_NOTHING, None, None, None)
        if kind == _RAW:
            self.parse_string(self.parse_int())
        if kind in (_PERSISTENT, _PACKAGE):
            self.parse_int()
            for _ in range(self.parse_int()):
                self.parse_R_object(references)
        if kind in (_WEAK_REFERENCE, _PERSISTENT, _PACKAGE):
            references.append(nothing)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(references)
        return nothing

    def parse_string(self, length: int) -> bytes:
        if length < 0 or len(text := super().parse_string(length)) < length:
            raise EOFError("it is cut short")
        return text


def _unknown(_state: RObject) -> tuple[RObjectInfo, None]:
    """A vector in some package's own form, which only that package can expand."""
    return replace(_NOTHING), None


def _within_limit(expand: Callable[[Any], Any], lengths: list[int]) -> Callable[[Any], Any]:
    """R stores 1:n in a few bytes, however large n is."""

    def checked(state: RObject) -> Any:
        lengths.append(abs(int(state.value[0])))
        check_size(sum(lengths), 1)
        return expand(state)

    return checked


def _recode(root: RObject, native: str | None) -> None:
    """A string is in the encoding that its flags declare, or else in the file's native one."""
    nodes: list[Any] = [root]
    while nodes:
        node = nodes.pop()
        kind = node.info.type.name
        if kind == "CHAR" and node.value and not node.value.isascii():
            declared = "cp1252" if node.info.gp & _LATIN_1 else native  # as R reads Latin-1
            if not node.info.gp & _UTF_8:
                node.value, node.info.gp = decode(node.value, declared).encode(), _UTF_8
        elif kind == "REF" and node.referenced_object.info.type.name == "SYM":
            nodes.append(node.referenced_object)
        elif kind == "SYM":
            nodes.append(node.value)
        elif kind in ("LIST", "VEC", "STR"):
            nodes += node.value
        nodes += [part for part in (node.tag, node.attributes) if part is not None]
