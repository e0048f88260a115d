"""The shared site model: dispersal followed by Beverton-Holt survival of settlers.

::

    S = D @ (flep * R)
    R = alpha * S / (1 + alpha * S / habitat)

`D[i, j]` is the fraction of larvae from site j that reach site i, and `flep` is lifetime egg
production as a fraction of its unfished value. A site with habitat 0 has no recruits.
"""

from supplyside.recruitment._model import (
    collapse_threshold,
    compensation_ratio,
    corrected_alpha,
    equilibrium,
    growth_factor,
    trajectory,
)

__all__ = [
    "collapse_threshold",
    "compensation_ratio",
    "corrected_alpha",
    "equilibrium",
    "growth_factor",
    "trajectory",
]
