"""Assess a coast: whether its population persists, and which sites matter."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any, Literal

import numpy as np
import pandas as pd

from supplyside.planning._cautions import cautions
from supplyside.planning._coast import Coast, MatrixInput, SitesInput, load_coast
from supplyside.planning._growth import stochastic_growth
from supplyside.planning._measures import MEASURES, Model, work_per_product
from supplyside.planning._output import FORMAT_VERSION, plain
from supplyside.planning._ranks import agreement
from supplyside.planning._results import Assessment
from supplyside.planning._scenarios import (
    SCENARIO_COLUMNS,
    deletion_indices,
    run_scenarios,
    scenario_count,
)
from supplyside.planning._settings import EVERY_DELETION_UP_TO, Settings, check_settings
from supplyside.planning._workers import Workers, open_workers


def assess(
    matrix: MatrixInput,
    *,
    sites: SitesInput = None,
    collapse_flep: float | None = None,
    steepness: float | None = None,
    flep: float = 1.0,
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
) -> Assessment:
    """Find whether a population persists on a coast, and what each site is worth to it.

    Settlers are ``S = D @ (flep * R)`` and recruits ``R = alpha S / (1 + alpha S / habitat)``,
    with White's correction ``alpha = 1 / (collapse_flep * lambda_D)``. FLEP is lifetime egg
    production as a fraction of its unfished value. A collapsed population is a result, not an
    error. Nothing is written until :meth:`Assessment.write` is called.

    Parameters
    ----------
    matrix
        The path of a connectivity file; a :class:`~supplyside.io.Connectivity`; a dense or sparse
        array of shape (n, n), with sources in columns unless ``source="rows"``; a sequence of
        such arrays, one for each period; or a labelled DataFrame, which needs ``source``.
    sites
        A site table, as a path or a DataFrame: names, coordinates, ``habitat``, ``protected``
        and larvae ``released``. Without one every site has habitat 1 and is fished.
    collapse_flep
        The FLEP at which the stock collapses when fished everywhere; 0.35 by default.
    steepness
        The same assumption as a Beverton-Holt steepness, between 0.2 and 1. Give one of the two.
    flep
        The FLEP outside reserves, from 0 (no eggs) to 1 (no fishing).
    fertility_ratio
        Fertility as a fraction of that needed to persist, for the amplification of disturbances.
    steepness_range, steepness_steps
        Also run this many evenly spaced values of steepness, from low to high, and give each
        site's best and worst rank.
    each_period
        Also run each matrix of a series, at every steepness, with ``alpha`` still calibrated to
        the mean matrix.
    deletions
        How many sites get an exact deletion index, or ``"all"``. The default is all of up to
        5,000 sites, and 100 of a larger network. They are the sites with the highest
        ``deletion_estimate``, a linear approximation that is then given for every site.
    seed
        Seeds the simulation behind a series' stochastic growth factor.
    jobs
        The number of local processes. By default long work uses every core.
    scheduler
        The address of a running Dask scheduler to use instead; needs the ``cluster`` extra.
    progress
        Whether long work shows progress on standard error.
    title
        The heading of the report; by default the name of the file.
    **reading
        Keywords of :func:`~supplyside.io.read_connectivity` and :func:`~supplyside.io.read_sites`,
        such as ``source`` and ``variable``.

    Raises
    ------
    ValueError
        For an input that is unreadable, ambiguous or out of range.
    ConnectionError
        If the cluster cannot be reached or cannot finish the work.
    """
    settings = check_settings(
        collapse_flep, steepness, flep, fertility_ratio,
        steepness_range, steepness_steps, each_period, deletions, seed,
    )  # fmt: skip
    coast = load_coast(matrix, sites, title, reading)
    with workers_for(coast, settings, jobs, scheduler, progress) as workers:
        return assess_coast(coast, settings, workers)


def workers_for(
    coast: Coast, settings: Settings, jobs: int | None, scheduler: str | None, progress: bool
) -> AbstractContextManager[Workers]:
    """Return workers suited to the amount of work in an assessment."""
    runs = 1 + scenario_count(coast.connectivity, settings)
    solutions = runs * max(settings.deletion_count(len(coast.sites)), 100)
    work = solutions * work_per_product(coast.connectivity.matrix)
    return open_workers(jobs, scheduler, work=work, progress=progress)


def assess_coast(coast: Coast, settings: Settings, workers: Workers) -> Assessment:
    """Run every analysis on inputs that are already checked."""
    series = coast.connectivity.series
    model = Model(
        matrix=coast.connectivity.matrix,
        habitat=coast.sites["habitat"].to_numpy(float),
        protected=coast.sites["protected"].to_numpy(bool),
        flep=settings.flep,
    )
    structure = model.structure()
    if structure.eigenvalue > 0:
        model = replace(model, alpha=1 / (settings.collapse_flep * structure.eigenvalue))

    tasks: list[Callable[[], Any]] = [
        model.state,
        partial(model.critical_flep, settings.collapse_flep),
        partial(model.transient, settings.fertility_ratio),
    ]
    if len(series) > 1:
        tasks.append(partial(stochastic_growth, model, series, settings.seed))
    state, critical_flep, transient, *stochastic = workers.run("Whole network", tasks)
    fishing = _fishing(model, settings, critical_flep, workers)

    shortlist = np.arange(len(coast.sites))
    estimate = {}
    count = settings.deletion_count(len(shortlist))
    if count < len(shortlist):
        guess = np.full(len(shortlist), np.nan)
        if state.persists:
            guess = model.deletion_estimate(state.columns["recruits"])
        # A collapsed population may persist in a scenario, so it needs a shortlist too.
        score = guess if state.persists else structure.contribution
        shortlist = np.sort(np.argsort(-score, kind="stable")[:count])
        estimate = {"deletion_estimate": guess}
    (deletion,) = deletion_indices([model], [state], shortlist, workers)

    columns = {
        **state.columns,
        "deletion_index": deletion,
        "eigenvalue_contribution": structure.contribution,
        "optimal_perturbation": transient.perturbation,
    }
    table = coast.sites.assign(**{key: columns[key] for key in ("recruits", *MEASURES)}, **estimate)
    scenarios = pd.DataFrame(columns=SCENARIO_COLUMNS)
    if scenario_count(coast.connectivity, settings):
        scenarios, ranks = run_scenarios(
            model, coast.connectivity, settings, table, shortlist, workers
        )
        table = table.join(ranks)

    summary = {
        "format_version": FORMAT_VERSION,
        "supplyside_version": version("supplyside"),
        "title": coast.title,
        "n_sites": len(table),
        "n_protected": model.protected.sum(),
        "n_periods": len(series),
        "collapse_flep": settings.collapse_flep,
        "steepness": settings.steepness,
        "flep": settings.flep,
        "fertility_ratio": settings.fertility_ratio,
        "seed": settings.seed,
        "dominant_eigenvalue": structure.eigenvalue,
        "alpha": model.alpha,
        "growth_factor": state.growth_factor,
        "persists": state.persists,
        "critical_flep": critical_flep,
        "total_recruits": state.total_recruits,
        "unfished_recruits": fishing["corrected"].iloc[-1],
        "max_amplification": transient.factor,
        "amplification_time": transient.time,
        "stochastic_growth_factor": stochastic[0].factor if stochastic else None,
        "stochastic_growth_error": stochastic[0].error if stochastic else None,
        "n_components": structure.n_components,
        "n_deletions": np.isfinite(deletion).sum(),
        "notes": coast.notes,
    }
    summary = plain(summary)
    summary["warnings"] = [*coast.warnings, *cautions(summary, table, structure, transient)]
    return Assessment(summary, table, fishing, agreement(table), scenarios, _coast=coast)


def _fishing(model: Model, settings: Settings, critical: float, workers: Workers) -> pd.DataFrame:
    """Return total recruits against FLEP, with alpha corrected and with alpha = R'(0)."""
    n_sites = len(model.habitat)
    steps = 40 if n_sites <= 500 else 20 if n_sites <= EVERY_DELETION_UP_TO else 10
    grid = np.array([*np.linspace(0, 1, steps + 1), settings.flep, critical])
    fleps = np.unique(grid[np.isfinite(grid)].round(12))
    curves = pd.DataFrame({"flep": fleps, "corrected": 0.0, "uncorrected": 0.0})
    if np.isnan(model.alpha):
        return curves
    slopes = {"corrected": model.alpha, "uncorrected": 1 / settings.collapse_flep}
    points = [
        (row, name)
        for name, alpha in slopes.items()
        for row, flep in enumerate(fleps)
        # At or below the critical FLEP, no slope up to the corrected one leaves any recruits.
        if critical == 0 or flep > critical + 1e-11 or alpha > model.alpha * (1 + 1e-12)
    ]
    tasks = [replace(model, alpha=slopes[n], flep=fleps[row]).total_recruits for row, n in points]
    for point, total in zip(points, workers.run("Fishing", tasks), strict=True):
        curves.loc[point] = total
    return curves
