"""Edge lists: one row for each source, destination and value."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from supplyside.io._base import _limits
from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, counted, listing, quoted
from supplyside.io._cells import _names
from supplyside.io._cells._numbers import is_number, numbers
from supplyside.io._cells._table import Table
from supplyside.io._cells._values import checked_entries, refuse_any
from supplyside.io._cells._vocabulary import end_named, means_time, means_value
from supplyside.io._matrices._square import Reading


class _Roles(NamedTuple):
    source: int
    destination: int
    value: int
    time: list[int]


def _ends(header: list[str]) -> list[list[int]]:
    """Return the columns whose headings mean source, and those that mean destination."""

    def columns(end: str, loosely: bool) -> list[int]:
        return [
            j
            for j, name in enumerate(header)
            if end_named(name, loosely=loosely) == end
            and not (means_time(name) or means_value(name))
        ]

    return [columns(end, False) or columns(end, True) for end in ("source", "destination")]


def is_edge_header(row: list[str]) -> bool:
    filled = [cell for cell in row[:100] if cell]
    if len(filled) == 3 and is_number(filled[2]):
        return False  # A link between two sites called "source" and "sink".
    return len(filled) < 100 and all(_ends(filled))


def edge_header_row(table: Table) -> int | None:
    """Return the row whose headings name a source and a destination, if one does."""
    headers: list[int] = []
    link = None
    for i in table.header_candidates():
        filled = [cell for cell in table.row(i)[:100] if cell]
        numeric = sum(map(is_number, filled))
        if headers and numeric and len(filled) > 2 and not is_edge_header(filled):
            break
        if is_edge_header(filled) and not (headers and numeric):
            headers.append(i)  # A title may mention sources and destinations too.
        elif link is None and len(filled) > 2 and numeric > (table.separator == " "):
            link = i, len(filled)
    if not headers:
        return None
    start = max(headers, key=lambda i: (_fits(table, i), i))
    if link and link[1] == (table.cells[start] != "").sum():
        # Sorting or joining files leaves a header among the rows.
        raise InputError(
            f"{table.line(link[0])} looks like a link but comes before the header, at "
            f"{table.line(start)}. Put one header at the top."
        )
    return start


def _fits(table: Table, i: int) -> bool:
    return int(table.widths[-1] - table.widths[i]) in (0, 1)


def _value_column(header: list[str], free: list[int], variable: str | None) -> int:
    if variable is not None:
        chosen = [j for j in free if header[j].casefold() == variable.casefold()]
    else:
        chosen = [j for j in free if means_value(header[j])] or free
    if len(chosen) == 1:
        return chosen[0]
    if not free:
        raise InputError("the edge list has no column of values. Add one headed 'value'.")
    problem = "several columns could hold the values"
    if variable is not None:
        problem = f"no single column of values is called {quoted(variable)}"
    raise InputError(
        f"{problem}. Choose one with --variable: {listing([header[j] for j in free], 30)}."
    )


def _roles(header: list[str], variable: str | None, context: Context) -> _Roles:
    ends = _ends(header)
    for end, found in zip(("source", "destination"), ends, strict=True):
        if len(found) > 1:
            names = listing([header[j] for j in found])
            raise InputError(f"several columns could be the {end}: {names}. Keep or rename one.")
    free = [j for j, name in enumerate(header) if name and j not in ends[0] + ends[1]]
    time = [j for j in free if means_time(header[j])] if len(header) > 3 else []
    free = [j for j in free if j not in time]
    if not all(ends):
        if len(free) + sum(map(len, ends)) != 3:
            raise InputError(
                f"the header ({listing(header, 8)}) does not say which columns to use. "
                "Head them source, destination and value."
            )
        values = [j for j in free if means_value(header[j])]
        others = [j for j in free if [j] != values]
        stated = any(ends)
        ends = [found or [others.pop(0)] for found in ends]
        free = [j for j in free if [j] not in ends]
        if not stated:
            context.warn(
                f"The header does not name the direction, so {quoted(header[ends[0][0]])} was "
                f"taken as the source and {quoted(header[ends[1][0]])} as the destination."
            )
    roles = _Roles(ends[0][0], ends[1][0], _value_column(header, free, variable), time)
    source, destination, value = (quoted(header[j]) for j in roles[:3])
    context.note(f"Read as an edge list from {source} to {destination}, with values in {value}.")
    if unused := [header[j] for j in free if j != roles.value]:
        context.note(f"Columns not used: {listing(unused, 20)}.")
    return roles


def _sites(body: Table, roles: _Roles) -> tuple[list[str], NDArray[np.intp]]:
    """Return the site names and a (2, links) array of source and destination indices."""
    ends = [roles.source, roles.destination]
    links = body.shape[0]

    def place(k: int) -> str:
        return body.place(k % links, ends[k // links])

    codes, spellings = pd.factorize(np.concatenate([body.cells[:, j].astype(object) for j in ends]))
    _limits.check_sparse(len(spellings))
    merged, distinct = pd.factorize(np.array(_names.tidy(spellings), dtype=object))
    codes, names = merged[codes], list(distinct)
    if "" in names:
        fix = "Name both ends of the link, or delete the row if it is a total or a note."
        refuse_any(codes == names.index(""), "no site name", place, fix)
    seen: dict[str, int] = {}
    for i, name in enumerate(names):
        if (other := seen.setdefault(_names.folded(name), i)) != i:
            first, second = (place(int(np.argmax(codes == k))) for k in (other, i))
            raise InputError(
                f"{quoted(names[other])} ({first}) and {quoted(name)} ({second}) may be one site "
                "or two: they differ only in letter case, a full stop or the way a character or "
                "number is written. Spell them alike, or rename one."
            )
    words = [i for i, name in enumerate(names) if not _names.are_whole([name])]
    if not words:
        order = np.argsort([int(name) for name in names])
        names, codes = [names[i] for i in order], np.argsort(order)[codes]
    elif len(words) <= 2 < len(names) - len(words):
        if np.flatnonzero(np.isin(codes, words)).tolist() == [0, links] and len(words) == 2:
            raise InputError(
                f"{body.line(0)} has words where every other line has site numbers. Delete it if "
                "it is a title, or make it the header: source, destination, value."
            )
        for i in words:
            if names[i].casefold() in ("na", "nan", "total", "null"):
                fix = "The other sites are numbered; give its number or delete the row."
                refuse_any(codes == i, f"{quoted(names[i])} in place of a site", place, fix)
    return names, codes.reshape(2, links)


def _periods(body: Table, time: list[int]) -> tuple[list[str], NDArray[np.intp]]:
    if not time:
        return ["1"], np.zeros(body.shape[0], dtype=np.intp)
    block = body.take(columns=time)
    refuse_any(
        block.cells == "", "no time", lambda k: block.place(*divmod(k, len(time))), "Fill it in."
    )
    codes, stamps = pd.MultiIndex.from_arrays(block.cells.astype(object).T).factorize()
    _limits.check_sparse(0, periods=len(stamps))
    parts = [_names.tidy(part) for part in zip(*stamps, strict=True)]
    labels = ["-".join(stamp) for stamp in zip(*parts, strict=True)]
    merged, distinct = pd.factorize(np.array(labels, dtype=object))
    return list(distinct), merged[codes]


def _refuse_duplicates(body: Table, keys: NDArray[np.intp], roles: _Roles) -> None:
    repeated = pd.Index(keys).duplicated()
    if repeated.any():
        second = int(repeated.argmax())
        first = int(np.argmax(keys == keys[second]))
        row = body.row(second)
        raise InputError(
            f"duplicate pair: {quoted(row[roles.source])} to {quoted(row[roles.destination])} is "
            f"at {body.line(first)} and again at {body.line(second)}. Keep one row for each "
            "pair. Rows for different periods need a column headed 'time'; different species "
            "or types need separate files."
        )


def read_edges(table: Table, has_header: bool, variable: str | None, context: Context) -> Reading:
    table = table.with_full_header().without_units(context) if has_header else table
    table.check_rectangular()
    body = table.take(slice(int(has_header), None))
    if not body.shape[0]:
        raise InputError("the edge list has a header but no rows. Export it again.")
    if has_header:
        header = table.row(0)
        if table.separator == "," and not header[-1]:
            fix = "Give the column a heading; if this is a decimal comma, write a point."
            unheaded = body.cells[:, -1] != ""
            refuse_any(unheaded, "a cell without a heading", lambda i: body.place(i, -1), fix)
        roles = _roles(header, variable, context)
    elif table.shape[1] != 3 or variable is not None:
        raise InputError(
            "an edge list without a header must have just three columns (source, destination, "
            "value) and takes no --variable. Add a header that names them."
        )
    else:
        roles = _Roles(0, 1, 2, [])
        context.note("Read as an edge list without a header: source, destination, value.")

    values = numbers(body.take(columns=[roles.value]), body, context).ravel()
    names, (sources, destinations) = _sites(body, roles)
    values = checked_entries(values, lambda i: body.place(i, roles.value), context)
    periods, when = _periods(body, roles.time)
    n = len(names)
    _limits.check_sparse(n, len(values), len(periods))
    pairs = sources * n + destinations
    _refuse_duplicates(body, when * n * n + pairs, roles)

    context.note(f"It lists {counted(len(values), 'link')}; pairs that are absent are zero.")
    if context.source is not None:
        context.warn("--source was ignored: an edge list's columns give its direction.")
    if len(periods) > 1 and pd.Index(pairs).is_unique:
        context.warn(
            "No pair occurs in more than one period. If the time column describes each link "
            "(a travel time, say), rename it: averaging over it shrinks every value."
        )
    series = []
    for rows in np.split(np.argsort(when, kind="stable"), np.cumsum(np.bincount(when))[:-1]):
        matrix = sparse.csr_array((values[rows], (destinations[rows], sources[rows])), shape=(n, n))
        matrix.eliminate_zeros()
        series.append(matrix)
    return Reading(series, periods, names, edge_list=True)
