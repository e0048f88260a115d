"""Read numeric arrays: a matrix, a stack of matrices over time, or three columns of edges."""

from dataclasses import replace

import numpy as np

from supplyside._checks import Matrix
from supplyside.io._base import _limits
from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, parsing, quoted
from supplyside.io._cells import _names
from supplyside.io._cells._table import TEXT, Table
from supplyside.io._cells._vocabulary import end_named, means_time
from supplyside.io._formats import Array
from supplyside.io._matrices._edges import read_edges
from supplyside.io._matrices._layout import read_table
from supplyside.io._matrices._square import Reading, Square, check_square, oriented


def _time_axis(array: Array, axes: list[int], names: tuple[str, ...], context: Context) -> int:
    """Return which of three axes is not a site axis."""
    lengths = [array.shape[axis] for axis in axes]
    odd = [axis for axis in axes if lengths.count(array.shape[axis]) == 1]
    if len(odd) == 3:
        raise InputError(
            f"the array is {' × '.join(map(str, lengths))}, so its matrices are not square. "
            "Each site needs one row and one column."
        )
    timed = [axis for axis in axes if means_time(names[axis])]
    unnamed = [axis for axis in axes if not end_named(names[axis], loosely=True)]
    for found in (odd, timed, unnamed):
        if len(found) == 1:
            return found[0]
    if context.time_axis is None:
        raise InputError(
            f"the array is {' × '.join(map(str, lengths))}, so any axis could be time. "
            "Give --time-axis first or --time-axis last."
        )
    return axes[0 if context.time_axis == "first" else -1]


def _labels(array: Array, axis: int) -> list[str] | None:
    with parsing("an array"):
        labels = array.labels(axis)
    return None if labels is None else _names.tidy(labels)


def _as_table(array: Array, context: Context) -> Table:
    _limits.check_table(*array.shape)
    cells = array.numbers().astype(TEXT)
    if (header := _labels(array, 1)) and context.layout != "labelled":
        return Table.of(np.vstack([np.array(header, dtype=TEXT), cells]), "frame")
    return Table.of(cells, "array")


def _read_columns(array: Array, variable: str | None, context: Context) -> Reading | None:
    """Read a dense array as a table, if it is an edge list or has labels among its values."""
    if len(array.shape) != 2 or array.entries is not None or context.layout == "matrix":
        return None
    rows, columns = array.shape
    if context.layout == "edges":
        table = _as_table(array, context)
        return read_edges(table, table.kind == "frame", variable, context)
    if context.layout == "labelled" and not (_labels(array, 0) or _labels(array, 1)):
        table = replace(_as_table(array, context), kind="sheet")
        return read_table(table, variable, context)
    if rows != columns and columns == 3 and rows and not _labels(array, 0):
        table = _as_table(array, context)
        ends = table.cells[int(table.kind == "frame") :, :2][:200].ravel().tolist()
        if table.kind == "frame" or _names.are_whole(_names.tidy(ends)):
            return read_table(table, variable, context)
    return None


def read_array(array: Array, period: str | None, context: Context) -> Reading:
    """Read all of an array's periods, or the one whose number (from 1) is given."""
    array.check_size()
    if array.is_text:
        raise InputError("the array holds text. Save it as real numbers.")
    if edges := _read_columns(array, period, context):
        return edges
    rank = len(array.shape)
    axes = array.long_axes if len(array.long_axes) >= 2 else list(range(rank))[-2:]
    names = array.axes or ("",) * rank
    if len(axes) not in (2, 3):
        shape = " × ".join(map(str, array.shape)) or "a single number"
        raise InputError(
            f"the array's shape is {shape}. Save a square matrix, or a stack of them with one "
            "further axis for time."
        )
    time = _time_axis(array, axes, names, context) if len(axes) == 3 else None
    first, second = (axis for axis in axes if axis != time)
    rows, columns = _labels(array, first), _labels(array, second)
    check_square((array.shape[first], array.shape[second]), rows, columns)

    count = 1 if time is None else array.shape[time]
    _limits.check_sparse(0, periods=count)
    if not count:
        raise InputError("there are no values in it. Export the matrix again.")
    if period is not None and not 1 <= int(period) <= count:
        raise InputError(f"--variable asks for period {period}, but they run from 1 to {count}.")
    periods = (_labels(array, time) if time is not None else None) or _names.numbered(count)
    chosen = range(count) if period is None else [int(period) - 1]
    if time is not None and period is None and names[time] and not means_time(names[time]):
        context.warn(
            f"The matrices were averaged over {quoted(names[time])}, which may not be time. "
            "To read one, add its number to --variable, as in name(1)."
        )

    stack = array.numbers()
    if array.entries is None:
        stack = stack.reshape([array.shape[axis] for axis in axes])
        stack = stack[None] if time is None else np.moveaxis(stack, axes.index(time), 0)
    else:
        stack = [stack]

    def read(k: int) -> tuple[Matrix, list[str] | None]:
        def place(i: int, j: int) -> str:
            parts = [f"row {i + 1}"] * bool(i >= 0) + [f"column {j + 1}"] * bool(j >= 0)
            return ", ".join(parts + [f"period {quoted(periods[k])}"] * (count > 1))

        square = Square(stack[k], rows, columns, (names[first], names[second]), place)
        return oriented(square, context)

    results = [read(k) for k in chosen]
    return Reading([matrix for matrix, _ in results], [periods[k] for k in chosen], results[0][1])
