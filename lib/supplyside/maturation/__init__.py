"""An open population whose juveniles mature after a delay that depends on crowding.

This is the model of Noonburg, Chen, Shima and Swearer (2015), for any number of quality types.
Time is in years and densities are individuals per square metre.
"""

from supplyside.maturation._boundaries import (
    Boundary,
    StabilityMap,
    stability_map,
    unstable_intervals,
)
from supplyside.maturation._equilibrium import Equilibrium
from supplyside.maturation._population import OpenPopulation
from supplyside.maturation._trajectory import Oscillation, Trajectory

__all__ = [
    "Boundary",
    "Equilibrium",
    "OpenPopulation",
    "Oscillation",
    "StabilityMap",
    "Trajectory",
    "stability_map",
    "unstable_intervals",
]
