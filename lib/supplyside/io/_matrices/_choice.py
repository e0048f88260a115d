"""Choose the variables or sheets that hold the connectivity."""

import re

from supplyside.io._base._errors import InputError, listing, quoted
from supplyside.io._cells._numbers import is_number
from supplyside.io._formats import Array, Contents, Item
from supplyside.io._formats._variables import family, leaf, matching, parent, vector_tables
from supplyside.io._matrices._edges import is_edge_header


def with_edge_vectors(contents: Contents) -> Contents:
    """Add the edge lists that are stored as one vector for each column."""
    tables = {
        name: table
        for name, headings, table in vector_tables(contents)
        if len(headings) > 2 and is_edge_header(headings)
    }
    squares = {parent(name) for name, item in contents.items() if _is_square(item)}
    return contents | {name: table for name, table in tables.items() if name not in squares}


def _is_square(item: Item) -> bool:
    if not isinstance(item, Array) or item.is_text:
        return False
    lengths = [item.shape[axis] for axis in item.long_axes]
    return len(set(lengths)) < len(lengths) and 0 not in lengths


def _candidates(contents: Contents) -> list[str]:
    if len(contents) == 1:
        return list(contents)

    def may_hold_matrix(item: Item) -> bool:
        if isinstance(item, Array):
            return _is_square(item)
        return any(map(is_number, item().cells[:100, :100].ravel().tolist()))

    return [name for name, item in contents.items() if may_hold_matrix(item)] or [
        name
        for name, item in contents.items()
        if isinstance(item, Array) and not item.is_text and len(item.long_axes) > 1
    ]


def _families(names: list[str]) -> list[str]:
    return list(dict.fromkeys(family(name) or "*" for name in names))


def choose_matrices(contents: Contents, variable: str | None) -> tuple[list[str], str | None]:
    """Return the names to read, and what is left of the request: a column or a period."""
    if variable is not None:
        if "*" not in variable and (found := matching(variable, contents)):
            return found, None
        if (period := re.fullmatch(r"(.*)\((\d+)\)", variable)) and (
            len(found := matching(period[1], contents)) == 1
        ):
            return found, period[2]
        owner = parent(variable)
        if owner in contents and not isinstance(contents[owner], Array) and owner:
            return [owner], leaf(variable)
    candidates = _candidates(contents)
    if not candidates:
        held = f" It holds {listing(list(contents), 10)}." if any(contents) else ""
        raise InputError(
            f"there is no matrix or table in it.{held} Save the connectivity as a plain numeric "
            "matrix; objects such as MATLAB tables and igraph graphs cannot be read."
        )
    families = _families(candidates)
    if variable is None:
        if len(families) == 1:
            return candidates, None
        raise InputError(
            f"it holds {len(families)} matrices or tables. Choose one with --variable: "
            f"{listing(families, 40)}. To average several periods, use * in the name."
        )
    if found := matching(variable, candidates):
        return found, None
    if len(candidates) == 1 and not isinstance(contents[candidates[0]], Array):
        return candidates, variable
    if candidates == [""]:
        raise InputError("this is a single array, so there is nothing for --variable to choose.")
    raise InputError(
        f"it has no matrix called {quoted(variable)}. "
        f"Choose one with --variable: {listing(families, 40)}."
    )
