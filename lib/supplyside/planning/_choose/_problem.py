"""What a set of reserves is worth, and which sites would add most to it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from supplyside import _checks, spectral
from supplyside._checks import Matrix, MatrixLike, Vector
from supplyside._linalg import Resolvent, scaled, submatrix
from supplyside.planning._solve._model import Model
from supplyside.recruitment._model import SiteModel
from supplyside.recruitment._solver import solve

Mask: TypeAlias = NDArray[np.bool_]


def _mask(value: ArrayLike | None, n_sites: int, name: str) -> Mask:
    mask = np.zeros(n_sites, dtype=bool) if value is None else np.asarray(value)
    if mask.dtype != bool or mask.shape != (n_sites,):
        raise ValueError(f"{name} must be True or False for each of the {n_sites} sites")
    return mask


class Problem:
    """A coast, an objective and the sites open to choice. Networks are masks over all sites."""

    def __init__(
        self,
        matrix: MatrixLike,
        alpha: float,
        flep: ArrayLike,
        habitat: ArrayLike,
        objective: str,
        locked_in: ArrayLike | None,
        locked_out: ArrayLike | None,
        progress: Callable[[], object] | None,
    ) -> None:
        if objective not in ("recruits", "growth"):
            raise ValueError(f"objective must be 'recruits' or 'growth', but it is {objective!r}")
        self.unfished = SiteModel.of(matrix, alpha, 1.0, habitat)
        if not self.unfished.sites.size:
            raise ValueError("habitat is 0 at every site, so there is nothing to protect")
        n_sites = len(self.unfished.flep)
        self.locked_in = _mask(locked_in, n_sites, "locked_in")
        barred = _mask(locked_out, n_sites, "locked_out")
        if (both := np.flatnonzero(self.locked_in & barred)).size:
            raise ValueError(f"locked_in and locked_out both hold the site at position {both[0]}")
        self.free = ~(self.locked_in | barred)
        fished = _checks.per_site(flep, n_sites, "flep")
        _checks.between(fished.max(), "flep", 0, 1)
        self.model = Model(
            self.unfished.matrix,
            self.unfished.everywhere(self.unfished.habitat),
            np.zeros(n_sites),
            fished,
            alpha,
        )
        self._by_recruits = objective == "recruits"
        self._progress = progress
        self._known: dict[bytes, float] = {}

    def check_size(self, size: int, name: str) -> int:
        """Return a number of reserves that the locks allow."""
        size = _checks.whole_number(size, name, minimum=0)
        fewest, most = self.locked_in.sum(), (self.locked_in | self.free).sum()
        if size < fewest:
            raise ValueError(f"{name} asks for {size} reserves, but {fewest} sites are locked in")
        if size > most:
            raise ValueError(f"{name} asks for {size} reserves, but only {most} sites are allowed")
        return size

    def top(self, scores: Vector, size: int) -> Mask:
        """Return the locked-in sites with the best of the rest. Sites without habitat come last."""
        order = np.lexsort((-scores, self.model.habitat == 0))
        network = self.locked_in.copy()
        network[order[self.free[order]][: size - network.sum()]] = True
        return network

    def _flep(self, network: Mask) -> Vector:
        return np.where(network, 1.0, self.model.flep)[self.unfished.sites]

    def _gain(self, network: Mask) -> Matrix:
        flep = self._flep(network)
        return scaled(self.unfished.gain, np.ones_like(flep), flep)

    def merit(self, network: Mask) -> float:
        """Return the objective, continued below zero as growth factor - 1 after a collapse."""
        key = np.packbits(network).tobytes()
        if key not in self._known:
            gain = self._gain(network)
            if self._by_recruits:
                total = float(solve(gain, self.unfished.habitat).sum())
                self._known[key] = total or min(spectral.dominant_eigenvalue(gain) - 1, 0.0)
            else:
                self._known[key] = spectral.dominant_eigenvalue(gain)
            if self._progress:
                self._progress()
        return self._known[key]

    def value(self, network: Mask) -> float:
        """Return the objective."""
        return max(self.merit(network), 0.0)

    def worth(self, network: Mask) -> Vector:
        """Estimate how much each site's protection adds to the merit of `network`."""
        gain, flep = self._gain(network), self._flep(network)
        if self._by_recruits and self.merit(network) > 0:
            return self.unfished.everywhere(self._recruit_slopes(gain))
        # A trace of eggs everywhere lets a site that has none show what it could do.
        flep = np.maximum(flep, 1e-3)
        gain = scaled(self.unfished.gain, np.ones_like(flep), flep)
        return self.unfished.everywhere(
            np.nan_to_num(spectral.eigenvalue_contribution(gain)) / flep
        )

    def _recruit_slopes(self, gain: Matrix) -> Vector:
        """Return d(total recruits) / d(flep) at each site, from one adjoint solve."""
        habitat, unfished = self.unfished.habitat, self.unfished.gain
        recruits = solve(gain, habitat)
        live = np.flatnonzero(recruits)
        slope = 1 / (1 + gain @ recruits / habitat) ** 2
        tangent = scaled(submatrix(gain, live), slope[live], np.ones(len(live)))
        descendants = np.zeros(len(habitat))
        descendants[live] = Resolvent(tangent).solve(np.ones(len(live)), transpose=True)
        # An empty site has no slope, yet protection may let it sustain itself.
        alone = habitat * (1 - 1 / np.maximum(unfished.diagonal(), 1.0))
        return np.where(recruits > 0, recruits * ((slope * descendants) @ unfished), alone)
