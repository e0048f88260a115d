"""A fishery on the shared site model: life histories, yield, moving effort and home ranges.

With fishing mortality `F` in the open part of a site, a protected fraction `p`, and adults that
stay put::

    flep = p + (1 - p) * FLEP(F)
    yield = R * (1 - p) * YPR(F)
    effort = sum of F * (1 - p) over the sites with habitat
"""

from supplyside.fishery._equilibrium import Outcome, equilibrium
from supplyside.fishery._grounds import home_ranges
from supplyside.fishery._species import Species

__all__ = ["Outcome", "Species", "equilibrium", "home_ranges"]
