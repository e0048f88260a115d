"""Transient growth in metapopulations, after Aiken and Navarrete (2011).

A stable population can still amplify a disturbance before forgetting it. These functions say by
how much, when, and from which sites. Most take the *operator* :math:`A` of a linear model
:math:`dv/dt = A v`, which :func:`linear_operator` builds from a connectivity matrix.
"""

from supplyside.transients._amplification import (
    Amplification,
    amplification_envelope,
    max_amplification,
    optimal_perturbation,
)
from supplyside.transients._model import ForcedRun, Metapopulation
from supplyside.transients._operator import (
    critical_fertility,
    linear_operator,
    reactivity,
    resilience,
)
from supplyside.transients._spectra import least_damped_mode, perturbed_eigenvalues, pseudospectrum

__all__ = [
    "Amplification",
    "ForcedRun",
    "Metapopulation",
    "amplification_envelope",
    "critical_fertility",
    "least_damped_mode",
    "linear_operator",
    "max_amplification",
    "optimal_perturbation",
    "perturbed_eigenvalues",
    "pseudospectrum",
    "reactivity",
    "resilience",
]
