"""Split delimited text into a table."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from supplyside.io._base import _limits
from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError
from supplyside.io._cells._numbers import is_number
from supplyside.io._cells._table import TEXT, Table
from supplyside.io._cells._vocabulary import means_site, site_column
from supplyside.io._formats._decode import decoded

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_COMMENT = re.compile(r"[#%]+ +(?!\d+[,;\t])")  # But "# 12,..." is a site's name.
_DECLARATION = re.compile(r'"?sep=(.)"?[,; \t]*$', re.IGNORECASE)
_CHUNK = 200_000


def _lines(text: str) -> Iterator[str]:
    """Yield every line, blanking comments and code fences so that line numbers hold.

    The last comment above the first row is kept as a row: numpy.savetxt puts the header there.
    """
    lines = (match.group() for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    top: list[str] = []
    for line in lines:
        if line.startswith("```") or _DECLARATION.match(line) or not line.strip("#% \n"):
            top.append("\n")
        elif comment := _COMMENT.match(line):
            top = ["\n"] * len(top) + [line[comment.end() :]]
        else:
            top.append(line)
            break
    yield from top
    for line in lines:
        yield "\n" if line[0] in "#%`" and (_COMMENT.match(line) or line[:3] == "```") else line


def _reader(lines: Iterable[str], separator: str, strict: bool) -> Any:
    if separator == " ":
        lines = (" ".join(line.split()) + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _is_one_column(sample: list[str]) -> bool:
    """Whether lines without any separator are whole cells, as in a list of names with spaces."""
    if all(len(line.split()) == 1 for line in sample):
        return True
    below = [word for line in sample[1:2] for word in line.split()]
    has_names = not all(map(is_number, below)) and not any(map(site_column, below))
    return has_names and bool(means_site(sample[0]) or site_column(sample[0]))


def _separator(text: str) -> str:
    """Choose the separator that splits the rows and leaves the most digits in whole cells."""
    if declared := _DECLARATION.match(text[:200].partition("\n")[0]):
        return declared[1]
    filled = (line[:2000] for line in _lines(text) if line.strip())
    sample = list(islice(filled, 100))
    lower = sample[len(sample) // 2 :]  # Below any title.
    digits = {}
    for separator in _SEPARATORS:
        rows = [next(_reader([line.strip(" \n")], separator, False)) for line in lower]
        split = [row for row in rows if len([cell for cell in row[1:] if cell]) or len(row) > 2]
        if split and 2 * sum(len(row) > 1 for row in rows) >= len(rows):
            cells = (cell.strip() for row in split for cell in row[:50])
            digits[separator] = sum(sum(map(str.isdigit, c)) for c in cells if is_number(c))
        elif rows and separator != " " and all(len(row) > 1 for row in rows):
            digits[separator] = 0
    spaces = digits.pop(" ", -1)
    if not digits:
        return "," if _is_one_column(sample) else " "
    best = max(digits, key=digits.__getitem__)
    if best == "\t" and spaces > digits[best]:
        # Tabs and spaces together may line up columns of numbers.
        return " " if all(map(is_number, " ".join(lower).split())) else best
    if best == "," and spaces > digits[best]:
        usual = Counter(line.count(",") for line in lower).most_common(1)[0][0]
        if not any(re.search(r"\D,|,\D", line) for line in sample if line.count(",") == usual):
            return " "  # Every comma is a decimal comma.
    return best


def read_text(data: bytes, context: Context) -> Table:
    text = decoded(data, context)
    if re.match(r"\s*(<!doctype|<html|<\?xml|version https://git-lfs)", text, re.IGNORECASE):
        raise InputError(
            "this is a web page, XML or a Git LFS pointer, not a table. "
            "Download the raw file, or export it as CSV."
        )
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        raise InputError("this is JSON or a printed array, not a table. Export it as CSV.")
    separator = _separator(text)
    if separator != " ":
        _limits.check_table(text.count(separator) + text.count("\n"), 1)

    reader = _reader(_lines(text), separator, True)
    chunks, pending, lines, widths = [], list[str](), array("q"), array("q")
    line = widest = 0
    try:
        for row in reader:
            if row:
                pending += row
                lines.append(line + 1)
                widths.append(len(row))
                if len(row) > widest or len(pending) > _CHUNK:
                    widest = max(widest, len(row))
                    _limits.check_table(len(lines), widest)
                    chunks.append(np.strings.strip(np.array(pending, dtype=TEXT)))
                    pending = []
            line = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"line {line + 1} cannot be split into cells ({error}). "
            "Look for a quotation mark that is not closed, or text after a closing one."
        ) from None
    _limits.check_table(len(lines), widest)
    flat = np.concatenate([*chunks, np.strings.strip(np.array(pending, dtype=TEXT))])
    del chunks
    counts = np.array(widths, dtype=np.int64)
    if flat.size == len(lines) * widest:
        cells = flat.reshape(len(lines), widest)
    else:
        cells = np.full((len(lines), widest), "", dtype=TEXT)
        cells[np.arange(widest) < counts[:, None]] = flat
    if separator != ",":
        context.note(f"Cells are separated by {_SEPARATORS.get(separator, repr(separator))}.")
    numbers = np.array(lines, dtype=np.int64)
    return Table(cells, numbers, np.arange(1, widest + 1), counts, "text", separator)
