"""Read a site table and match it to a matrix."""

import os
from pathlib import Path
from typing import Literal

import pandas as pd

from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, about, listing, quoted
from supplyside.io._cells._table import Table
from supplyside.io._cells._vocabulary import means_site, site_column
from supplyside.io._connectivity import Connectivity
from supplyside.io._formats import Array, Contents, _variables, opened
from supplyside.io._sites._columns import find_columns, read_column
from supplyside.io._sites._matching import match_sites


def read_sites(
    table: str | os.PathLike[str] | pd.DataFrame,
    connectivity: Connectivity,
    *,
    sites_variable: str | None = None,
    habitat_column: str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> pd.DataFrame:
    """Read a table of sites and return its rows in the matrix's order.

    Rows are matched by name, or by position where the table or the matrix has no names.
    Sites that an edge list never mentions are isolated, and their rows come last, so
    follow this call with ``connectivity = connectivity.with_sites(sites["site"])``.

    Parameters
    ----------
    table
        A file in any format that can hold a table, or a DataFrame.
    connectivity
        What :func:`read_connectivity` returned.
    sites_variable
        The sheet or variable that holds the table, where there is a choice.
    habitat_column
        The column to use as habitat, if it is not called "habitat".
    encoding, decimal
        As for :func:`read_connectivity`.

    Returns
    -------
    pandas.DataFrame
        The column ``site`` (text) and whichever of these the table has: ``longitude``
        and ``latitude``, or ``x`` and ``y`` (NaN where blank); ``habitat`` and
        ``released`` (non-negative); ``protected`` (bool); ``lock`` ("in", "out" or "").
        ``.attrs["notes"]`` is a tuple of sentences on the matching and the unused columns.

    Raises
    ------
    InputError
        If the table is unreadable, holds a bad value or does not match the matrix.
    """
    context = Context(encoding=encoding, decimal=decimal)
    with about("The site table" if isinstance(table, pd.DataFrame) else os.fspath(table)):
        if isinstance(table, pd.DataFrame):
            cells = Table.from_frame(table)
        else:
            with opened(Path(table), context) as contents:
                cells = _choose_table(contents, sites_variable, habitat_column, context)
        cells = _below_title(cells.trimmed(), habitat_column, context)
        header, body = cells.row(0), cells.take(slice(1, None))
        columns = find_columns(header, habitat_column, context)
        free = [j for j in range(len(header)) if j not in columns.values()]
        match = match_sites(header, body, free, connectivity, context)
        values = {role: read_column(role, body, j, context) for role, j in columns.items()}
    unused = [
        header[j] or f"column {body.columns[j]}"
        for j in free
        if j not in match.columns and (header[j] or any(body.column(j)))
    ]
    if unused:
        hint = "" if "habitat" in columns else " --habitat-column makes one of them the habitat."
        context.note(f"Columns of the site table not used: {listing(unused, 20)}.{hint}")
    frame = pd.DataFrame({"site": match.names} | {k: v[match.rows] for k, v in values.items()})
    frame.attrs["notes"] = (*context.warnings, *context.notes)
    return frame


def _known_headings(row: list[str], habitat_column: str | None) -> int:
    return sum(
        bool(site_column(cell) or means_site(cell) or cell == habitat_column)
        for cell in row[:500]
        if cell
    )


def _header_row(table: Table, habitat_column: str | None) -> int | None:
    """Return the first of the top rows with the most known headings, if any has one."""
    scores = []
    for i in table.header_candidates():
        row = table.row(i)
        known, filled = _known_headings(row, habitat_column), sum(map(bool, row))
        # A title such as "Sites" fills one cell, and split at spaces it seldom fits the rows.
        fits = table.separator != " " or table.widths[-1] - table.widths[i] in (0, 1)
        scores.append((bool(known), fits, known, filled > 1))
    return scores.index(max(scores)) if scores and max(scores)[0] else None


def _below_title(table: Table, habitat_column: str | None, context: Context) -> Table:
    start = _header_row(table, habitat_column)
    if start is None:
        raise InputError(
            "no column has a known heading. Start the table with a header that uses some of: "
            "site, longitude, latitude, x, y, habitat, protected, released, lock."
        )
    table = table.below_title(start, context).with_full_header().without_units(context)
    if table.shape[0] < 2:
        raise InputError("the table has a header but no rows. Add a row for each site.")
    table.check_rectangular()
    if table.separator == "," and not table.row(0)[-1]:
        row = next(i for i, cell in enumerate(table.column(-1)) if cell)
        raise InputError(
            f"the cell at {table.place(row, -1)} has no heading. Give the column one; if this is "
            "a decimal comma, write a point."
        )
    return table


def _array_as_table(array: Array) -> Table | None:
    """Return an R matrix with headings such as lon and lat as a table."""
    if len(array.shape) != 2 or array.is_text or array.entries is not None:
        return None
    header = array.labels(1)
    if not header or not any(map(site_column, header)):
        return None
    return Table.from_frame(pd.DataFrame(array.numbers(), array.labels(0), header))


def _choose_table(
    contents: Contents, variable: str | None, habitat_column: str | None, context: Context
) -> Table:
    tables = {
        name: table
        for name, item in contents.items()
        if (table := _array_as_table(item) if isinstance(item, Array) else item()) is not None
    }
    for name, headings, load in _variables.vector_tables(contents):
        if any(site_column(h) or h == habitat_column for h in headings) and callable(load):
            tables.setdefault(name, load())
    if variable is not None:
        found = _variables.matching(variable, tables)
    elif len(tables) == 1:
        found = list(tables)
    else:
        found = [
            name
            for name, table in tables.items()
            if _header_row(table.trimmed(), habitat_column) is not None
        ]
        # The corner of a labelled matrix may say "site" too.
        found = [name for name in found if _has_site_data(tables[name])] or found
    if len(found) == 1:
        if found[0]:
            context.note(f"The site table is {quoted(found[0])}.")
        return tables[found[0]]
    if not tables:
        raise InputError("there is no table with named columns in it. Save the sites as CSV.")
    if list(tables) == [""]:
        raise InputError("this is one table, so there is nothing for --sites-variable to choose.")
    raise InputError(
        f"choose the site table with --sites-variable: {listing(found or list(tables), 40)}."
    )


def _has_site_data(table: Table) -> bool:
    return any(site_column(cell) for i in table.header_candidates() for cell in table.row(i)[:500])
