"""The dominant eigenvalue of a non-negative matrix, with a certificate.

General eigenvalue solvers lose all accuracy on coasts with a strong current. These functions
use Noda's iteration on each strongly connected component, rescaling the matrix at every step.
Where its factorisations would fill in, Arnoldi's method proposes the scaling instead. Either way
the answer rests only on sums of positive terms.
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
