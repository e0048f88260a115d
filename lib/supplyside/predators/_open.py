"""One reef with a fixed supply of settlers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from supplyside._checks import between, nonnegative_array

from ._parameters import Parameters


@dataclass(frozen=True, eq=False)
class OpenState:
    """The equilibrium of an open population. Each array has the shape of ``settlers``."""

    #: Predators per m².
    predators: NDArray[np.float64]
    #: Fraction of settlers that recruit.
    survival: NDArray[np.float64]
    #: Adults per m².
    density: NDArray[np.float64]
    #: ln(adults / settlers), or its limit where there are no settlers, NaN where none survives.
    export_ratio: NDArray[np.float64]


def open_population(
    settlers: ArrayLike,
    coupling: float,
    parameters: Parameters,
    *,
    density_dependent: bool = True,
) -> OpenState:
    r"""Return the equilibrium of a reef whose settlers all come from elsewhere.

    Adult density is :math:`n^* = \delta_S S / (1 - \delta_A)` and predator density is
    :math:`P = \pi S \eta_{P1} / \eta_S + (1 - \pi) \eta_{P2} \psi` (Eqs. 2 and 4 of White 2008).

    Parameters
    ----------
    settlers
        :math:`S`, settlers per m² per month, of any shape.
    coupling
        :math:`\pi`, the fraction of predators that follow the supply, from 0 to 1.
    parameters
        One parameter set. Its fecundity and larval survival play no part.
    density_dependent
        If true, :math:`\delta_S = \delta_\gamma / (1 + \delta_\gamma k_\gamma P S)`, the paper's
        case 2. If false, :math:`\delta_S = \max(0, 1 - k_\delta P)`: its case 1, stopped at zero
        once predators eat every settler.
    """
    settlers = nonnegative_array(settlers, "settlers")
    coupling = between(coupling, "coupling", 0, 1)
    if not isinstance(parameters, Parameters):
        raise ValueError(f"parameters must be one Parameters, not {type(parameters).__name__}")
    if not isinstance(density_dependent, bool | np.bool_):
        raise ValueError(f"density_dependent must be True or False, not {density_dependent!r}")

    predators = (
        coupling * parameters.predators_per_settler * settlers
        + (1 - coupling) * parameters.mean_predators
    )
    if density_dependent:
        crowding = parameters.crowding_per_predator * predators * settlers
        survival = 1 / (1 / parameters.settler_survival + crowding)
    else:
        survival = np.maximum(0, 1 - parameters.mortality_per_predator * predators)
    adults_per_settler = survival / (1 - parameters.adult_survival)
    export_ratio = np.log(np.where(survival > 0, adults_per_settler, np.nan))
    return OpenState(predators, survival, adults_per_settler * settlers, export_ratio)
