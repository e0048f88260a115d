"""Checks on the entries of a connectivity matrix."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, counted


def refuse_any(bad: NDArray[np.bool_], what: str, place: Callable[[int], str], fix: str) -> None:
    """Raise if any flag is set, naming the first by its flat index and counting the others."""
    if count := int(bad.sum()):
        others = f" (and {count - 1:,} more)" if count > 1 else ""
        raise InputError(f"{what} at {place(int(bad.argmax()))}{others}. {fix}")


def checked_entries(
    values: NDArray[np.float64], place: Callable[[int], str], context: Context
) -> NDArray[np.float64]:
    """Return the values once they are known to be finite and non-negative."""
    refuse_any(np.isinf(values), "infinite value", place, "Correct it.")
    refuse_any(
        values < 0,
        "negative value",
        lambda k: f"{place(k)}: {values.flat[k]:g}",
        "Connectivity cannot be negative; if this is a code for no data, write 0.",
    )
    missing = np.isnan(values)
    if not context.missing_as_zero:
        fix = "Fill it in, or give --missing-as-zero if it means that no larvae arrive."
        refuse_any(missing, "missing value", place, fix)
    elif missing.any():
        context.note(f"Read {counted(int(missing.sum()), 'missing value')} as zero.")
        return np.where(missing, 0.0, values)
    return values
