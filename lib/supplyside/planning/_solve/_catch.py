"""The fishery on a coast: where effort settles, and what it catches."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from supplyside import ConvergenceError, fishery
from supplyside.planning._read._coast import Stock
from supplyside.planning._run._workers import Workers
from supplyside.planning._solve._model import Model


def settle(model: Model, stock: Stock) -> fishery.Outcome:
    """Return the fishery's equilibrium under the model's matrix, slope and reserves."""
    return fishery.equilibrium(
        model.matrix,
        stock.life,
        alpha=float(np.nan_to_num(model.alpha)),
        fishing=stock.fishing,
        protected=model.protected,
        habitat=model.habitat,
        effort=stock.effort,
        home_range=stock.time,
    )


def held_at(model: Model, outcome: fishery.Outcome) -> Model:
    """Return the site model with fishing held where it settled, on which sites are measured."""
    return replace(model, protected=np.zeros_like(model.habitat), flep=outcome.flep)


def _totals(model: Model, stock: Stock) -> tuple[float, float]:
    try:
        outcome = settle(model, stock)
    except ConvergenceError:
        return np.nan, np.nan
    return outcome.recruits.sum(), outcome.yields.sum()


def yield_curve(
    model: Model, stock: Stock, outcome: fishery.Outcome, collapse_flep: float, workers: Workers
) -> pd.DataFrame:
    """Return total recruits and yield against fishing mortality, with reserves and without."""
    life, few = stock.life, len(model.habitat) <= 500
    steps = (20 if few else 5) if stock.effort == "free" else (40 if few else 10)
    top = max(
        1.5 * stock.fishing, min(2 * life.fishing_for(collapse_flep), 4 * life.natural_mortality)
    )
    levels = np.linspace(0, top, steps + 1)
    levels = np.sort([*levels[~np.isclose(levels, stock.fishing, atol=0)], stock.fishing])
    models = {"": model}
    if model.protected.any():
        models["_without_reserves"] = replace(model, protected=np.zeros_like(model.habitat))
    points = [(key, level) for key in models for level in levels]
    points.remove(("", stock.fishing))
    tasks = [partial(_totals, models[key], replace(stock, fishing=level)) for key, level in points]
    totals = dict(zip(points, workers.run("Yield", tasks), strict=True))
    totals["", stock.fishing] = outcome.recruits.sum(), outcome.yields.sum()
    curve: dict[str, Any] = {"species": stock.name, "fishing": levels}
    for suffix in ("", "_without_reserves"):
        values = np.array([totals[suffix * (suffix in models), level] for level in levels])
        curve |= {f"recruits{suffix}": values[:, 0], f"yield{suffix}": values[:, 1]}
    return pd.DataFrame(curve)


def catch_summary(stock: Stock, curve: pd.DataFrame) -> dict[str, Any]:
    """Return what a fishery adds to the summary."""
    now = curve[curve["fishing"] == stock.fishing].iloc[0]
    return {
        "fishing_mortality": stock.fishing,
        "effort": stock.effort,
        "home_range": stock.home_range,
        "total_yield": now["yield"],
        "yield_without_reserves": now["yield_without_reserves"],
        "recruits_without_reserves": now["recruits_without_reserves"],
    }
