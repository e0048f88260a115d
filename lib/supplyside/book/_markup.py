"""HTML for text with maths in it, and for tables that fit the page."""

import html
import numbers
import re
from collections.abc import Iterable

import numpy as np

_MATHS = re.compile(r"\$([^$]+)\$")


def plain(value: object, digits: int = 4) -> str:
    """Return a value as text, with floats rounded to `digits` significant digits."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral) or not isinstance(value, numbers.Real):
        return str(value)
    number = float(value) + 0.0
    if np.isnan(number):
        return "undefined"
    rounded = float(f"{number:.{digits}g}")
    if 10**digits <= abs(rounded) < 1e7:
        return f"{rounded:,.0f}"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{number:.{digits}g}")


def rich(text: str) -> str:
    """Escape text, and mark what stands between dollar signs for MathJax."""
    return _MATHS.sub(r'<span class="math">\\(\1\\)</span>', html.escape(text, quote=False))


def table(headings: Iterable[str], rows: Iterable[Iterable[str]], kind: str = "") -> str:
    """Return a table that scrolls sideways if it must. Cells are HTML; headings are text."""
    names = list(headings)
    head = "".join(f'<th scope="col" style="text-align:left">{rich(name)}</th>' for name in names)
    body = "".join(
        "<tr>"
        + "".join(
            f'<td data-label="{html.escape(name)}" style="text-align:left">{cell}</td>'
            for name, cell in zip(names, row, strict=True)
        )
        + "</tr>"
        for row in rows
    )
    return (
        f'<div class="book-table {kind}" style="overflow-x:auto" tabindex="0">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )
