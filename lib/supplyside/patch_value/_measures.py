"""The export ratio and the deletion index."""

import numpy as np
from numpy.typing import ArrayLike

from supplyside import _checks
from supplyside._checks import MatrixLike, Vector
from supplyside._linalg import submatrix
from supplyside.patch_value._deletion import lost_recruits
from supplyside.recruitment._model import SiteModel
from supplyside.recruitment._solver import solve


def export_ratio(
    matrix: MatrixLike, *, alpha: float, flep: ArrayLike = 1.0, habitat: ArrayLike = 1.0
) -> Vector:
    """Return ln(larvae from a site that reach habitat / its settlers) at equilibrium, shape (n,).

    A net exporter scores above zero. The ratio is NaN at a site with no recruits, where there
    is no population to judge, and minus infinity at an occupied site none of whose larvae reach
    habitat. The arguments are those of :func:`supplyside.recruitment.equilibrium`.
    """
    model = SiteModel.of(matrix, alpha, flep, habitat)
    return export_ratio_at(model, model.everywhere(solve(model.gain, model.habitat)))


def export_ratio_at(model: SiteModel, recruits: Vector) -> Vector:
    """Return the export ratio, given every site's recruits at equilibrium."""
    eggs = model.flep * recruits
    exported = eggs * (model.everywhere(np.ones(len(model.sites))) @ model.matrix)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(recruits > 0, np.log(exported / (model.matrix @ eggs)), np.nan)


def deletion_index(
    matrix: MatrixLike,
    *,
    alpha: float,
    flep: ArrayLike = 1.0,
    habitat: ArrayLike = 1.0,
    sites: ArrayLike | None = None,
) -> Vector:
    """Return the fraction of all recruits lost when each site is deleted, to within 1e-8.

    The index is ``1 - sum(R without the site) / sum(R)``, with alpha unchanged. It is 1 where
    a deletion collapses the population and 0 at an empty site. If the intact population has
    collapsed there is nothing to lose, and every index is NaN. Very near collapse, rounding adds
    an error of up to 1e-14 / (growth factor - 1).

    The model is linearised once, each deletion is a rank-one change to that, and the nonlinear
    remainder is iterated for many deletions together. A deletion that does not settle quickly,
    such as one that brings part of the network near collapse, is solved afresh.

    Parameters
    ----------
    matrix, alpha, flep, habitat
        As for :func:`supplyside.recruitment.equilibrium`.
    sites
        Positions of the sites to delete, one at a time; all of them by default.
        The result has one entry for each.
    """
    model = SiteModel.of(matrix, alpha, flep, habitat)
    n_sites = len(model.flep)
    wanted = np.arange(n_sites) if sites is None else _checks.site_indices(sites, n_sites, "sites")
    recruits = solve(model.gain, model.habitat)
    if not recruits.any():
        return np.full(len(wanted), np.nan)
    live = np.flatnonzero(recruits > 1e-250 * recruits.max())
    deleted = np.flatnonzero(np.isin(model.sites[live], wanted))
    lost = np.zeros(n_sites)
    lost[model.sites[live[deleted]]] = lost_recruits(
        submatrix(model.gain, live), model.habitat[live], recruits[live], deleted
    )
    return np.clip(lost[wanted] / recruits.sum(), 0.0, 1.0)
