"""A paper's statements, each with a verdict worked out from the computed values."""

import html
import json
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from supplyside import _checks
from supplyside.book import _markup
from supplyside.book._display import show
from supplyside.book._markup import plain, rich

REPRODUCED = "reproduced"
CORRECTED = "reproduced after correction"
NOT_REPRODUCED = "not reproduced"
UNCHECKED = "cannot be checked"
VERDICTS = (REPRODUCED, CORRECTED, NOT_REPRODUCED, UNCHECKED)
FINDING = "finding"
KINDS = (FINDING, "formula", "detail")
_RECORDS = re.compile(r'data-claims="([^"]*)"')


@dataclass(frozen=True)
class Claim:
    """One row of a claims table, and one object of claims.json."""

    paper: str
    place: str
    statement: str
    published: float | str
    computed: float | str | None
    corrected: float | None
    unit: str
    tolerance: str
    verdict: str
    note: str
    kind: str = FINDING
    slip: str = ""
    uncertainty: float | None = None

    def cells(self) -> tuple[str, str]:
        """Return the published and computed values as text."""
        computed = self._quantity(self.computed)
        if self.uncertainty is not None:
            computed += f" (± {plain(self.uncertainty, 2)})"
        if self.corrected is not None:
            computed += f"; corrected, {self._quantity(self.corrected)}"
        return self._quantity(self.published, digits=6), computed

    def _quantity(self, value: float | str | None, digits: int = 4) -> str:
        if value is None or isinstance(value, str):
            return value or "—"
        return f"{plain(value, digits)} {self.unit}".strip()


def badge(verdict: str) -> str:
    """Return a verdict as HTML."""
    return f'<strong class="verdict verdict-{VERDICTS.index(verdict)}">{verdict}</strong>'


def claims_table(claims: Sequence[Claim]) -> str:
    """Return claims as an HTML table."""
    rows = []
    for claim in claims:
        published, computed = map(rich, claim.cells())
        kind = f"possible slip: {rich(claim.slip)}" if claim.slip else claim.kind
        statement = f"{rich(claim.statement)} <small>({rich(claim.place)}; {kind})</small>"
        if claim.note:
            statement += f'<br><small class="claim-note">{rich(claim.note)}</small>'
        if claim.tolerance:
            computed += f"<br><small>Test: {rich(claim.tolerance)}</small>"
        rows.append([statement, published, computed, badge(claim.verdict)])
    return _markup.table(["Claim", "Published", "Computed", "Verdict"], rows, "claims")


def claims_in(page: str) -> list[Claim]:
    """Return the claims that :meth:`Claims.table` embedded in some HTML."""
    return [
        Claim(**record)
        for found in _RECORDS.findall(page)
        for record in json.loads(html.unescape(found))
    ]


def _verdict(as_published: bool, after_correction: bool) -> str:
    return REPRODUCED if as_published else CORRECTED if after_correction else NOT_REPRODUCED


class Claims:
    """The claims of one paper. Any verdict but *reproduced* needs a `note` that says why.

    Recording a statement again replaces it, so a cell can be run twice.

    Each method takes the claim's `kind`: a ``"finding"`` that the paper concludes, a
    ``"formula"``, or a ``"detail"`` of arithmetic or wording. `slip` names a mistake, in a
    formula or a detail, that may belong to our transcription; claims that give the same name
    count as one slip.

    Parameters
    ----------
    paper
        The file stem of the paper's chapter.
    """

    def __init__(self, paper: str) -> None:
        self._paper = paper
        self._claims: dict[tuple[str, str], Claim] = {}

    def _add(self, claim: Claim) -> None:
        if claim.kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(KINDS)}, but it is {claim.kind!r}")
        if claim.slip and claim.verdict == REPRODUCED:
            raise ValueError(f"{claim.statement!r} is reproduced, so it cannot be a slip")
        if claim.slip and claim.kind == FINDING:
            raise ValueError(f"{claim.statement!r} is a slip, so its kind is formula or detail")
        if claim.verdict != REPRODUCED and not claim.note:
            raise ValueError(
                f"note is missing: {claim.statement!r} is {claim.verdict} "
                f"(published {claim.published}, computed {claim.computed})"
            )
        self._claims[claim.place, claim.statement] = claim

    def number(
        self,
        statement: str,
        *,
        place: str,
        published: float,
        computed: float,
        tolerance: float | None = None,
        relative: float | None = None,
        unit: str = "",
        corrected: float | None = None,
        note: str = "",
        kind: str = FINDING,
        slip: str = "",
        uncertainty: float | None = None,
    ) -> None:
        """Record a published number, to be met within an absolute or a `relative` tolerance.

        `computed` comes from the model as published, and `corrected` from the model with
        the correction that `note` describes. `uncertainty` is the half-width of an interval
        round a value that comes from random draws; it is shown, and does not widen the tolerance.
        """
        published, computed = _checks.finite(published, "published"), float(computed)
        if (tolerance is None) == (relative is None):
            raise ValueError("give exactly one of tolerance and relative")
        if relative is None:
            allowed = _checks.non_negative(tolerance, "tolerance")
            test = f"within {plain(allowed)} {unit}".strip()
        else:
            allowed = _checks.non_negative(relative, "relative") * abs(published)
            test = f"within {plain(100 * relative)}%"
        mended = None if corrected is None else _checks.finite(corrected, "corrected")
        verdict = _verdict(
            abs(computed - published) <= allowed,
            mended is not None and abs(mended - published) <= allowed,
        )
        value = computed if math.isfinite(computed) else plain(computed)
        spread = None if uncertainty is None else _checks.non_negative(uncertainty, "uncertainty")
        result = published, value, mended, unit, test, verdict, note
        self._add(Claim(self._paper, place, statement, *result, kind, slip, spread))

    def holds(
        self,
        statement: str,
        *,
        place: str,
        published: str,
        computed: str,
        test: bool,
        criterion: str = "",
        corrected: bool | None = None,
        note: str = "",
        kind: str = FINDING,
        slip: str = "",
    ) -> None:
        """Record a direction, a pattern or a formula.

        `test` is the outcome of the check that `criterion` describes, and `corrected` is its
        outcome after the correction that `note` describes.
        """
        for name, outcome in (
            ("test", test),
            ("corrected", False if corrected is None else corrected),
        ):
            if not isinstance(outcome, bool | np.bool_):
                raise ValueError(f"{name} must be True or False, but it is {outcome!r}")
        verdict = _verdict(test, bool(corrected))
        result = plain(published), plain(computed), None, "", criterion, verdict, note
        self._add(Claim(self._paper, place, statement, *result, kind, slip))

    def unchecked(
        self, statement: str, *, place: str, published: str, note: str, kind: str = FINDING
    ) -> None:
        """Record a statement that needs data or a model that we do not have."""
        result = plain(published), None, None, "", "", UNCHECKED, note
        self._add(Claim(self._paper, place, statement, *result, kind))

    def table(self) -> None:
        """Display the claims. The scorecard and claims.json are built from this output."""
        claims = list(self._claims.values())
        counts = Counter(claim.verdict for claim in claims)
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
        summary = f"{len(claims)} claims: {tally}."
        records = json.dumps([asdict(claim) for claim in claims], allow_nan=False)
        lines = [
            " | ".join([c.place, c.kind, c.statement, *c.cells(), c.verdict, c.note])
            for c in claims
        ]
        show(
            {
                "text/html": (
                    f'<p data-claims="{html.escape(records)}">{summary}</p>{claims_table(claims)}'
                ),
                "text/plain": "\n".join([summary, *lines]),
            }
        )
