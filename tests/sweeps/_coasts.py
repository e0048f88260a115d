"""Seeded families of connectivity matrices, and changes of units that must not matter."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from supplyside import connectivity


def uneven_band(rng, n):
    offsets = range(-min(rng.integers(1, 4), n - 1), min(rng.integers(2, 4), n))
    current = rng.choice([1, 1, 3, 30])
    return sum(
        np.diag(rng.uniform(0.02, 0.2, n - abs(k)), k) / current ** max(k, 0) for k in offsets
    )


def drifting(rng, n):
    matrix = connectivity.gaussian_coast(n, rng.uniform(0, 3), rng.uniform(0.7, 3))
    return np.where(matrix > 1e-12, matrix, 0) * rng.lognormal(0, rng.choice([0, 0.3]), n)


def one_way(rng, n):
    """Return a chain, whose sites may be all alike and whose end may feed its start."""
    retention = rng.choice([0, 0.3]) * rng.uniform(rng.choice([0, 1]), 1, n)
    matrix = np.diag(retention) + np.diag(rng.uniform(0.05, 0.5, n - 1), -1)
    matrix[0, -1] += rng.choice([0, 0, 1e-12, 0.3])
    return matrix


def scattered(rng, n):
    links = rng.random((n, n)) < rng.choice([1.2, 3, n]) / n
    return links * rng.lognormal(0, rng.choice([0.5, 3, 12]), (n, n))


def reducible(rng, n):
    """Return equal, nearly equal or unlike parts, joined one way, faintly or not at all."""
    count = rng.integers(2, 5)
    part = [uneven_band, scattered][rng.integers(2)](rng, max(n // count, 1))
    sizes = np.exp(rng.choice([0, 1e-12, 1e-8, 1e-4, 0.5]) * rng.normal(size=count))
    matrix = linalg.block_diag(*(size * part for size in sizes))
    owner = np.repeat(np.arange(count), len(part))
    bridges = (rng.random(matrix.shape) < 2 / len(matrix)) * part.max()
    matrix += rng.choice([0, 1e-9, 0.3]) * bridges * (owner[:, None] > owner)
    return matrix + rng.choice([0, 0, 1e-14]) * bridges * (owner[:, None] < owner)


def long_links(rng, n):
    """Return a grid of neighbours, perhaps in a current, with rare links to anywhere."""
    side = max(int(n**0.5), 2)
    line = sparse.diags_array([1, rng.choice([1, 1, 0.1])], offsets=[-1, 1], shape=(side, side))
    grid = sparse.kronsum(line, line).toarray() * rng.uniform(0.01, 0.1, side**2)
    rare = rng.random(grid.shape) * (rng.random(grid.shape) < rng.choice([0.5, 2]) / side**2)
    return grid + rng.choice([1e-2, 1e-4, 1e-10]) * rare


FAMILIES = [uneven_band, drifting, one_way, scattered, reducible, long_links]


@dataclass
class Disguise:
    """A permutation, a diagonal similarity and a common factor, all exact in floating point."""

    order: np.ndarray
    units: np.ndarray
    factor: float
    form: type

    @classmethod
    def draw(cls, rng, n):
        units = 2.0 ** (rng.choice([0, 1, 12]) * rng.integers(-8, 9, n))
        factor = 2.0 ** rng.integers(-100, 101)
        return cls(rng.permutation(n), units, factor, [np.array, sparse.csr_array][rng.integers(2)])

    def matrix(self, matrix):
        similar = self.factor * self.units[:, None] * matrix / self.units
        return self.form(similar[np.ix_(self.order, self.order)])

    def restore(self, values):
        return values[np.argsort(self.order)]
