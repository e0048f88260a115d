"""Match the rows of a site table to the sites of a matrix."""

from typing import NamedTuple

from supplyside.io._base import _limits
from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, counted, listing, quoted
from supplyside.io._cells import _names
from supplyside.io._cells._numbers import is_text
from supplyside.io._cells._table import Table
from supplyside.io._cells._vocabulary import means_site, words
from supplyside.io._connectivity import Connectivity

_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")


class Match(NamedTuple):
    names: list[str]
    rows: list[int]  # The table's row for each name.
    columns: list[int]  # The columns that were used.


def _name_columns(header: list[str], body: Table, free: list[int]) -> dict[int, list[str]]:
    """Return the columns that may name the sites, the likeliest first."""
    headed = [j for j in free if means_site(header[j])]
    headed.sort(key=lambda j: not {"site", "name"} & set(words(header[j])))
    # Whatever its heading, a first column of words is far more likely names than not.
    if 0 in free and 0 not in headed and any(map(is_text, body.column(0)[:200])):
        headed.append(0)
    return {j: _names.tidy(body.column(j)) for j in headed}


def _heading(header: list[str], j: int) -> str:
    return f"its column {quoted(header[j]) if header[j] else j + 1}"


def _check_count(body: Table, n: int) -> None:
    if body.shape[0] != n:
        raise InputError(
            f"the table has {counted(body.shape[0], 'row')} but the matrix has "
            f"{counted(n, 'site')}, and without names on both they can only be matched by "
            "position. Keep one row for each site, in the matrix's order."
        )


def _to_unlabelled(
    header: list[str], body: Table, named: dict[int, list[str]], n: int, context: Context
) -> Match:
    _check_count(body, n)
    rows, used = list(range(n)), []
    counts = [set(_names.numbered(n, first)) for first in (0, 1)]
    numbering = [j for j, labels in named.items() if set(map(_names.folded, labels)) in counts]
    if numbering:
        used = numbering[:1]
        rows.sort(key=lambda i: float(named[used[0]][i].replace(",", ".")))
        context.note(
            f"The matrix has no names, so the site table was matched by the numbers in "
            f"{_heading(header, used[0])}."
        )
    else:
        context.note("The matrix has no names, so the site table was matched by position.")
    choices = [j for j in named if j not in numbering] + numbering
    distinct = [j for j in choices if all(named[j]) and len(set(named[j])) == n]
    headed = [j for j in choices if means_site(header[j])]
    if not distinct and not headed:
        return Match(_names.numbered(n), rows, used)
    j = (distinct or headed)[0]
    _names.check_distinct(named[j], lambda i: body.place(i, j))
    return Match([named[j][i] for i in rows], rows, [*used, j])


def _by_name(
    header: list[str], body: Table, j: int, connectivity: Connectivity, context: Context
) -> Match:
    labels, names = _names.tidy(body.column(j)), list(connectivity.names)
    _names.check_distinct(labels, lambda i: body.place(i, j))
    found = _names.locate(names, labels)
    rows = [i for i in found if i is not None]
    absent = [name for name, i in zip(names, found, strict=True) if i is None]
    extra = sorted(set(range(len(labels))) - set(rows))
    not_new = {*map(_names.folded, names), *_SUMMARIES} if extra else set()
    suspect = [i for i in extra if _names.folded(labels[i]) in not_new]
    if absent or (extra and not connectivity.edge_list) or suspect:
        shown = suspect if suspect and not absent else extra
        message = f"the sites in {_heading(header, j)} do not match the matrix's. "
        if absent:
            message += f"Not in the table: {listing(absent)}. "
        if shown:
            message += f"Not in the matrix: {listing([labels[i] for i in shown])} "
            message += f"(first at {body.line(shown[0])}). "
        message += "Give each site one row, under the same name as in the matrix."
        if not rows:
            message += " To match by position instead, remove that column."
        raise InputError(message)
    context.note(f"The site table was matched by the names in {_heading(header, j)}.")
    return Match(names + [labels[i] for i in extra], rows + extra, [j])


def match_sites(
    header: list[str], body: Table, free: list[int], connectivity: Connectivity, context: Context
) -> Match:
    """Match by name where both sides have names, and otherwise by position."""
    _limits.check_sparse(body.shape[0])
    names = list(connectivity.names)
    named = _name_columns(header, body, free)
    if not connectivity.labelled:
        return _to_unlabelled(header, body, named, len(names), context)

    def score(j: int) -> int:
        return sum(i is not None for i in _names.locate(names, _names.tidy(body.column(j))))

    scores = {j: score(j) for j in named}
    if len(names) not in scores.values():
        # Any other column will do if it holds the matrix's names and does not just count rows.
        for j in free:
            labels = _names.tidy(body.column(j))
            counts_rows = _names.are_positions(labels) and not header[j]
            if j not in scores and not counts_rows and (count := score(j)):
                scores |= {j: count} if count == len(names) or not _names.are_whole(names) else {}
    if scores:
        return _by_name(header, body, max(scores, key=scores.__getitem__), connectivity, context)
    if connectivity.edge_list and not _names.are_positions(names):
        raise InputError(
            "the table has no site names, and an edge list has no order to match it by. "
            "Add a column headed 'site'."
        )
    _check_count(body, len(names))
    context.note("The site table has no names, so it was matched by position.")
    return Match(names, list(range(len(names))), [])
