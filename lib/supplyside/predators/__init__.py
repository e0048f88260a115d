"""Prey whose predators arrive on the same currents: the models of White (2008).

The *coupling* is the fraction of predators that follow the prey's larval supply. At 0 every site
has the same predators, and at 1 their density is proportional to supply. Predators lower the
ceiling on recruitment, so :func:`relative_habitat` is all that the site model of
:mod:`supplyside.recruitment` needs to include them.

:func:`open_population` is the paper's single reef with a fixed supply of settlers. The ``pool``
functions are its metapopulation, in which all demes share one larval pool; they work on whole
ensembles of supply vectors and parameter sets at once. A time step is one month.
"""

from ._coupling import relative_habitat
from ._open import OpenState, open_population
from ._parameters import Parameters, draw_parameters, parameter_ranges
from ._pool import DemeValues, pool_equilibrium, pool_simulation, pool_trajectory

__all__ = [
    "DemeValues",
    "OpenState",
    "Parameters",
    "draw_parameters",
    "open_population",
    "parameter_ranges",
    "pool_equilibrium",
    "pool_simulation",
    "pool_trajectory",
    "relative_habitat",
]
