"""Site names: tidying them, and matching one list to another."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from supplyside.io._base._errors import InputError, quoted

# How programs write a whole number that they hold as a float: 12.0, 1.2e+01.
_FLOAT_SPELLING = re.compile(r"-?\d{1,15}[.,]0+|-?\d(?:\.\d+)?[eE]\+[01]\d")
_WHOLE = re.compile(r"-?[0-9]{1,18}")


def _unfloated(name: str) -> str:
    if name.isdecimal() and not name.isascii():
        return str(int(name))
    if _FLOAT_SPELLING.fullmatch(name) and (value := float(name.replace(",", "."))).is_integer():
        return str(int(value))
    return name


def tidy(labels: Iterable[object]) -> list[str]:
    """Return labels with plain spaces and composed accents. "007" and "NA" stay as they are."""
    names = [" ".join(unicodedata.normalize("NFC", str(label)).split()) for label in labels]
    whole = [_unfloated(name) for name in names]
    # Among 1.0, 1.1 and 1.2, the first is a name like the others.
    return whole if all(_WHOLE.fullmatch(name) for name in whole if name) else names


def are_whole(names: Iterable[str]) -> bool:
    return all(_WHOLE.fullmatch(name) for name in names)


def numbered(n: int, first: int = 1) -> list[str]:
    return [str(i) for i in range(first, first + n)]


def are_positions(names: Sequence[str]) -> bool:
    """Whether the names only count, from 0 or 1, like the defaults of pandas and R (V1, X1)."""
    counts = [numbered(len(names), first) for first in (0, 1)]
    return any([name.removeprefix(prefix) for name in names] in counts for prefix in "VX")


def folded(name: str) -> str:
    """Return the name without letter case or width, a final stop or a number's leading zeros."""
    name = _unfloated(unicodedata.normalize("NFKC", name))
    name = name.removesuffix(".") or name
    return str(int(name)) if _WHOLE.fullmatch(name) else name.casefold()


def _as_r_heading(name: str) -> str:
    """R turns the heading "12" into "X12" and "Punta Alta" into "Punta.Alta"."""
    return re.sub(r"\W", ".", re.sub(r"^x(?=[\d\W])", "", name.casefold()))


def locate(wanted: Sequence[str], available: Sequence[str]) -> list[int | None]:
    """Return the position in `available` of each wanted name, or None.

    Exact matches come first. Looser ones are taken only where they are one to one.
    """
    found: list[int | None] = [None] * len(wanted)
    keys: tuple[Callable[[str], str], ...] = (str, folded, _as_r_heading)
    for key in keys:
        taken = set(found)
        if None not in taken:
            break
        free = [(key(name), i) for i, name in enumerate(available) if i not in taken]
        needed = [(key(name), i) for i, name in enumerate(wanted) if found[i] is None]
        offers, demands = Counter(k for k, _ in free), Counter(k for k, _ in needed)
        position = dict(free)
        for k, i in needed:
            if offers[k] == demands[k] == 1:
                found[i] = position[k]
    return found


def check_distinct(names: Sequence[str], place: Callable[[int], str]) -> None:
    seen: dict[str, int] = {}
    for i, name in enumerate(names):
        if not name:
            raise InputError(f"the site at {place(i)} has no name. Name it or delete it.")
        if seen.setdefault(name, i) != i:
            raise InputError(
                f"duplicate site name {quoted(name)}, at {place(seen[name])} and at {place(i)}. "
                "Give each site its own name."
            )
