"""The columns of a site table that hold coordinates, amounts and choices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, counted, listing, quoted
from supplyside.io._cells import _names
from supplyside.io._cells._numbers import numbers
from supplyside.io._cells._table import Table
from supplyside.io._cells._values import refuse_any
from supplyside.io._cells._vocabulary import site_column

_ORDER = ("longitude", "latitude", "x", "y", "habitat", "protected", "released", "lock")
_RANGES = {"longitude": (-360, 360), "latitude": (-90, 90)}
_YES = ("1", "true", "t", "yes", "y", "x", "protected", "sí", "si", "oui", "ja", "sim")
_NO = ("0", "false", "f", "no", "n", "", "unprotected", "fished", "open", "non", "nein", "não")
_PROTECTED = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_LOCK = {"in": "in", "locked in": "in", "out": "out", "locked out": "out"} | dict.fromkeys(
    ("", "free", "none", "na", "nan", "-"), ""
)


def find_columns(header: list[str], habitat_column: str | None, context: Context) -> dict[str, int]:
    """Return the position of each known column."""
    roles = [site_column(name) for name in header]
    if habitat_column is not None:
        (chosen,) = _names.locate([habitat_column.strip()], header)
        if chosen is None:
            raise InputError(
                f"--habitat-column {quoted(habitat_column)} is not one of its columns: "
                f"{listing([name for name in header if name], 40)}."
            )
        roles = [None if role == "habitat" else role for role in roles]
        roles[chosen] = "habitat"
    columns = {}
    for role in _ORDER:
        found = [j for j, other in enumerate(roles) if other == role]
        exact = [j for j in found if header[j].casefold() == role]
        if len(exact or found) > 1:
            names = listing([header[j] for j in found])
            raise InputError(f"several columns could be {role}: {names}. Keep or rename one.")
        if found:
            columns[role] = (exact or found)[0]
    for pair in (("longitude", "latitude"), ("x", "y")):
        superseded = pair[0] == "x" and "longitude" in columns
        if superseded or not all(role in columns for role in pair):
            columns = {role: j for role, j in columns.items() if role not in pair}
    for role, j in columns.items():
        if header[j].casefold() != role:
            context.note(f"The site table's {quoted(header[j])} was read as {role}.")
    return columns


def _choices(role: str, block: Table, known: dict[str, Any], fix: str) -> NDArray[Any]:
    cells = block.column(0)
    spelt = {c: _names.folded(c.replace("_", " ").replace("d-", "d ")) for c in set(cells)}
    refuse_any(
        np.array([spelt[cell] not in known for cell in cells]),
        f"unknown value for {role}",
        lambda i: f"{block.place(i, 0)}: {quoted(cells[i])}",
        fix,
    )
    return np.array([known[spelt[cell]] for cell in cells])


def read_column(role: str, body: Table, column: int, context: Context) -> NDArray[Any]:
    block = body.take(columns=[column])
    if role == "lock":
        return _choices(role, block, _LOCK, "Write in or out, or leave it empty.")
    if role == "protected":
        if blank := block.column(0).count(""):
            context.note(f"Took {counted(blank, 'site')} with 'protected' left empty as fished.")
        return _choices(role, block, _PROTECTED, "Write yes or no (or 1 or 0).")

    def place(i: int) -> str:
        return block.place(i, 0)

    values = numbers(block, body, context).ravel()
    refuse_any(np.isinf(values), f"infinite {role}", place, "Correct it.")
    if role in ("habitat", "released"):
        refuse_any(np.isnan(values), f"missing {role}", place, "Fill it in, with 0 for none.")
        refuse_any(values < 0, f"negative {role}", place, "Correct it, with 0 for none.")
    elif role in _RANGES:
        low, high = _RANGES[role]
        refuse_any(
            (values < low) | (values > high),
            f"{role} outside {low} to {high}",
            place,
            "Check that longitude and latitude are not swapped; head projected coordinates x, y.",
        )
    return values
