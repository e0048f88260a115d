"""Assess a coast: whether its population persists, and which sites matter."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from supplyside._version import __version__
from supplyside.planning._read._coast import Coast
from supplyside.planning._run._workers import Workers, open_workers
from supplyside.planning._solve._cautions import cautions
from supplyside.planning._solve._findings import FORMAT_VERSION, Findings, plain
from supplyside.planning._solve._fishing import fishing_curves
from supplyside.planning._solve._growth import stochastic_growth
from supplyside.planning._solve._model import MEASURES, Model, work_per_product
from supplyside.planning._solve._ranks import agreement
from supplyside.planning._solve._scenarios import (
    SCENARIO_COLUMNS,
    deletion_indices,
    run_scenarios,
    scenario_count,
)
from supplyside.planning._solve._settings import Settings


def workers_for(coast: Coast, settings: Settings) -> AbstractContextManager[Workers]:
    """Return workers suited to the amount of work in an assessment."""
    runs = 1 + scenario_count(coast.connectivity, settings)
    solutions = runs * max(settings.deletion_count(len(coast.sites)), 100)
    work = solutions * work_per_product(coast.connectivity.matrix)
    return open_workers(settings.jobs, settings.scheduler, work=work, progress=settings.progress)


def assess_coast(coast: Coast, settings: Settings, workers: Workers) -> Findings:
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
        alpha = 1 / (settings.collapse_flep * structure.eigenvalue)
        model = replace(model, alpha=alpha, eigenvalue=structure.eigenvalue)

    tasks: list[Callable[[], Any]] = [
        model.state,
        partial(model.critical_flep, settings.collapse_flep),
        partial(model.transient, settings.fertility_ratio),
    ]
    if len(series) > 1:
        tasks.append(partial(stochastic_growth, model, series, settings.seed))
    state, critical_flep, transient, *stochastic = workers.run("Whole network", tasks)
    connected = structure.n_components == 1
    fishing = fishing_curves(model, settings.collapse_flep, critical_flep, connected, workers)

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
        "supplyside_version": __version__,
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
    return Findings(summary, table, fishing, agreement(table), scenarios, _coast=coast)
