"""Checks on the entries of a connectivity matrix."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from supplyside._checks import Matrix
from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, counted, quoted

_ROUNDING = 1e-6  # Single precision cannot make a sum closer to 1 than this.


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


def remark_on_sums(series: Sequence[Matrix], names: Sequence[str], context: Context) -> None:
    """Say what the sums of matrices with sources in columns reveal about their units."""
    with np.errstate(over="ignore"):
        sent = np.array([matrix.sum(axis=0) for matrix in series])
        if not np.isfinite(sent.sum()):
            raise InputError("the values are too large to add up. Replace any no-data code by 0.")
    most = sent.max(axis=0)
    if over := int((most > 1 + _ROUNDING).sum()):
        when = " in some period" if len(series) > 1 else ""
        context.warn(
            f"The values leaving {counted(over, 'source')} sum to more than 1{when} (up to "
            f"{most.max():.7g}, from site {quoted(names[most.argmax()])}), so they are not "
            "fractions of the larvae released. They may be counts or percentages, or the "
            "direction may be reversed."
        )
    elif sent.any() and np.allclose(sent[sent > 0], 1, rtol=0, atol=_ROUNDING):
        context.note(
            "The values leaving each source sum to 1, so the matrix records no loss of larvae; "
            "it may have been divided by the number of settlers."
        )
