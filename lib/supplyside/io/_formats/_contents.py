"""What a file holds: named arrays and tables, loaded only when they are chosen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from supplyside.io._base import _limits
from supplyside.io._base._errors import InputError, parsing
from supplyside.io._cells._table import Table


@dataclass(frozen=True)
class Array:
    """An array whose shape is known before its values are read."""

    shape: tuple[int, ...]
    read: Callable[[], Any]
    is_text: bool = False
    entries: int | None = None  # Stored values, if it is sparse.
    axes: tuple[str, ...] | None = None
    labels: Callable[[int], list[str] | None] = lambda axis: None

    @classmethod
    def holding(cls, value: Any, **details: Any) -> "Array":
        if sparse.issparse(value):
            return cls(value.shape, lambda: value, entries=value.nnz, **details)
        return cls(value.shape, lambda: value, is_text=value.dtype.kind in "USO", **details)

    @property
    def long_axes(self) -> list[int]:
        return [axis for axis, length in enumerate(self.shape) if length != 1]

    def check_size(self) -> None:
        if self.entries is None:
            _limits.check_dense(self.shape)
        else:
            _limits.check_sparse(max(self.shape), self.entries)

    def numbers(self) -> Any:
        """Return a float array or csr_array, with NaN where values are missing."""
        self.check_size()
        with parsing("an array"):
            value = self.read()
            if value.dtype.kind not in "biuf":
                what = "complex numbers" if value.dtype.kind == "c" else "text or records"
                raise InputError(f"the array holds {what}. Save it as real numbers.")
            if not sparse.issparse(value):
                return np.asarray(np.ma.filled(value.astype(float, copy=False), np.nan))
            if hasattr(value, "check_format"):
                value.check_format(full_check=True)  # SciPy trusts the indices from here on.
            return sparse.csr_array(value.astype(float))

    def texts(self) -> list[str]:
        """Return the elements of a vector as text, empty where they are missing."""
        self.check_size()
        with parsing("an array"):
            value = self.read()
            return as_texts(value.toarray() if sparse.issparse(value) else value)


Item = Array | Callable[[], Table]
Contents = dict[str, Item]


def as_texts(values: Any) -> list[str]:
    return [
        "" if v is None else v.decode("utf-8", "replace") if isinstance(v, bytes) else str(v)
        for v in np.ma.ravel(values).tolist()
    ]


def child(parent: str, name: str) -> str:
    return f"{parent}.{name}" if parent else name


def add_tree(contents: Contents, name: str, value: Any, convert: Callable[[Any], Any]) -> None:
    """Add every array and table in nested structs and lists, under names like a.b(2).c."""
    value = convert(value)
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.ravel(order="F").tolist()
    if isinstance(value, Array):
        contents[name] = value
    elif isinstance(value, pd.DataFrame):
        contents[name] = lambda: Table.from_frame(value)
    elif isinstance(value, Mapping):
        for key, member in value.items():
            add_tree(contents, child(name, str(key)), member, convert)
    elif isinstance(value, list):
        if value and all(isinstance(member, str) for member in value):
            contents[name] = Array.holding(np.array(value))
            return
        for i, member in enumerate(value, 1):
            add_tree(contents, f"{name}({i})", member, convert)
    elif sparse.issparse(value):
        contents[name] = Array.holding(value)
    elif isinstance(value, np.ndarray | np.generic | int | float | str):
        array = np.asanyarray(value)
        if array.dtype.names is None:
            contents[name] = Array.holding(array)
