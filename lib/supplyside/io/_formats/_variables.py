"""Find one's way among the variables or sheets of a file."""

import re
from collections import defaultdict
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import partial

import numpy as np

from supplyside.io._base import _limits
from supplyside.io._cells._table import TEXT, Table
from supplyside.io._formats._contents import Array, Contents, Item

_INDEX = re.compile(r"\(\d+\)")


def parent(name: str) -> str:
    return name.rpartition(".")[0]


def leaf(name: str) -> str:
    return name.rpartition(".")[2]


def family(name: str) -> str:
    """Return the name that the members of a struct array or list share."""
    return _INDEX.sub("", name)


def beside(name: str, contents: Contents) -> dict[str, Array]:
    """Return the other arrays in the same struct, list or group."""
    return {
        other: item
        for other, item in contents.items()
        if other != name and isinstance(item, Array) and parent(other) == parent(name)
    }


def is_vector(item: Item, length: int | None = None) -> bool:
    if not isinstance(item, Array) or len(item.long_axes) != 1:
        return False
    return length in (None, item.shape[item.long_axes[0]])


def _columns_as_table(columns: dict[str, Array]) -> Table:
    _limits.check_table(max(next(iter(columns.values())).shape), len(columns))
    cells = np.array([[name, *column.texts()] for name, column in columns.items()], dtype=TEXT)
    return Table.of(np.strings.strip(cells.T), "frame")


def vector_tables(contents: Contents) -> Iterable[tuple[str, list[str], Item]]:
    """Yield each set of neighbouring vectors of one length: its parent, headings and table."""
    sets: dict[tuple[str, int], dict[str, Array]] = defaultdict(dict)
    for name, item in contents.items():
        if isinstance(item, Array) and is_vector(item):
            sets[parent(name), max(item.shape)][leaf(name)] = item
    for (name, _), columns in sets.items():
        yield name, list(columns), partial(_columns_as_table, columns)


def matching(variable: str, names: Iterable[str]) -> list[str]:
    """Return the names that a request picks out, in MATLAB's, R's or NetCDF's notation."""
    names = list(names)
    if variable in names:
        return [variable]
    wanted = re.sub(r"(?:\{|\[\[?)(\d+)(?:\}|\]\]?)", r"(\1)", variable.strip())
    wanted = re.sub(r"[({][:i][)}]", "", re.sub(r"[$/]", ".", wanted)).lstrip(".")
    for fold in (str, str.casefold):
        found = [n for n in names if fold(wanted) in (fold(n), fold(family(n)))]
        if found:
            return found
    return [n for n in names if "*" in wanted and fnmatchcase(n, wanted)]
