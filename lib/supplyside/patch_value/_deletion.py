"""Many single-site deletions from one equilibrium.

Everything is measured relative to the intact equilibrium. If a site loses the fraction `a` of
its settlers, it loses the fraction ``theta * a + remainder(a)`` of its recruits, where theta is
its settlers' survival relative to that at low density. With W[i, j] the share of i's settlers
that come from j, and p the remainders::

    a = W @ (theta * a + p),   so   a = H @ p   with   H = inv(I - W * theta) @ W

At the deleted site, p is whatever makes the loss total. The remainder is positive and
increasing, so iterating from p = 0 rises steadily to the stable equilibrium of what is left.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from supplyside._checks import Indices, Matrix, Vector
from supplyside._linalg import Resolvent, links, scaled, steps_downstream, submatrix
from supplyside.recruitment._solver import solve

Block = NDArray[np.float64]  # a row for each deletion, a column for each site

_LARGEST_WINDOW = 5000  # sites; H is dense, 200 MB at this size
_BLOCK = 64  # deletions iterated together
_MAX_STEPS = 300
_TOLERANCE = 1e-9
_LINEAR = 1e-4  # smaller losses of settlers enter the result, but not the iteration


def lost_recruits(gain: Matrix, habitat: Vector, recruits: Vector, deleted: Indices) -> Vector:
    """Return the recruits lost with each of `deleted`. Every site must be occupied."""
    if not deleted.size:
        return np.zeros(0)
    supply = gain @ recruits
    shares, theta = scaled(gain, 1 / supply, recruits), 1 / (1 + supply / habitat)
    # Neighbouring deletions disturb the same sites, so they share a block.
    order = csgraph.reverse_cuthill_mckee(links(shares > 0.01))
    queue = order[np.isin(order, deleted)]
    lost = np.full(len(recruits), np.nan)
    if isinstance(shares, np.ndarray) or len(recruits) <= _LARGEST_WINDOW:
        lost[queue], _ = _Response(shares, theta, recruits).losses(queue)
    else:
        for start in range(0, len(queue), 4 * _BLOCK):
            group = queue[start : start + 4 * _BLOCK]
            lost[group] = _within_window(shares, theta, recruits, group)
    for site in deleted[np.isnan(lost[deleted])]:
        rest = np.delete(np.arange(len(recruits)), site)
        left = solve(submatrix(gain, rest), habitat[rest], start=recruits[rest])
        lost[site] = recruits.sum() - left.sum()
    return lost[deleted]


def _within_window(
    shares: sparse.csr_array, theta: Vector, recruits: Vector, group: Indices
) -> Vector:
    """Solve on the nearest sites downstream, widening the window until no loss leaks out."""
    distance = steps_downstream(shares, group)
    nearest = np.argsort(distance, kind="stable")[: np.isfinite(distance).sum()]
    lost = np.full(len(group), np.nan)
    for fraction in (0.15, 0.3, 0.6, 1.0):
        window = np.sort(nearest[: max(int(fraction * _LARGEST_WINDOW), len(group))])
        response = _Response(submatrix(shares, window), theta[window], recruits[window])
        lost, worst = response.losses(np.searchsorted(window, group))
        if np.delete(shares[:, window] @ worst, window).max(initial=0.0) < _TOLERANCE:
            return lost
    return np.full(len(group), np.nan)


class _Response:
    """The linear response of a network, and the deletions that can be solved with it."""

    def __init__(self, shares: Matrix, theta: Vector, recruits: Vector) -> None:
        n = len(theta)
        resolvent = Resolvent(scaled(shares, np.ones(n), theta))
        self._theta = theta
        if isinstance(shares, np.ndarray):
            self._spread = resolvent.solve(shares).T  # row j is column j of H
        else:
            self._spread = np.empty((n, n))
            columns = shares.tocsc()
            for start in range(0, n, _BLOCK):
                part = slice(start, start + _BLOCK)
                self._spread[part] = resolvent.solve(columns[:, part].toarray()).T
        # Products of negligible entries underflow, which slows the processor many times over.
        self._spread[self._spread < 1e-40] = 0.0
        self._cost = recruits + self._spread @ (theta * recruits)  # recruits lost per unit of p

    def losses(self, deleted: Indices) -> tuple[Vector, Vector]:
        """Return the recruits lost (NaN if unsettled) and each site's worst fractional loss."""
        lost, worst = np.empty(len(deleted)), np.zeros(len(self._theta))
        for start in range(0, len(deleted), _BLOCK):
            part = slice(start, start + _BLOCK)
            lost[part], shortfall = self._block(deleted[part])
            worst = np.maximum(worst, shortfall.max(axis=0))
        worst[deleted] = 1.0
        return lost, worst

    def _block(self, deleted: Indices) -> tuple[Vector, Block]:
        rows, theta = np.arange(len(deleted)), self._theta
        shortfall = self._spread[deleted]
        echo = 1 + theta[deleted] * shortfall[rows, deleted]
        shortfall /= echo[:, None]
        near = np.zeros(len(theta), dtype=bool)
        near[deleted] = True
        settled = np.ones(len(deleted), dtype=bool)
        while True:
            near |= shortfall.max(axis=0) > _LINEAR / 3
            sites = np.flatnonzero(near)
            spread = self._spread if near.all() else self._spread[sites]
            source, converged = _iterate(
                spread if near.all() else spread[:, sites],
                theta[sites],
                np.searchsorted(sites, deleted),
                shortfall[:, sites],
            )
            settled &= converged
            shortfall = source @ spread
            if shortfall[:, ~near].max(initial=0.0) <= _LINEAR:
                break
        source = _remainder(shortfall, theta)
        source[rows, deleted] = 0.0
        returning = np.einsum("kj,jk->k", source, self._spread[:, deleted])
        source[rows, deleted] = (1 - theta[deleted] * returning) / echo
        # A trickle of settlers may be only rounding error, which sites downstream could amplify.
        trickle = (shortfall > 1 - 1e-6) & (shortfall < 1 - 1e-13)
        trickle[rows, deleted] = False
        return np.where(settled & ~trickle.any(axis=1), source @ self._cost, np.nan), shortfall


def _remainder(shortfall: Block, theta: Vector) -> Block:
    """Return the loss of recruits beyond the linear term."""
    a = np.where(shortfall < 1 - 1e-13, shortfall, 1.0)
    crowding = a * (1 - theta)
    return theta * a * crowding / (theta + (1 - theta - crowding))


def _iterate(
    spread: Block, theta: Vector, deleted: Indices, shortfall: Block
) -> tuple[Block, NDArray[np.bool_]]:
    """Return p for each deletion, and whether it converged."""
    sources = np.zeros_like(shortfall)
    converged = np.zeros(len(deleted), dtype=bool)
    active, previous = np.arange(len(deleted)), np.inf
    for _ in range(_MAX_STEPS):
        rows, own = np.arange(len(active)), deleted[active]
        source = _remainder(shortfall, theta)
        source[rows, own] = 0.0
        following = source @ spread
        source[rows, own] = (1 - theta[own] * following[rows, own]) / (
            1 + theta[own] * spread[own, own]
        )
        following += source[rows, own, None] * spread[own]
        sources[active] = source
        change = np.abs(following - shortfall).max(axis=1)
        # The changes still to come sum to change / (1 - rate) at most.
        done = (change < _TOLERANCE * (1 - change / previous)) | (change < 1e-14)
        converged[active[done]] = True
        active, shortfall, previous = active[~done], following[~done], change[~done]
        if not active.size:
            break
    return sources, converged
