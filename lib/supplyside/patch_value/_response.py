"""Many single-site deletions from one equilibrium.

Everything is measured relative to the intact equilibrium. If a site loses the fraction `a` of
its settlers, it loses the fraction ``theta * a + remainder(a)`` of its recruits, where theta is
its settlers' survival relative to that at low density. With W[i, j] the share of i's settlers
that come from j, and p the remainders::

    a = W @ (theta * a + p),   so   a = H @ p   with   H = inv(I - W * theta) @ W

At the deleted site, p is whatever makes the loss total. The remainder is positive and
increasing, so iterating from p = 0 rises steadily to the stable equilibrium of what is left.

Two facts limit the work. Errors in `a` reach the total only through the slope of the remainder,
which is small in a large network. And since ``H @ (1 - theta) = 1``, leaving every loss below
some size out of the iteration changes no other by more than the square of that size.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from supplyside._checks import Indices, Matrix, Vector
from supplyside._linalg import Resolvent, compact, scaled, submatrix
from supplyside.spectral._network import sustained_sites

Block = NDArray[np.float64]  # a row for each deletion, a column for each site

_TOLERANCE = 1e-9  # of all recruits
_BLOCK = 32  # deletions iterated together
_COLUMNS = 256  # columns of H solved together
_MAX_STEPS = 300
_TOTAL = 1 - 1e-13  # larger losses cannot be told from 1
_LINEAR = 1e-3  # no larger loss of settlers is ever left out of the iteration


class Response:
    """The linear response of a network, and the deletions that can be solved with it."""

    def __init__(self, shares: Matrix, theta: Vector, recruits: Vector) -> None:
        n = len(theta)
        resolvent = Resolvent(scaled(shares, np.ones(n), theta))
        self._shares, self._theta = shares, theta
        self._spread = np.empty((n, n))  # row j is column j of H
        sources = shares.T if isinstance(shares, np.ndarray) else shares.T.tocsr()
        for start in range(0, n, _COLUMNS):
            part = sources[start : start + _COLUMNS]
            columns = resolvent.solve((part if isinstance(part, np.ndarray) else part.toarray()).T)
            # Products of negligible entries underflow, which slows the processor many times over.
            columns *= columns > 1e-40
            self._spread[start : start + _COLUMNS] = columns.T
        self._total = recruits.sum()
        # The share of all recruits that is lost for each unit of p.
        self._cost = (recruits + self._spread @ (theta * recruits)) / self._total

    @cached_property
    def _rough(self) -> NDArray[np.float32]:
        """The response in single precision, which is ample for losses that are only squared."""
        return _single(self._spread)

    def _among(self, rows: Indices, columns: Indices) -> Block:
        return self._spread.take(rows[:, None] * len(self._theta) + columns)

    def losses(
        self, deleted: Indices, inflow: Vector | float = 0.0, outflow: Vector | None = None
    ) -> Vector:
        """Return the recruits lost with each deletion, or NaN if it does not settle.

        For part of a network, `inflow` is the share of each site's settlers from outside, and
        `outflow` its summed share of the settlers outside. A deletion felt there is NaN too.
        """
        lost = np.empty(len(deleted))
        for part in self._neighbours(deleted):
            lost[part], shortfall = self._block(deleted[part])
            if outflow is not None:
                lost[part[shortfall @ outflow + outflow[deleted[part]] > _TOLERANCE]] = np.nan
            emptied = shortfall >= _TOTAL
            emptied[np.arange(len(part)), deleted[part]] = False
            for row in np.flatnonzero(emptied.any(axis=1)):
                if not self._stays_empty(emptied[row], deleted[part[row]], inflow):
                    lost[part[row]] = np.nan
        return lost * self._total

    def _stays_empty(self, emptied: NDArray[np.bool_], site: int, inflow: Vector | float) -> bool:
        """Whether a loss that looks total is so: a crowded site can live on less than rounding."""
        sites, alive = np.flatnonzero(emptied), 1.0 * ~emptied
        alive[site] = 0.0
        if (self._shares @ alive + inflow)[sites].any():
            return False
        gain = scaled(submatrix(self._shares, sites), 1 / self._theta[sites], np.ones(len(sites)))
        return not sustained_sites(compact(gain), 1.0).size

    def _neighbours(self, deleted: Indices) -> list[Indices]:
        """Split the positions in `deleted` into blocks that disturb much the same sites."""
        left = np.arange(len(deleted))
        if len(left) <= _BLOCK:
            return [left]
        disturbed = (self._spread > _LINEAR / 2)[deleted]
        sizes = np.count_nonzero(disturbed, axis=1)
        if sizes.mean() > len(self._theta) / 4:
            return np.array_split(left, len(left) // _COLUMNS + 1)
        pattern, blocks = sparse.csc_array(disturbed), []
        while left.size:
            widest = np.flatnonzero(disturbed[left[np.argmax(sizes[left])]])
            shared = np.bincount(pattern[:, widest].indices, minlength=len(deleted))
            order = left[np.argsort((sizes - 1.5 * shared)[left], kind="stable")]
            blocks.append(order[:_BLOCK])
            left = order[_BLOCK:]
        return blocks

    def _block(self, deleted: Indices) -> tuple[Vector, Block]:
        rows, theta = np.arange(len(deleted)), self._theta
        shortfall = self._spread[deleted]
        echo = 1 + theta[deleted] * shortfall[rows, deleted]
        shortfall /= echo[:, None]
        near = shortfall.max(axis=0) > _LINEAR / 2
        near[deleted] = True
        settled = np.ones(len(deleted), dtype=bool)
        while not (everywhere := near.mean() > 0.7):
            sites = np.flatnonzero(near)
            spread, own = self._among(sites, sites), np.searchsorted(sites, deleted)
            source, solved, allowed = _iterate(
                spread, theta[sites], self._cost[sites], own, shortfall[:, sites]
            )
            settled &= allowed > 0
            shortfall = (_single(source) @ self._rough[sites]).astype(np.float64)
            shortfall[:, sites] = solved
            limit = np.sqrt(np.where(settled, allowed, 1.0))[:, None]
            if not ((shortfall > limit).any(axis=0) & ~near).any():
                break
            near |= (shortfall > limit / 2).any(axis=0)
        if everywhere:
            _, shortfall, allowed = _iterate(self._spread, theta, self._cost, deleted, shortfall)
            settled &= allowed > 0
        sites = np.flatnonzero(near | (shortfall.max(axis=0) > _LINEAR**2))
        felt, own = shortfall[:, sites], np.searchsorted(sites, deleted)
        source = _remainder(felt, theta[sites])
        source[rows, own] = 0.0
        returning = np.einsum("kj,jk->k", source, self._among(sites, deleted))
        source[rows, own] = (1 - theta[deleted] * returning) / echo
        settled &= ~_trickle(felt, own)
        return np.where(settled, source @ self._cost[sites], np.nan), shortfall


def _single(values: Block) -> NDArray[np.float32]:
    return values.astype(np.float32) * (values > 1e-18)


def _remainder(shortfall: Block, theta: Vector) -> Block:
    """Return the loss of recruits beyond the linear term."""
    a = np.where(shortfall < _TOTAL, shortfall, 1.0)
    crowding = a * (1 - theta)
    return theta * a * crowding / (theta + (1 - theta - crowding))


def _trickle(shortfall: Block, deleted: Indices) -> NDArray[np.bool_]:
    """Return whether some site's settlers may be only rounding error, for others to amplify."""
    found = (shortfall > 1 - 1e-6) & (shortfall < _TOTAL)
    found[np.arange(len(deleted)), deleted] = False
    return np.count_nonzero(found, axis=1) > 0


def _allowed_error(shortfall: Block, theta: Vector, cost: Vector, deleted: Indices) -> Vector:
    """Return the error in `shortfall` that would move each deletion's total by the tolerance."""
    relief = 1 / (theta + (1 - theta) * np.maximum(1 - shortfall, 0.0))
    slope = theta * relief * relief - theta
    slope[np.arange(len(deleted)), deleted] = 0.0
    return _TOLERANCE / (slope @ cost + cost[deleted] * theta[deleted] + _LINEAR)


def _iterate(
    spread: Block, theta: Vector, cost: Vector, deleted: Indices, shortfall: Block
) -> tuple[Block, Block, Vector]:
    """Return each deletion's p and a, and the error allowed in a, or 0 if it did not settle."""
    sources, shortfalls = np.zeros_like(shortfall), shortfall.copy()
    allowed = np.zeros(len(deleted))
    active, previous = np.arange(len(deleted)), 1e-15
    for _ in range(_MAX_STEPS):
        rows, own = np.arange(len(active)), deleted[active]
        source = _remainder(shortfall, theta)
        source[rows, own] = 0.0
        following = source @ spread
        source[rows, own] = (1 - theta[own] * following[rows, own]) / (
            1 + theta[own] * spread[own, own]
        )
        following += source[rows, own, None] * spread[own]
        change = np.abs(following - shortfall).max(axis=1)
        # The changes still to come sum to change * rate / (1 - rate). While all losses are
        # small, the rate is less than three times the largest; otherwise it must be observed.
        rate = 3 * following.max(axis=1)
        rate = np.where(rate < 0.5, rate, np.maximum(change / previous, 0.5))
        stuck = change < 1e-14
        done = stuck | (change * rate < _LINEAR**2 * (1 - rate))
        if done.any():
            final, error = following[done], np.zeros(len(active))
            error[done] = _allowed_error(final, theta, cost, own[done])
            done[done] = ~_trickle(final, own[done])
            done = stuck | (done & (change * rate < error * (1 - rate)))
            shortfalls[active[done]], allowed[active[done]] = following[done], error[done]
            sources[active[done]] = source[done]
        active, shortfall, previous = active[~done], following[~done], change[~done]
        if not active.size:
            break
    return sources, shortfalls, allowed
