"""Work out whether a table is an edge list or a matrix, and where its labels are."""

from collections import Counter

import numpy as np

from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, quoted
from supplyside.io._cells import _names
from supplyside.io._cells._numbers import is_number, is_text, numbers, rough_value
from supplyside.io._cells._table import Table
from supplyside.io._cells._vocabulary import end_named, means_time, means_value
from supplyside.io._matrices._edges import edge_header_row, read_edges
from supplyside.io._matrices._square import Reading, Square, check_square, oriented

_SAMPLE = 200  # Rows or columns that are enough to tell names from values.


def _sample(table: Table) -> list[str]:
    return table.cells[:_SAMPLE, :_SAMPLE].ravel().tolist()


def _mostly_text(cells: list[str]) -> bool:
    cells = cells[:_SAMPLE]
    return sum(map(is_text, cells)) > sum(map(is_number, cells))


def _are_fractions(cells: list[str]) -> bool:
    values = [rough_value(cell) or 0.0 for cell in cells if is_number(cell)]
    return any(0 < value < 1 for value in values) and all(0 <= value <= 1 for value in values)


def _are_numbers_of_sites(labels: list[str], values: Table) -> bool:
    """Whether a row or column of numbers is better read as labels than as values."""
    names = _names.tidy(labels)
    if len(names) < 2 or not _names.are_whole(names) or len(set(names)) < len(names):
        return False
    return _names.are_positions(names) or _are_fractions(_sample(values))


def _labels_match(table: Table) -> bool:
    rows, columns = _names.tidy(table.column(0)[1:]), _names.tidy(table.row(0)[1:])
    return all(rows) and None not in _names.locate(rows, columns)


def _labelled_on_both_sides(table: Table, context: Context) -> Table | None:
    """Return the table below its title if its first row and column hold the same names."""
    if table.shape[0] > table.shape[1] + len(table.header_candidates()):
        return None
    for start in table.header_candidates():
        n = table.shape[0] - start - 1
        if n < 1 or (table.cells[start] != "").sum() not in (n, n + 1):
            continue
        candidate = table.take(slice(start, None)).trimmed()
        if candidate.shape != (n + 1, n + 1):
            continue
        if not candidate.cells[0, -1]:
            candidate = candidate.with_corner()
        elif _mostly_text(candidate.column(-1)[1:]) and not _mostly_text(candidate.column(0)[1:]):
            candidate = candidate.take(columns=[n, *range(n)])
        if _labels_match(candidate) and _are_labels(candidate, start, context):
            table.below_title(start, context)
            return candidate
    return None


def _are_labels(table: Table, start: int, context: Context) -> bool:
    """Tell labels from the first row and column of a symmetric matrix, which also match."""
    corner, *labels = table.row(0)
    if any(map(is_text, table.row(0))) or table.kind == "frame" or context.layout == "labelled":
        return True
    if start and is_number(corner):
        return False
    if not is_number(corner):
        if not _are_fractions(labels):
            return True
    elif len(labels) < 2 or not _names.are_whole(_names.tidy(labels)):
        return False
    elif _are_fractions(_sample(table.take(slice(1, None), slice(1, None)))):
        return True
    raise InputError(
        "the first row and column hold the same numbers, which could be site labels or values. "
        "Give --layout labelled or --layout matrix."
    )


def _looks_like_data(row: list[str], width: int) -> bool:
    filled = [cell for cell in row if cell][:_SAMPLE]
    words = sum(map(is_text, filled))
    if not words:
        return len(filled) > 1 or width < 3 or not row[0] or _are_fractions(filled)
    if len(filled) < min(width, 3):
        return False
    return 2 * words < len(filled) or (words <= 2 and not is_text(filled[-1]))


