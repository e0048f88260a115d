"""Choose reserves on a coast, and assess the chosen network."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from supplyside._checks import whole_number
from supplyside.planning._assess import assess_coast, workers_for
from supplyside.planning._coast import Coast, MatrixInput, SitesInput, load_coast
from supplyside.planning._output import plain
from supplyside.planning._reserves import choose_reserves, compare_measures
from supplyside.planning._results import Design
from supplyside.planning._settings import EVERY_DELETION_UP_TO, check_settings
from supplyside.planning._workers import progress_bar
from supplyside.recruitment import corrected_alpha

_SIZES_COMPARED = 9


def design(
    matrix: MatrixInput,
    protect: int,
    *,
    flep: float,
    objective: Literal["recruits", "growth"] = "recruits",
    sites: SitesInput = None,
    collapse_flep: float | None = None,
    steepness: float | None = None,
    fertility_ratio: float = 0.9,
    steepness_range: tuple[float, float] | None = None,
    steepness_steps: int = 5,
    each_period: bool = False,
    deletions: int | Literal["all"] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    title: str | None = None,
    **reading: Any,
) -> Design:
    """Choose which sites to protect, and assess the coast with those reserves in place.

    The search is :func:`choose_reserves`, a heuristic that is never worse than ranking the sites
    by any single measure. It uses the mean matrix and one steepness; scenarios then test the
    network it chose. Arguments not listed here are those of :func:`assess`.

    Parameters
    ----------
    matrix
        As for :func:`assess`.
    protect
        The number of reserves, counting those locked in.
    flep
        The fraction of unfished lifetime egg production outside reserves; below 1.
    objective
        Maximise total ``"recruits"`` at equilibrium, or the ``"growth"`` factor at low density.
    sites
        As for :func:`assess`. The column ``lock`` forces a site ``"in"`` or ``"out"``. A site
        that is already ``protected`` is locked in, unless ``lock`` says otherwise.

    Raises
    ------
    ValueError
        For bad input, or a request that no network can meet.
    ConnectionError
        If the cluster cannot be reached or cannot finish the work.
    """
    settings = check_settings(
        collapse_flep, steepness, flep, fertility_ratio,
        steepness_range, steepness_steps, each_period, deletions, seed,
    )  # fmt: skip
    protect = whole_number(protect, "protect")
    if settings.flep == 1:
        raise ValueError("flep must be below 1: without fishing, reserves change nothing")
    coast = _with_locks(load_coast(matrix, sites, title, reading), protect)
    mean, habitat = coast.connectivity.matrix, coast.sites["habitat"].to_numpy(float)
    locked_in, locked_out = (coast.sites["lock"].eq(way).to_numpy(bool) for way in ("in", "out"))
    problem: dict[str, Any] = {
        "alpha": corrected_alpha(mean, collapse_flep=settings.collapse_flep, habitat=habitat),
        "flep": settings.flep,
        "habitat": habitat,
        "objective": objective,
        "locked_in": locked_in,
        "locked_out": locked_out,
        "fertility_ratio": settings.fertility_ratio,
    }
    largest = min(max(2 * protect, _SIZES_COMPARED - 1), int((~locked_out).sum()))
    sizes = np.linspace(locked_in.sum(), largest, _SIZES_COMPARED).round().astype(int)

    # A cluster that cannot be reached should be found out before the search, not after it.
    with workers_for(coast, settings, jobs, scheduler, progress) as workers:
        with progress_bar("Choosing reserves", None, progress) as bar:
            network = choose_reserves(mean, protect, progress=bar.update, **problem)
        with progress_bar("Comparing measures", None, progress) as bar:
            comparison = compare_measures(
                mean,
                sorted({protect, *sizes.tolist()}),
                seed=settings.seed,
                progress=bar.update,
                **problem,
            )
        coast = replace(coast, sites=coast.sites.assign(protected=network.protected))
        result = assess_coast(coast, settings, workers)

    choice = {
        "protect": protect,
        "objective": objective,
        "value": network.value,
        "starts": network.starts,
        "chosen": coast.sites["site"][network.protected].tolist(),
    }
    summary = {**result.summary, "design": plain(choice)}
    tables = (result.sites, result.fishing, result.agreement, result.scenarios)
    return Design(summary, *tables, comparison, _coast=coast)


def _with_locks(coast: Coast, protect: int) -> Coast:
    """Give every site a lock, keeping existing reserves, and check that the request can be met."""
    sites = coast.sites
    if len(sites) > EVERY_DELETION_UP_TO:
        raise ValueError(
            f"design handles up to {EVERY_DELETION_UP_TO:,} sites and this network has "
            f"{len(sites):,}: merge sites into larger planning units, or rank them with assess"
        )
    lock = sites.get("lock", pd.Series("", index=sites.index))
    kept = sites["protected"] & (lock == "")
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
    if (reopened := (sites["protected"] & (lock == "out")).sum()) > 0:
        notes.append(f"Existing reserves that are locked out ({reopened:,}) were reopened.")
    return replace(coast, sites=sites.assign(lock=lock), notes=tuple(notes))
