"""Take apart what R's serialize() writes, keeping the data and passing over all else.

The rdata package stops at the first thing it does not know, such as a raw vector or a closure
with an unused argument, and a saved workspace is full of them. It also loads every vector
before its shape is known.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any

import numpy as np

from supplyside.io._base import _limits

SYMBOL, PAIRS, LOGICAL, STRINGS, LIST, S4 = 1, 2, 10, 16, 19, 25
NUMBERS = {LOGICAL: "i4", 13: "i4", 14: "f8", 15: "c16"}
_NULL, _REFERENCE, _COMPACT, _BYTECODE = 254, 255, 238, 21
_EMPTY = {_NULL, 241, 242, 250, 251, 252, 253}  # Standard environments, and absent values.
_CHAINED = {PAIRS, 3, 5, 6, 17}  # Also closures, promises, calls and dots.
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1 = 1 << 9, 1 << 10, 1 << 14
_MISSING_INTEGER = -(2**31)
_READ_AT_ONCE = 2**25  # Bytes. A longer vector is left in the file until it is wanted.


@dataclass
class Node:
    """An R object. For a vector of numbers, `value` is a function that returns them."""

    kind: int
    value: Any = None
    length: int = 0
    attributes: dict[str, "Node"] = field(default_factory=dict)


class Reader:
    """Reads the XDR, native and ASCII forms, in versions 2 and 3."""

    def __init__(self, stream: IO[bytes], encoding: str | None) -> None:
        self.stream, self.references = stream, list[Node]()
        form = stream.readline(8)
        if form.startswith(b"RD"):
            form = stream.readline(8)
        self.is_ascii, self.order = form.startswith(b"A"), "<" if form.startswith(b"B") else ">"
        version, _, _ = (self._integer() for _ in range(3))
        native = self._bytes(self._integer()).decode() if version == 3 else "utf-8"
        self.encodings = ["utf-8", encoding or native, "cp1252"]

    def _take(self, size: int) -> bytes:
        _limits.check_bytes(size, _limits.BINARY_BYTES)
        data = self.stream.readline() if self.is_ascii else self.stream.read(size)
        if not data.endswith(b"\n") if self.is_ascii else len(data) != size:
            raise EOFError("it ends too soon")
        return data

    def _integer(self) -> int:
        if self.is_ascii:
            return int(self._take(4))
        return int.from_bytes(self._take(4), "big" if self.order == ">" else "little", signed=True)

    def _length(self) -> int:
        length = self._integer()
        return length if length != -1 else (self._integer() << 32) + self._integer() % 2**32

    def _bytes(self, size: int) -> bytes:
        data = self._take(size)
        if not self.is_ascii:
            return data
        plain = re.sub(rb"\\(.)", lambda m: b"?" if m[1] == b"?" else m[0], data.rstrip(b"\r\n"))
        return plain.decode("unicode_escape").encode("latin-1")

    def _string(self, flags: int) -> str | None:
        if (size := self._integer()) == -1:
            return None
        data = self._bytes(size)
        for encoding in ["cp1252"] if flags & _LATIN1 else self.encodings:
            try:
                return data.decode(encoding)
            except (UnicodeError, LookupError):
                continue
        return data.decode("latin-1")

    def _values(self, code: str, length: int, start: int | None = None) -> Any:
        if start is not None:
            self.stream.seek(start)
        if self.is_ascii:
            words = (self._take(8).decode() for _ in range(length * (1 + (code == "c16"))))
            values = np.fromiter(map(_number, words), float)
            if code != "i4":
                return values.view(code)
            values = np.nan_to_num(values, nan=_MISSING_INTEGER).astype(code)
        else:
            values = np.frombuffer(self._take(length * int(code[1:])), self.order + code)
        values = values.astype(code)
        missing = code == "i4" and values == _MISSING_INTEGER
        return np.ma.array(values, mask=missing) if np.any(missing) else values

    def _numbers(self, code: str, length: int) -> Callable[[], Any]:
        size = length * int(code[1:])
        if size <= _READ_AT_ONCE or self.is_ascii:
            values = self._values(code, length)
            return lambda: values
        start = self.stream.tell()
        self.stream.seek(start + size - 1)
        self._take(1)
        return partial(self._values, code, length, start)

    def _attributes(self) -> dict[str, Node]:
        return dict(self.item().value or ())

    def _chain(self, flags: int) -> Node:
        """Read a pairlist in a loop: a workspace is one, with a link for each variable."""
        node = Node(flags & 255, [])
        while flags & 255 in _CHAINED:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item() if flags & _HAS_TAG else Node(_NULL)
            node.value.append((tag.value if tag.kind == SYMBOL else "", self.item()))
            flags = self._integer()
        if (last := self.item(flags)).kind != _NULL:
            node.value.append(("", last))
        return node

    def _skip_bytecode(self, kind: int = _BYTECODE) -> None:
        while kind in (PAIRS, 6, 239, 240, 244):  # A call; 244 is one that is used again.
            if kind == 244:
                _, kind = self._integer(), self._integer()
            for _ in range(2 if kind in (239, 240) else 1):  # Attributes, then the tag.
                self.item()
            self._skip_bytecode(self._integer())
            kind = self._integer()
        if kind == 243:
            self._integer()
            return
        self.item()
        for _ in range(self._integer() if kind == _BYTECODE else 0):
            self._skip_bytecode(self._integer())

    def _compact(self) -> Node:
        """Expand a vector that R holds in another form, such as 1:n."""
        name, state = self.item().value[0][1].value, self.item()
        node = Node(_NULL)
        if name.startswith("compact_"):
            length, first, step = map(int, state.value())
            node = Node(13, lambda: first + step * np.arange(length), length)
        elif name.startswith("wrap_"):
            inner = state.value[0][1] if state.kind == PAIRS else state.value[0]
            node = Node(inner.kind, inner.value, inner.length)
        elif name == "deferred_string":
            numbers = np.ma.masked_invalid(state.value[0][1].value()).tolist()
            node = Node(
                STRINGS, [None if x is None else f"{x:.15g}" for x in numbers], len(numbers)
            )
        node.attributes = self._attributes()
        return node

    def item(self, flags: int | None = None) -> Node:
        flags = self._integer() if flags is None else flags
        kind = flags & 255
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self._integer()) - 1]
        if kind in _CHAINED:
            return self._chain(flags)
        if kind == _COMPACT:
            return self._compact()
        node = Node(kind)
        if kind in (SYMBOL, 4, 22, 23, 247, 248, 249):
            self.references.append(node)
        if kind in NUMBERS:
            node.length = self._length()
            node.value = self._numbers(NUMBERS[kind], node.length)
        elif kind == SYMBOL:
            node.value = self._string(self._integer())
        elif kind == 9:
            node.value = self._string(flags)
        elif kind == STRINGS:
            node.length = self._length()
            node.value = [self._string(self._integer()) for _ in range(node.length)]
        elif kind in (LIST, 20):
            node.length = self._length()
            node.value = [self.item() for _ in range(node.length)]
        else:
            self._skip(kind)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = self._attributes()
        return node

    def _skip(self, kind: int) -> None:
        items = 0
        if kind == 4:  # An environment.
            _, items = self._integer(), 4
        elif kind == 22:  # An external pointer.
            items = 2
        elif kind in (247, 248, 249):  # A package, by name.
            _, items = self._integer(), self._integer()
        elif kind in (7, 8):  # A built-in function.
            self._bytes(self._integer())
        elif kind == 24 and self.is_ascii:  # Raw bytes.
            for _ in range(self._length()):
                self._take(1)
        elif kind == 24:
            self.stream.seek(self._length(), 1)
        elif kind == _BYTECODE:
            self._integer()
            self._skip_bytecode()
        elif kind not in {*_EMPTY, 23, S4}:
            raise ValueError(f"an object of unknown type {kind}")
        for _ in range(items):
            self.item()


def _number(word: str) -> float:
    return np.nan if word.startswith("NA") else float.fromhex(word) if "x" in word else float(word)