def _title_rows(table: Table) -> int:
    """Count the rows above the header or, if there is none, above the first values."""
    if table.kind in ("frame", "array"):
        return 0
    filled = (table.cells[: 2 * _SAMPLE] != "").sum(axis=1)
    width = Counter(filled[len(filled) // 2 :].tolist()).most_common(1)[0][0]
    data = (i for i in table.header_candidates() if _looks_like_data(table.row(i), width))
    start = next(data, 0)
    while start and filled[start - 1] >= max(width - 1, 2):
        if table.separator == " ":
            # Spaces split a title into words, so only the count can tell it from a header.
            return start - 1 if filled[start - 1] <= width else start
        start -= 1
    return start


def _has_edge_header(table: Table) -> bool:
    if table.kind in ("frame", "array"):
        return table.kind == "frame"
    first, rest = table.row(0), table.take(slice(1, None))
    if _names.are_positions(first) and _are_fractions(_sample(rest.take(columns=[-1]))):
        return True  # The headings that pandas and R make up.
    reused = any((rest.cells[:, :2] == name).any() for name in first[:2] if name)
    return (is_text(first[-1]) or table.header_is_short()) and is_text(first[1]) and not reused


def _could_be_edges(table: Table) -> bool:
    """Whether a table whose header, if any, does not name both ends has an edge list's form."""
    if table.shape[1] < 3:
        return False
    has_header = _has_edge_header(table)
    columns = list(range(table.shape[1]))
    if has_header:
        header = table.row(0)
        if len(columns) > 3:
            columns = [j for j in columns if header[j] and not means_time(header[j])]
            if not any(map(means_value, header)):
                return False
        if len(columns) != 3 or not header[columns[0]]:
            return False
        columns.sort(key=lambda j: means_value(header[j]))
    elif len(columns) != 3:
        return False
    ends = [table.column(j)[has_header:][:_SAMPLE] for j in columns[:2]]
    if _mostly_text(ends[0]) != _mostly_text(ends[1]):
        return bool(set(ends[0]) & set(ends[1]))
    if _mostly_text(ends[0]):
        return True
    if not _names.are_whole(_names.tidy(cell for cell in ends[0] + ends[1] if is_number(cell))):
        return False
    # Three columns of counts are a matrix with a part missing, unless some site is at both ends.
    body = table.take(slice(int(has_header), None), columns)
    return (
        _are_fractions(_sample(body.take(columns=[2])))
        or (has_header and any(map(means_value, table.row(0))))
        or not set(body.column(0)).isdisjoint(body.column(1))
    )


def _is_edge_list(table: Table, context: Context) -> bool:
    if context.layout is not None:
        return context.layout == "edges"
    if not _could_be_edges(table):
        return False
    has_header = _has_edge_header(table)
    body = table.take(slice(int(has_header), None))
    if body.shape != (3, 3) or any(map(is_text, _sample(body))):
        return True
    if has_header and any(end_named(name) or means_value(name) for name in table.row(0)):
        return True
    largest = max(rough_value(cell) or 0.0 for cell in _sample(body))
    if context.source is not None and largest <= 1:
        return False
    raise InputError(
        "three rows of three numbers could be a matrix or an edge list. "
        f"Give --layout {'labelled' if has_header else 'matrix'} or --layout edges."
    )


def _label_sides(table: Table, context: Context) -> tuple[bool, bool]:
    """Return whether the first row, and whether the first column, holds labels."""
    rows, columns = table.shape
    if context.layout == "matrix":
        return table.kind == "frame", False
    top, left = table.row(0), table.column(0)
    header = table.kind == "frame" or _mostly_text(top[1:] or top)
    stub = _mostly_text(left[1:]) or (rows == 1 and not header and is_text(top[0]))
    inner = table.take(slice(1, None), slice(1, None))
    if context.layout == "labelled":
        return header or rows >= columns, stub or columns >= rows
    if not is_number(top[0]) and table.kind != "array":
        # Below or beside an empty or worded corner, whole numbers are labels.
        top_labels, left_labels = (
            _names.are_whole(_names.tidy(side)) and len(set(side)) > 1
            for side in (top[1:], left[1:])
        )
        corner = is_text(top[0]) or _are_fractions(_sample(inner)) or _names.are_positions(top[1:])
        if top_labels and corner and (left_labels or stub) and columns != rows + 1:
            return True, True
        if header and (not top[0] or (rows == columns and _are_numbers_of_sites(left[1:], inner))):
            return True, True
    if not header and rows == columns + 1:
        header = _are_numbers_of_sites(top, table.take(slice(1, None)))
    if not stub and not header and columns == rows + 1:
        stub = _are_numbers_of_sites(left, table.take(columns=slice(1, None)))
    return header, stub


def _square(table: Table, header: bool, stub: bool, context: Context) -> Square:
    table.check_rectangular()
    body = table.take(slice(int(header), None), slice(int(stub), None))
    rows = _names.tidy(table.column(0)[header:]) if stub else None
    columns = _names.tidy(table.row(0)[stub:]) if header else None
    if header and stub:
        check_square(body.shape, rows, columns)
    # A corner such as "from\to" names the rows, then the columns.
    first, _, second = (table.row(0)[0] if header and stub else "").partition("\\")
    axes = (first.strip(), second.strip()) if end_named(first) else ("", "")

    def place(i: int, j: int) -> str:
        where = table.place(i + header, j + stub)
        if rows and columns and min(i, j) >= 0:
            return f"{where} (row {quoted(rows[i])}, column {quoted(columns[j])})"
        return where

    return Square(numbers(body, body, context), rows, columns, axes, place)


def _with_empty_sites(whole: Table, table: Table) -> Table:
    """Where blanks stand for zeros, an empty row or column of an unlabelled matrix is a site."""
    rows = whole.take(whole.widths > 1)
    if (table.cells == "").any() and rows.shape[0] == rows.shape[1] and rows.lines[0] == 1:
        kept = np.isin(rows.lines, table.lines)
        if (rows.cells[~kept] == "").all():
            return rows
    return table


def read_table(whole: Table, variable: str | None, context: Context) -> Reading:
    table = whole.trimmed()
    if not table.cells.size:
        raise InputError("there are no values in it. Export the matrix again.")
    may_be_labelled = context.layout in (None, "labelled")
    if may_be_labelled and (labelled := _labelled_on_both_sides(table, context)):
        square = _square(labelled, True, True, context)
    else:
        if context.layout in (None, "edges") and (start := edge_header_row(table)) is not None:
            return read_edges(table.below_title(start, context), True, variable, context)
        table = table.below_title(_title_rows(table), context)
        if _is_edge_list(table, context):
            has_header = table.shape[1] > 1 and _has_edge_header(table)
            return read_edges(table, has_header, variable, context)
        if table.header_is_short():
            left = table.column(0)[1:]
            if _mostly_text(left + table.row(0)) or _names.are_positions(left):
                table = table.with_corner()
        header, stub = _label_sides(table, context)
        if not header and not stub:
            table = _with_empty_sites(whole, table)
        square = _square(table, header, stub, context)
    if variable is not None:
        raise InputError("this is a single matrix, so there is nothing for --variable to choose.")
    context.note("Read as a square matrix.")
    matrix, names = oriented(square, context)
    return Reading([matrix], ["1"], names)
