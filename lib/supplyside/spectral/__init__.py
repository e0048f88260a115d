"""The dominant eigenvalue of a non-negative matrix, with a certificate.

General eigenvalue solvers lose all accuracy on coasts with a strong current. These functions
use Noda's iteration on each strongly connected component, rescaling the matrix at every step.
"""

from supplyside.spectral._network import (
    Component,
    components,
    dominant_eigenvalue,
    eigenvalue_bounds,
    eigenvalue_contribution,
)

__all__ = [
    "Component",
    "components",
    "dominant_eigenvalue",
    "eigenvalue_bounds",
    "eigenvalue_contribution",
]
