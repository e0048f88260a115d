"""The assumptions of a run, checked once."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from supplyside._checks import finite, whole_number
from supplyside.recruitment import compensation_ratio

DEFAULT_COLLAPSE_FLEP = 0.35
EVERY_DELETION_UP_TO = 5_000
DELETIONS_BEYOND = 100
MOST_STEEPNESS_STEPS = 1_000


@dataclass(frozen=True)
class Settings:
    """What to assume, and which uncertainties to explore."""

    collapse_flep: float
    flep: float
    fertility_ratio: float
    steepness_values: tuple[float, ...]
    each_period: bool
    deletions: int | Literal["all"] | None
    seed: int

    @property
    def steepness(self) -> float:
        """The steepness whose compensation ratio is 1 / collapse_flep."""
        return 1 / (1 + 4 * self.collapse_flep)

    def deletion_count(self, n_sites: int) -> int:
        """Return how many sites get an exact deletion index."""
        if self.deletions is None:
            return n_sites if n_sites <= EVERY_DELETION_UP_TO else DELETIONS_BEYOND
        return n_sites if self.deletions == "all" else min(self.deletions, n_sites)


def collapse_flep_at(steepness: float) -> float:
    """Return the FLEP at which a stock of this steepness collapses."""
    return 1 / float(compensation_ratio(steepness))


def check_settings(
    collapse_flep: float | None,
    steepness: float | None,
    flep: float,
    fertility_ratio: float,
    steepness_range: tuple[float, float] | None,
    steepness_steps: int,
    each_period: bool,
    deletions: int | Literal["all"] | None,
    seed: int,
) -> Settings:
    """Return the settings, or raise ValueError naming the one at fault."""
    if steepness is not None:
        if collapse_flep is not None:
            raise ValueError("give collapse_flep or steepness, not both: each fixes the other")
        collapse_flep = collapse_flep_at(_inside(steepness, "steepness", 0.2, 1))
    elif collapse_flep is None:
        collapse_flep = DEFAULT_COLLAPSE_FLEP
    if not 0 <= finite(flep, "flep") <= 1:
        raise ValueError(
            f"flep is a fraction of unfished egg production, from 0 to 1, not {flep:g}"
        )
    if deletions is not None and deletions != "all":
        deletions = whole_number(deletions, "deletions", minimum=0)
    return Settings(
        collapse_flep=_inside(collapse_flep, "collapse_flep", 0, 1),
        flep=float(flep),
        fertility_ratio=_inside(fertility_ratio, "fertility_ratio", 0, 1),
        steepness_values=_steepness_values(steepness_range, steepness_steps),
        each_period=bool(each_period),
        deletions=deletions,
        seed=whole_number(seed, "seed", minimum=0),
    )


def _steepness_values(limits: tuple[float, float] | None, steps: int) -> tuple[float, ...]:
    steps = whole_number(steps, "steepness_steps", minimum=2)
    if steps > MOST_STEEPNESS_STEPS:
        raise ValueError(f"steepness_steps must be at most {MOST_STEEPNESS_STEPS:,}, not {steps:,}")
    if limits is None:
        return ()
    if np.shape(limits) != (2,):
        raise ValueError(f"steepness_range must be two numbers, low and high, not {limits!r}")
    low, high = (_inside(limit, "steepness_range", 0.2, 1) for limit in limits)
    if low >= high:
        raise ValueError(f"steepness_range must run from low to high, not {low:g} to {high:g}")
    return tuple(float(f"{value:.12g}") for value in np.linspace(low, high, steps))


def _inside(value: float, name: str, low: float, high: float) -> float:
    number = finite(value, name)
    if not low < number < high:
        raise ValueError(f"{name} must be above {low:g} and below {high:g}, not {number:g}")
    return number
