"""Choose reserves on a coast, keeping to its site table's locks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from supplyside.planning._choose._reserves import choose_reserves, compare_measures
from supplyside.planning._options._analysis import Objective
from supplyside.planning._read._coast import Coast
from supplyside.planning._run._workers import progress_bar
from supplyside.planning._solve._findings import plain
from supplyside.planning._solve._settings import Settings
from supplyside.recruitment import corrected_alpha

_MOST_SITES = 5_000
_SIZES_COMPARED = 9


@dataclass(frozen=True, eq=False)
class Choice:
    """The coast with its new reserves, the record of the search, and how other rules compare."""

    coast: Coast
    summary: dict[str, Any]
    comparison: pd.DataFrame


def choose_on_coast(coast: Coast, settings: Settings, protect: int, objective: Objective) -> Choice:
    """Search a coast that has been through `with_locks`."""
    mean, habitat = coast.connectivity.matrix, coast.sites["habitat"].to_numpy(float)
    locked_in, locked_out = (coast.sites["lock"].eq(way).to_numpy(bool) for way in ("in", "out"))
    # Protection in part stays, unless the site is chosen and so closed whole.
    partly = coast.sites["protected"].to_numpy(float) % 1
    problem: dict[str, Any] = {
        "alpha": corrected_alpha(mean, collapse_flep=settings.collapse_flep, habitat=habitat),
        "flep": partly + (1 - partly) * settings.flep,
        "habitat": habitat,
        "objective": objective,
        "locked_in": locked_in,
        "locked_out": locked_out,
        "fertility_ratio": settings.fertility_ratio,
    }
    largest = min(max(2 * protect, _SIZES_COMPARED - 1), int((~locked_out).sum()))
    sizes = np.linspace(locked_in.sum(), largest, _SIZES_COMPARED).round().astype(int)

    with progress_bar("Choosing reserves", None, settings.progress) as bar:
        network = choose_reserves(mean, protect, progress=bar.update, **problem)
    with progress_bar("Comparing measures", None, settings.progress) as bar:
        counts = sorted({protect, *sizes.tolist()})
        comparison = compare_measures(
            mean, counts, seed=settings.seed, progress=bar.update, **problem
        )
    summary = {
        "protect": protect,
        "objective": objective,
        "value": network.value,
        "starts": network.starts,
        "chosen": coast.sites["site"][network.protected].tolist(),
    }
    closed = np.maximum(partly, network.protected)
    protected = closed if (closed % 1).any() else network.protected
    reserved = replace(coast, sites=coast.sites.assign(protected=protected))
    if coast.stock and (coast.stock.effort != "removed" or coast.stock.home_range):
        caution = (
            "The search assumed that adults stay put and displaced effort is removed, and so do "
            "the values that compare it with other rules. The other results are for the full model."
        )
        reserved = replace(reserved, warnings=(*coast.warnings, caution))
    return Choice(reserved, plain(summary), comparison)


def with_locks(coast: Coast, protect: int) -> Coast:
    """Give every site a lock, keeping existing reserves, and check that the request can be met."""
    sites = coast.sites
    if len(sites) > _MOST_SITES:
        raise ValueError(
            f"design handles up to {_MOST_SITES:,} sites and this network has "
            f"{len(sites):,}: merge sites into larger planning units, or rank them with assess"
        )
    lock = sites.get("lock", pd.Series("", index=sites.index))
    whole = sites["protected"] == 1
    kept = whole & (lock == "")
    lock = lock.mask(kept, "in")
    fixed, barred = int((lock == "in").sum()), int((lock == "out").sum())
    if protect < fixed:
        raise ValueError(
            f"protect is {protect:,}, but the site table already protects or locks in {fixed:,} "
            "sites, and they count towards it"
        )
    if protect > len(sites) - barred:
        reason = f", and {barred:,} of them locked out" if barred else ""
        raise ValueError(f"protect is {protect:,}, but there are only {len(sites):,} sites{reason}")
    notes = list(coast.notes)
    if kept.any():
        notes.append(f"Existing reserves ({kept.sum():,}) were kept, and count towards the total.")
    if (reopened := (whole & (lock == "out")).sum()) > 0:
        notes.append(f"Existing reserves that are locked out ({reopened:,}) were reopened.")
    if (partly := (sites["protected"].to_numpy(float) % 1 > 0).sum()) > 0:
        notes.append(f"Sites protected in part ({partly:,}) keep that part, and are not counted.")
    return replace(coast, sites=sites.assign(lock=lock), notes=tuple(notes))
