"""Choose reserves, and compare the choice with ranking sites by a single measure."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from supplyside import _checks
from supplyside._checks import MatrixLike, Vector
from supplyside.planning._choose._problem import Mask, Problem
from supplyside.planning._choose._search import search
from supplyside.planning._solve._model import MEASURES, Model

_RANDOM_NETWORKS = 30


@dataclass(frozen=True, eq=False)
class Network:
    """A chosen set of reserves.

    Attributes
    ----------
    protected
        Whether each site is a reserve, shape (n,).
    value
        Total recruits or growth factor, whichever was the objective.
    starts
        The value of protecting the top sites by each single measure of the unfished coast.
        A measure that is undefined at every site is left out.
    """

    protected: Mask
    value: float
    starts: dict[str, float]


def _scores(
    problem: Problem, flep: float | Vector, fertility_ratio: float | None
) -> dict[str, Vector]:
    """Return the measures at one level of fishing; with a fertility ratio, the linear ones too."""
    model: Model = replace(problem.model, flep=flep)
    state = model.state()
    found = dict(state.columns)
    if state.persists:
        found["deletion_index"] = model.deletion_index(np.arange(len(model.habitat)))
    if fertility_ratio is not None:
        found["eigenvalue_contribution"] = model.structure().contribution
        found["optimal_perturbation"] = model.transient(fertility_ratio).perturbation
    return {key: found[key] for key in MEASURES if key in found and not np.isnan(found[key]).all()}


def _fertility_ratio(value: float) -> float:
    if not 0 < _checks.finite(value, "fertility_ratio") < 1:
        raise ValueError(f"fertility_ratio must be above 0 and below 1, but it is {value:g}")
    return value


def choose_reserves(
    matrix: MatrixLike,
    protect: int,
    *,
    alpha: float,
    flep: ArrayLike,
    habitat: ArrayLike = 1.0,
    objective: Literal["recruits", "growth"] = "recruits",
    locked_in: ArrayLike | None = None,
    locked_out: ArrayLike | None = None,
    fertility_ratio: float = 0.9,
    progress: Callable[[], object] | None = None,
) -> Network:
    """Choose reserves to maximise total equilibrium recruits, or the growth factor.

    This is a heuristic, and the same input always gives the same network. It starts from the top
    sites by each single measure, on both the unfished and the fished coast, and from tightly
    linked clusters of sites. It then exchanges sites for as long as that helps, so the result is
    never worse than any start. Networks that collapse are ranked by their growth factor, which
    leads the search to a rescue that no one site could make.

    Parameters
    ----------
    matrix
        Connectivity, shape (n, n), dense or sparse, with sources in columns.
    protect
        The number of reserves, counting those locked in.
    alpha, habitat
        As for :func:`supplyside.recruitment.equilibrium`.
    flep
        The fraction of unfished lifetime egg production outside reserves, from 0 to 1: one
        number, or one for each site.
    objective
        ``"recruits"`` or ``"growth"``.
    locked_in, locked_out
        True or False for each site: those that must, and must not, be reserves.
    fertility_ratio
        Fertility relative to its critical value, for the optimal perturbation.
    progress
        Called once for each network tried.
    """
    problem = Problem(matrix, alpha, flep, habitat, objective, locked_in, locked_out, progress)
    size = problem.check_size(protect, "protect")
    unfished = _scores(problem, 1.0, _fertility_ratio(fertility_ratio))
    starts = {key: problem.top(scores, size) for key, scores in unfished.items()}
    as_fished = _scores(problem, problem.model.flep, None)
    fished = [problem.top(scores, size) for scores in as_fished.values()]
    best = search(problem, size, [*starts.values(), *fished])
    return Network(best, problem.value(best), {k: problem.value(v) for k, v in starts.items()})


def compare_measures(
    matrix: MatrixLike,
    sizes: Iterable[int],
    *,
    alpha: float,
    flep: ArrayLike,
    habitat: ArrayLike = 1.0,
    objective: Literal["recruits", "growth"] = "recruits",
    locked_in: ArrayLike | None = None,
    locked_out: ArrayLike | None = None,
    fertility_ratio: float = 0.9,
    seed: int = 0,
    progress: Callable[[], object] | None = None,
) -> pd.DataFrame:
    """Return the outcome of protecting the top sites by each measure, and of random choice.

    Sites are ranked on the unfished coast, because most measures are undefined once a population
    has collapsed. The table has the columns ``size``, ``measure``, ``value``, ``low`` and ``high``.
    For the measure ``"random"``, the last three are the mean and the 5th and 95th percentiles of
    30 networks drawn with `seed` from the sites with habitat; for the others they are equal.

    `sizes` lists the numbers of reserves. The other arguments are those of
    :func:`choose_reserves`.
    """
    problem = Problem(matrix, alpha, flep, habitat, objective, locked_in, locked_out, progress)
    counts = [problem.check_size(size, "sizes") for size in sizes]
    scores = _scores(problem, 1.0, _fertility_ratio(fertility_ratio))
    generator = np.random.default_rng(_checks.whole_number(seed, "seed", minimum=0))
    lots = generator.random((_RANDOM_NETWORKS, len(problem.free)))
    rows = []
    for size in counts:
        for measure, score in scores.items():
            value = problem.value(problem.top(score, size))
            rows.append((size, measure, value, value, value))
        values = [problem.value(problem.top(lot, size)) for lot in lots]
        low, high = np.percentile(values, [5, 95])
        rows.append((size, "random", float(np.mean(values)), low, high))
    return pd.DataFrame(rows, columns=["size", "measure", "value", "low", "high"])
