"""The recruits lost with each deletion: from the linear response if it settles, or afresh."""

import numpy as np
from scipy import sparse

from supplyside._checks import Indices, Matrix, Vector
from supplyside._linalg import compact, scaled, submatrix
from supplyside.patch_value._response import Response
from supplyside.recruitment._solver import solve

_WINDOWS = (300, 500, 800, 1600, 3200, 5000)  # sites; the largest response takes 300 MB


def lost_recruits(gain: Matrix, habitat: Vector, recruits: Vector, deleted: Indices) -> Vector:
    """Return the recruits lost with each of `deleted`. Every site must be occupied."""
    if not deleted.size:
        return np.zeros(0)
    supply = gain @ recruits
    shares, theta = scaled(gain, 1 / supply, recruits), 1 / (1 + supply / habitat)
    lost = np.full(len(recruits), np.nan)
    if isinstance(shares, np.ndarray) or len(recruits) <= _WINDOWS[-1]:
        lost[deleted] = Response(compact(shares), theta, recruits).losses(deleted)
    else:
        lost = _within_windows(shares, theta, recruits, deleted)
    for site in deleted[np.isnan(lost[deleted])]:
        rest = np.delete(np.arange(len(recruits)), site)
        left = solve(submatrix(gain, rest), habitat[rest], start=recruits[rest])
        lost[site] = recruits.sum() - left.sum()
    return lost[deleted]


def _within_windows(
    shares: sparse.csr_array, theta: Vector, recruits: Vector, deleted: Indices
) -> Vector:
    """Solve on the nearest sites downstream, widening each window until no loss leaks out."""
    sent, lost = shares.T.tocsr(), np.full(len(recruits), np.nan)
    waiting = np.isin(np.arange(len(recruits)), deleted)
    for site in deleted:
        for size in _WINDOWS:
            if not waiting[site]:
                break
            window = _nearest(sent, site, size)
            group = np.flatnonzero(waiting[window])
            if len(window) ** 2 > len(group) * shares.nnz:  # solving each afresh costs less
                break
            if len(group) > len(window) / 3 and len(window) == size < _WINDOWS[-1] / 4:
                continue  # a wider window has less edge for each deletion that it serves
            rows = sent[window]
            outside = np.ones(len(recruits))
            outside[window] = 0.0
            response = Response(rows[:, window].T.tocsr(), theta[window], recruits[window])
            lost[window[group]] = response.losses(group, shares[window] @ outside, rows @ outside)
            waiting[window[group]] = np.isnan(lost[window[group]])
        if waiting[site]:  # others in the middle of its window would fare no better
            waiting[_nearest(sent, site, len(window) // 2 + 1)] = False
    return lost


def _nearest(sent: sparse.csr_array, site: int, size: int) -> Indices:
    """Return up to `size` sites that larvae from `site` reach in the fewest generations."""
    found, seen = [site], {site}
    for source in found:
        new = set(sent.indices[sent.indptr[source] : sent.indptr[source + 1]].tolist()) - seen
        seen |= new
        found.extend(new)
        if len(found) >= size:
            break
    return np.sort(np.array(found[:size], dtype=np.intp))
