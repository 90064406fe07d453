"""What R's save() and saveRDS() write, as the R Internals manual describes it.

Only vectors and lists are kept. Functions, byte code and environments are passed over, and
nothing is run. The rdata package cannot get past them, and takes no limits.
"""

import io
import re
import struct
from pathlib import Path

import numpy as np

from catchrule.errors import InputError
from catchrule.files.text import MEGABYTE, read_bytes
from catchrule.importing.formats.r.values import RValue

SUFFIXES = (".rdata", ".rda", ".rds")
MAX_UNPACKED_BYTES = 512 * MEGABYTE  # an FLom with 500 iterations can take 200
MAX_OBJECTS = 1_000_000
# What counts as less than an object. An FLom can hold 6 million pieces of code.
_VALUE, _CODE = 0.25, 0.04
_HEADER = re.compile(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n")
_SAVE_ALONE = "In R, save the stock alone, as with saveRDS(stock, 'stock.rds')."
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_NOTHING = RValue()


class Kind:
    """Plain numbers, as an enum would double the time taken."""

    SYMBOL, PAIRS, FUNCTION, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, STRING = range(1, 10)
    LOGICAL = 10
    INTEGER, REAL, COMPLEX, STRINGS, DOTS = range(13, 18)
    LIST, EXPRESSION, BYTE_CODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(19, 26)
    COMPACT, PAIRS_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES = range(238, 241)
    REPEAT, REPEATED = 243, 244
    PERSISTENT, PACKAGE, NAMESPACE = range(247, 250)
    REFERENCE = 255


_MARKERS = {0, 241, 242, 250, 251, 252, 253, 254}  # NULL, the global environment and the like
_CHAINS = {Kind.PAIRS, Kind.FUNCTION, Kind.PROMISE, Kind.CALL, Kind.DOTS}
_ATTRIBUTED = {Kind.PAIRS_WITH_ATTRIBUTES, Kind.CALL_WITH_ATTRIBUTES}
_COMPILED_CHAINS = {Kind.PAIRS, Kind.CALL, Kind.REPEATED, *_ATTRIBUTED}
_REMEMBERED = {
    *(Kind.ENVIRONMENT, Kind.POINTER, Kind.WEAK_REFERENCE),
    *(Kind.PERSISTENT, Kind.PACKAGE, Kind.NAMESPACE),
}
_NUMBERS = {Kind.LOGICAL: "i4", Kind.INTEGER: "i4", Kind.REAL: "f8"}


def read_objects(path: Path) -> dict[str, RValue]:
    """The file's objects by name. The one object of an .rds file is named after the file."""
    data = read_bytes(path, MAX_UNPACKED_BYTES)
    header = _HEADER.match(data)
    if header is None:
        raise InputError(f"{path} is not a file that R's save() or saveRDS() wrote. {_SAVE_ALONE}")
    try:
        root = _Parser(data, header.end(), header[2]).whole()
    except (_TooLarge, MemoryError, RecursionError):
        raise InputError(
            f"{path} holds more than the limit of {MAX_OBJECTS:,} R objects, or nests them too "
            f"deeply. {_SAVE_ALONE}"
        ) from None
    except (ValueError, LookupError, OverflowError, struct.error) as error:
        raise InputError(
            f"Cannot read the R file {path}: it is damaged or cut short. Save or copy it again."
        ) from error
    return root.named() if header[1] else {path.stem: root}


class _TooLarge(Exception):
    pass


class _Parser:
    def __init__(self, data: bytes, start: int, layout: bytes) -> None:
        self.data = data
        self.stream = io.BytesIO(data)
        self.stream.seek(start)
        self.is_text = layout == b"A"
        self.byte_order = "<" if layout == b"B" else ">"
        self.unpack_integer = struct.Struct(f"{self.byte_order}i").unpack
        self.references: list[RValue] = []
        self.objects = 0.0

    def whole(self) -> RValue:
        version, _writer, _oldest_reader = self.numbers("i4", 3)
        if version == 3:
            self.string()  # the encoding
        root = self.item()
        if self.stream.read(100).strip():
            raise ValueError("the object ends before the file does")
        return root

    def count(self, objects: float) -> None:
        self.objects += objects
        if not self.objects <= MAX_OBJECTS:
            raise _TooLarge

    def integer(self) -> int:
        if self.is_text:
            return int(self.stream.readline())
        return self.unpack_integer(self.stream.read(4))[0]

    def length(self) -> int:
        length = self.integer()
        if length == -1:  # over 2^31 elements
            raise _TooLarge
        if length < 0:
            raise ValueError("a negative length")
        return length

    def numbers(self, dtype: str, length: int) -> np.ndarray:
        if not self.is_text:
            numbers = np.frombuffer(self.data, self.byte_order + dtype, length, self.stream.tell())
            self.stream.seek(numbers.nbytes, io.SEEK_CUR)
            return numbers
        self.count(length * _VALUE)
        words = (self.stream.readline().strip().decode() for _ in range(length))
        return np.array([_number(word) for word in words])

    def string(self) -> str:
        length = self.integer()
        if length < 0:
            return ""
        if self.is_text:  # with escapes such as \303
            text = self.stream.readline().strip().replace(rb"\?", b"?")
            return _decode(text.decode("unicode_escape").encode("latin-1"))
        return _decode(self.stream.read(length))

    def strings(self) -> tuple[str, ...]:
        length = self.length()
        self.count(length * _VALUE)
        return tuple(self.flagged_string() for _ in range(length))

    def flagged_string(self) -> str:
        if self.integer() & 0xFF != Kind.STRING:
            raise ValueError("no string where one is due")
        return self.string()

    def item(self, flags: int | None = None) -> RValue:
        flags = self.integer() if flags is None else flags
        kind = flags & 0xFF
        self.count(1)
        if kind == Kind.REFERENCE:
            return self.references[(flags >> 8 or self.integer()) - 1]
        if kind == Kind.SYMBOL:
            self.references.append(RValue((self.flagged_string(),)))
            return self.references[-1]
        if kind == Kind.PAIRS:
            return self.pairs(flags)
        if kind == Kind.COMPACT:
            return self.compact()
        value = RValue()
        if kind in _NUMBERS:
            value.content = self.numbers(_NUMBERS[kind], self.length())
        elif kind == Kind.STRINGS:
            value.content = self.strings()
        elif kind == Kind.LIST:
            value.content = [self.item() for _ in range(self.length())]
        elif kind != Kind.S4:
            self.pass_over(flags)
            return _NOTHING
        if flags & _HAS_ATTRIBUTES:
            value.attributes = self.item().named()
        return value

    def pairs(self, flags: int) -> RValue:
        """Tagged values, each of which holds the next, as a list with names."""
        names, members = [], []
        while flags & 0xFF == Kind.PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item().content if flags & _HAS_TAG else None
            names.append(tag[0] if isinstance(tag, tuple) and tag else "")
            members.append(self.item())
            flags = self.integer()
        self.pass_over(flags)
        return RValue(members, {"names": RValue(tuple(names))})

    def compact(self) -> RValue:
        """A vector that is stored as the recipe for it, such as 1:n."""
        recipe, state, attributes = (self.item() for _ in range(3))
        [name] = recipe.members()[0].strings()
        content = None
        if name in ("compact_intseq", "compact_realseq"):
            length, start, step = state.numbers()
            self.count(abs(length) * _VALUE)
            content = start + step * np.arange(length)
        elif name == "deferred_string":  # as.character(numbers)
            numbers = state.members()[0].numbers()
            self.count(len(numbers) * _VALUE)
            texts = tuple("" if np.isnan(number) else f"{number:.15g}" for number in numbers)
            return RValue(texts, attributes.named())
        elif name.startswith("wrap_"):
            return RValue(state.members()[0].content, attributes.named())
        return RValue(content, attributes.named())

    def pass_over(self, flags: int) -> None:
        """An object and all within it. Only its symbols are remembered, as data may share them."""
        pending = 1
        while True:
            kind = flags & 0xFF
            if kind in _CHAINS:
                pending += 2 + bool(flags & _HAS_TAG) + bool(flags & _HAS_ATTRIBUTES)
                self.count(2 * _CODE)
            elif kind in (Kind.REFERENCE, Kind.SYMBOL):
                if not flags >> 8 or kind == Kind.SYMBOL:
                    self.item(flags)
            elif kind not in _MARKERS:
                inner = self.pass_over_head(kind, bool(flags & _HAS_ATTRIBUTES))
                self.count((1 + inner) * _CODE)
                pending += inner
            pending -= 1
            if not pending:
                return
            flags = self.integer()

    def pass_over_head(self, kind: int, has_attributes: bool) -> int:
        """What comes before an object's inner objects. Returns how many of those there are."""
        if kind in _REMEMBERED:
            self.count(_VALUE)
            self.references.append(_NOTHING)
        if kind == Kind.ENVIRONMENT:
            self.integer()  # whether it is locked
            return 4
        if kind == Kind.COMPACT:
            return 3
        if kind in (Kind.STRINGS, Kind.LIST, Kind.EXPRESSION):
            return self.length() + has_attributes
        if kind in (Kind.PERSISTENT, Kind.PACKAGE, Kind.NAMESPACE):
            self.integer()
            return self.length()
        if kind == Kind.POINTER:
            return 2 + has_attributes
        if kind in (Kind.SPECIAL, Kind.BUILTIN, Kind.STRING):
            self.string()
        elif kind in _NUMBERS:
            self.numbers(_NUMBERS[kind], self.length())
        elif kind == Kind.COMPLEX:
            self.numbers("f8", 2 * self.length())
        elif kind == Kind.RAW:
            self.pass_over_bytes(self.length())
        elif kind == Kind.BYTE_CODE:
            self.integer()  # how many of its calls are repeated
            self.pass_over_compiled(kind)
        elif kind not in (Kind.S4, Kind.WEAK_REFERENCE):
            raise ValueError(f"an object of the unknown kind {kind}")
        return has_attributes

    def pass_over_bytes(self, length: int) -> None:
        if not self.is_text:
            self.stream.seek(length, io.SEEK_CUR)
            return
        self.count(length * _VALUE)
        for _ in range(length):
            self.stream.readline()

    def pass_over_compiled(self, kind: int) -> None:
        """Byte code, or one of its constants. There, calls are written in a way of their own."""
        self.count(2 * _CODE)
        while kind in _COMPILED_CHAINS:
            if kind == Kind.REPEATED:
                _place, kind = self.integer(), self.integer()
            if kind in _ATTRIBUTED:
                self.pass_over(self.integer())
            self.pass_over(self.integer())  # the tag
            self.pass_over_compiled(self.integer())
            kind = self.integer()
        if kind == Kind.REPEAT:
            self.integer()
            return
        self.pass_over(self.integer())
        if kind == Kind.BYTE_CODE:
            for _ in range(self.length()):
                self.pass_over_compiled(self.integer())


def _number(word: str) -> float:
    if word == "NA":
        return np.nan
    return float.fromhex(word) if "x" in word else float(word)


def _decode(text: bytes) -> str:
    try:
        return text.decode("utf-8")
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")
