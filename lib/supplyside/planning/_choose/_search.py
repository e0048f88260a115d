"""Improve networks of reserves by exchanging sites."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from supplyside.planning._choose._problem import Mask, Problem


@dataclass(frozen=True)
class _Effort:
    seeds: int  # clusters to try as starts
    starts: int  # the best starts, each improved
    quick: int  # exchanges tried before a start is left
    finalists: int  # the best results, each improved further
    thorough: int  # exchanges tried before a finalist is left


def _effort(n_sites: int) -> _Effort:
    """Search harder where a network is cheap to evaluate. No clock is used, so runs repeat."""
    if n_sites <= 30:
        return _Effort(seeds=30, starts=40, quick=10, finalists=4, thorough=225)
    if n_sites <= 600:
        return _Effort(seeds=60, starts=20, quick=12, finalists=3, thorough=300)
    return _Effort(seeds=12, starts=3, quick=4, finalists=1, thorough=15)


def search(problem: Problem, size: int, starts: list[Mask]) -> Mask:
    """Return the best network found, which is at least as good as every start."""
    effort = _effort(len(problem.unfished.sites))
    starts = [*starts, *_clusters(problem, size, effort.seeds)]
    improved = [_climb(problem, s, effort.quick) for s in _best(problem, starts, effort.starts)]
    finalists = _best(problem, improved, effort.finalists)
    return _best(problem, [_climb(problem, s, effort.thorough) for s in finalists], 1)[0]


def _best(problem: Problem, networks: list[Mask], count: int) -> list[Mask]:
    distinct = {network.tobytes(): network for network in networks}
    return sorted(distinct.values(), key=problem.merit, reverse=True)[:count]


def _clusters(problem: Problem, size: int, count: int) -> list[Mask]:
    """Return, round each of several sites, the sites that trade most larvae with it both ways."""
    model = problem.unfished
    gain, n_sites = model.gain, len(model.sites)
    allowed = (problem.free | problem.locked_in)[model.sites]
    found = []
    for seed in np.flatnonzero(allowed):
        down = np.zeros(n_sites)
        down[seed] = 1.0
        up = down.copy()
        for _ in range(3):
            down, up = down + gain @ down, up + up @ gain
        network = problem.top(model.everywhere(down * up), size)
        # Growth over a few generations within the cluster is a cheap guide to its promise.
        inside = network[model.sites]
        young = down * inside
        for _ in range(4):
            young = inside * (gain @ (young / (young.sum() or 1.0)))
        found.append((young.sum(), network))
    found.sort(key=lambda item: -item[0])
    distinct = {network.tobytes(): network for _, network in found}
    return list(distinct.values())[:count]


def _climb(problem: Problem, network: Mask, patience: int) -> Mask:
    """Take the first exchange that helps, until none of the `patience` likeliest does."""
    while True:
        bar = problem.merit(network) + 1e-10 * abs(problem.merit(network))
        trials = _exchanges(problem, network, patience)
        better = next((trial for trial in trials if problem.merit(trial) > bar), None)
        if better is None:
            return network
        network = better


def _exchanges(problem: Problem, network: Mask, patience: int) -> Iterator[Mask]:
    """Yield neighbouring networks: first several exchanges at once, then single ones."""
    leaving, joining = (
        np.flatnonzero(problem.free & network),
        np.flatnonzero(problem.free & ~network),
    )
    if not (leaving.size and joining.size):
        return
    worth = problem.worth(network)
    leaving = leaving[np.argsort(worth[leaving], kind="stable")][: patience * 8]
    joining = joining[np.argsort(-worth[joining], kind="stable")][: patience * 8]
    gains = worth[joining] - worth[leaving, None]

    def exchanged(out: slice | int, into: slice | int) -> Mask:
        trial = network.copy()
        trial[leaving[out]], trial[joining[into]] = False, True
        return trial

    count = int((gains.diagonal() > 0).sum())
    while count > 1:
        yield exchanged(slice(count), slice(count))
        count //= 2
    for flat in np.argsort(-gains, axis=None, kind="stable")[:patience]:
        yield exchanged(*divmod(int(flat), len(joining)))
