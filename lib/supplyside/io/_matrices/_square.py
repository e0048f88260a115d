"""From a square matrix as stored to one with sources in columns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from supplyside._checks import Matrix
from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, counted, listing, quoted
from supplyside.io._cells import _names
from supplyside.io._cells._values import checked_entries
from supplyside.io._cells._vocabulary import end_named


class Reading(NamedTuple):
    """Checked matrices with sources in columns."""

    series: list[Matrix]
    periods: list[str]
    names: list[str] | None
    edge_list: bool = False


@dataclass(frozen=True)
class Square:
    """A matrix as stored. `place` describes an entry; index -1 stands for the labels."""

    values: Matrix
    rows: list[str] | None
    columns: list[str] | None
    axes: tuple[str, str]
    place: Callable[[int, int], str]


def _unmatched(rows: list[str], columns: list[str]) -> str:
    parts = []
    for these, those, axis in ((rows, columns, "rows"), (columns, rows, "columns")):
        found = _names.locate(these, those)
        if alone := [name for name, i in zip(these, found, strict=True) if i is None]:
            parts.append(f"Only among the {axis}: {listing(alone)}. ")
    return "".join(parts)


def check_square(
    shape: tuple[int, ...], rows: list[str] | None = None, columns: list[str] | None = None
) -> None:
    if 0 in shape:
        raise InputError("there are no values in it. Export the matrix again.")
    if shape[0] != shape[1]:
        hint = " If it is an edge list, give --layout edges." if shape[1] == 3 else ""
        if shape[1] in (2, 4, 5) and shape[0] > shape[1] + 1:
            hint = " If it is an edge list, give it a header that names source, destination, value."
        raise InputError(
            f"the matrix is not square: it has {counted(shape[0], 'row')} and "
            f"{counted(shape[1], 'column')} of values. "
            f"{_unmatched(rows, columns) if rows and columns else ''}"
            "Each site needs one row and one column; remove any for totals, lost larvae or an "
            f"unknown source.{hint}"
        )


def _aligned(square: Square, context: Context) -> tuple[list[str] | None, list[int] | None]:
    """Return the site names and, if it differs, the column that belongs to each row."""
    rows, columns = square.rows, square.columns
    if rows:
        _names.check_distinct(rows, lambda i: square.place(i, -1))
    if columns:
        _names.check_distinct(columns, lambda j: square.place(-1, j))
    if rows and columns:
        found = _names.locate(rows, columns)
        order = [j for j in found if j is not None]
        if len(order) == len(rows):
            if order == sorted(order):
                defaults = _names.are_positions(rows) and not _names.are_whole(rows)
                return None if defaults else rows, None
            context.note("The columns were put in the order of the rows, by name.")
            return rows, order
        counting = _names.are_positions(rows), _names.are_positions(columns)
        if all(counting) and not _names.are_whole(rows + columns):
            return None, None
        if order or sum(counting) != 1:
            raise InputError(
                f"the row and column names do not match. {_unmatched(rows, columns)}"
                "Use the same names on both sides."
            )
        rows, columns = (None, columns) if counting[0] else (rows, None)
    names = rows or columns
    if names is None or (_names.are_positions(names) and not _names.are_whole(names)):
        return None, None
    named, other = ("rows", "columns") if rows else ("columns", "rows")
    context.note(f"Only the {named} are named; the {other} are taken to be in the same order.")
    return names, None


def _source_axis(axes: tuple[str, str], context: Context) -> str:
    first, second = (end_named(axis, loosely=True) for axis in axes)
    if first != second:
        stated = "rows" if first == "source" or second == "destination" else "columns"
        evidence = " and ".join(
            f"its {axis} {quoted(name)}"
            for axis, name in zip(("rows", "columns"), axes, strict=True)
            if name
        )
        if context.source not in (None, stated):
            raise InputError(
                f"--source {context.source} contradicts the file, which calls {evidence}. "
                "Leave out --source, or correct the file."
            )
        context.note(f"Sources are the {stated}: the file calls {evidence}.")
        return stated
    if context.source is None:
        raise InputError(
            "the file does not say which way the larvae travel, and its sums cannot tell. "
            "Give --source rows if each row is a site that releases larvae (as in Marxan "
            "Connect), or --source columns if each column is (as in ConnMatTools). The wrong "
            "choice swaps sources and sinks."
        )
    context.note(f"Sources are the {context.source}, as specified.")
    return context.source


def oriented(square: Square, context: Context) -> tuple[Matrix, list[str] | None]:
    """Check a matrix, and return it with sources in columns, and its site names if any."""
    check_square(square.values.shape, square.rows, square.columns)
    names, order = _aligned(square, context)
    matrix: Matrix
    if isinstance(square.values, np.ndarray):
        n = len(square.values)
        matrix = checked_entries(square.values, lambda k: square.place(*divmod(k, n)), context)
    else:
        entries = square.values.tocoo()
        entries.data = checked_entries(
            entries.data, lambda k: square.place(entries.row[k], entries.col[k]), context
        )
        matrix = sparse.csr_array(entries)
        matrix.eliminate_zeros()
    if order is not None:
        matrix = matrix[:, order]
    if _source_axis(square.axes, context) == "rows":
        matrix = matrix.T
    if isinstance(matrix, np.ndarray):
        return np.ascontiguousarray(matrix), names
    return sparse.csr_array(matrix), names
