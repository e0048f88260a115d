r"""Two species on a shore whose larvae are carried out to sea by upwelling.

These are the models of Connolly and Roughgarden (1999), and equation numbers are theirs.
Larvae drift, mix and die between the coast, :math:`x = 0`, and a reflecting front at :math:`x_f`:

.. math:: \partial_t L = -u\,\partial_x L + k\,\partial_x^2 L - vL.

Adults release larvae at the coast and are replaced by those that settle there.
:class:`Competition` and :class:`PredatorPrey` differ in what happens on the rock, and have the
same methods. Lengths are in metres, times in hours and abundances in adults per 100 m of coast.
Arrays hold species 1 (the dominant, or the prey) first.

Examples
--------
>>> from supplyside.upwelling import Competition
>>> round(Competition(u=100.0).local_interaction_strength(), 3)
1.65
"""

from supplyside.upwelling._competition import Competition
from supplyside.upwelling._lotka_volterra import LotkaVolterra
from supplyside.upwelling._predation import PredatorPrey
from supplyside.upwelling._results import FullTrajectory, RemovalExperiment
from supplyside.upwelling._water import water_column

__all__ = [
    "Competition",
    "FullTrajectory",
    "LotkaVolterra",
    "PredatorPrey",
    "RemovalExperiment",
    "water_column",
]
