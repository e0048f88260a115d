"""The report's figures, each returned as a data address for an image tag.

No user's text is drawn: names belong in the page, where any script and any length can be shown.
"""

import base64
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, style
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, PowerNorm, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import sparse

from supplyside._checks import Matrix
from supplyside.planning._report._contest import draw_contest

BLUE, RED, GREY, INK = "#0072b2", "#d55e00", "#7b8794", "#1c2b36"
_MATRIX_PIXELS = 300
_RASTER_FROM = 500
_CROWD, _SHADES = 10_000, 48  # More dots than this are drawn in this many colours.
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "xtick.color": "#52606d",
    "ytick.color": "#52606d",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.hashsalt": "supplyside",
}


@contextmanager
def report_style() -> Iterator[None]:
    """Draw in the report's style, whatever the caller's own settings are."""
    with style.context(["default", _STYLE]):
        yield


def fishing(curves: pd.DataFrame, summary: Mapping[str, Any]) -> str:
    """Draw total recruits against FLEP, with and without White's correction."""
    axes = _axes(4.6, 3.7)
    axes.plot("flep", "corrected", data=curves, color=BLUE, lw=2.4, label="With correction")
    axes.plot("flep", "uncorrected", "--", data=curves, color=RED, lw=2, label="Without")
    axes.plot(summary["flep"], summary["total_recruits"], "o", color=INK, label="This run")
    axes.set(xlabel="Egg production outside reserves (FLEP)\n← heavier fishing")
    axes.set(ylabel="Total recruits")
    axes.figure.legend(loc="outside upper center", ncols=3, columnspacing=1.2)
    return _encoded(axes)


def catch(curves: pd.DataFrame, stock: Mapping[str, Any]) -> str:
    """Draw one species' recruits and yield against fishing mortality."""
    curve = curves[curves["species"] == stock["species"]]
    figure = Figure(figsize=(4.6, 4.4), layout="compressed")
    for axes, key in zip(figure.subplots(2, sharex=True), ("recruits", "yield"), strict=True):
        without = curve[f"{key}_without_reserves"]
        axes.plot(curve["fishing"], curve[key], color=BLUE, lw=2.4, label="With reserves")
        if not without.equals(curve[key]):
            axes.plot(curve["fishing"], without, "--", color=RED, lw=2, label="Without")
        axes.plot(stock["fishing_mortality"], stock[f"total_{key}"], "o", color=INK, clip_on=False)
        axes.set(ylabel=f"Total {key}", ylim=(0, None))
    axes.set(xlabel="Fishing mortality (per year)")
    lines, labels = axes.get_legend_handles_labels()
    if len(lines) > 1:
        figure.legend(lines, labels, loc="outside upper center", ncols=2)
    return _encoded(axes)


def connectivity(matrix: Matrix) -> tuple[str, int]:
    """Draw the matrix, and return it with the number of sites pooled along a pixel's side."""
    n = matrix.shape[0]
    pooled = -(-n // _MATRIX_PIXELS)
    pool = sparse.csr_array((np.ones(n), (np.arange(n) // pooled, np.arange(n))))
    image = sparse.csr_array(pool @ matrix @ pool.T).toarray() / pool.sum(axis=1)
    axes = _axes(4.6, 3.9)
    edge = len(image) * pooled + 0.5
    if image.any():
        top = image.max()
        drawn = axes.imshow(
            np.ma.masked_equal(image, 0),
            norm=LogNorm(np.clip(image[image > 0].min(), top * 1e-5, top / 10), top),
            cmap="viridis_r",
            origin="lower",
            extent=(0.5, edge, 0.5, edge),
            interpolation="none",
        )
        axes.figure.colorbar(drawn, shrink=0.8, label="Fraction of larvae")
    axes.set(xlabel="From site number", ylabel="To site number", aspect="equal")
    axes.set(xlim=(0.5, n + 0.5), ylim=(0.5, n + 0.5))
    axes.locator_params(nbins=4, integer=True)
    return _encoded(axes), pooled


def has_map(sites: pd.DataFrame) -> bool:
    """Say whether any site has coordinates."""
    return bool(_coordinates(sites).notna().all(axis=1).any())


def along_coast(sites: pd.DataFrame, column: str, marked: np.ndarray, large: bool = False) -> str:
    """Draw a column on a map, or against site number without coordinates, marking some sites."""
    values = sites[column].to_numpy(float)
    known = np.isfinite(values)
    size = float(np.clip(3500 / len(sites), 3, 50))
    dots = partial(_dots, rasterized=len(sites) > _RASTER_FROM)
    if has_map(sites):
        axes = _axes(4.6, 4.2) if large else _axes(3.4, 3.9)
        x, y = _frame_map(axes, sites, labelled=large)
        palette = colormaps["viridis_r"].resampled(_SHADES if len(sites) > _CROWD else 256)
        palette = palette.with_extremes(bad="#b8c1ca")
        shades = ScalarMappable(_shading(values[known]), palette)
        colours = shades.to_rgba(np.where(known, values, np.nan))
        if values[known].any():
            beside = {"label": "Recruits", "shrink": 0.8}
            beneath = {"location": "bottom", "aspect": 30, "shrink": 0.9, "pad": 0.02}
            place: dict[str, Any] = beside if large else beneath
            axes.figure.colorbar(shades, ax=axes, ticks=MaxNLocator(4), **place)
    else:
        axes = _axes(4.6, 3.2) if large else _axes(3.4, 2.2)
        x, y = np.arange(1.0, len(sites) + 1), np.where(known, values, np.nan)
        colours, size = np.tile(to_rgba(BLUE), (len(sites), 1)), size / 2
        axes.set(xlabel="Site number", ylabel="Recruits" if large else "")
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    order = np.argsort(np.where(known, values, -np.inf))
    dots(axes, x[order], y[order], size, colours[order])
    top = order[np.isin(order, np.arange(len(sites))[marked])]
    size = max(size, 20 if len(top) <= 100 else 4)
    dots(axes, x[top], y[top], 3.5 * size, np.tile(to_rgba(RED), (len(top), 1)))
    dots(axes, x[top], y[top], size, colours[top])
    return _encoded(axes)


def _dots(
    axes: Axes, x: np.ndarray, y: np.ndarray, size: float, colours: np.ndarray, rasterized: bool
) -> None:
    """Draw dots in order. A crowd goes a colour at a time, which matplotlib does much faster."""
    if len(x) <= _CROWD:
        axes.scatter(x, y, size, colours, linewidths=0, rasterized=rasterized)
        return
    changes = np.flatnonzero(np.diff(colours, axis=0).any(axis=1)) + 1
    for run in np.split(np.arange(len(x)), changes):
        look = {"color": colours[run[0]], "ms": size**0.5, "mew": 0, "zorder": 1}
        axes.plot(x[run], y[run], "o", rasterized=rasterized, **look)


def _shading(values: np.ndarray) -> Normalize:
    """Span the values, spreading out the low ones when a few high ones would hide them."""
    if not values.size or values.min() == values.max():
        end = values.max() if values.any() else 1.0
        return Normalize(min(0.0, end), max(0.0, end))
    skewed = values.min() >= 0 and np.percentile(values, 90) < values.max() / 4
    return PowerNorm(0.5 if skewed else 1.0, values.min(), values.max())


def scenarios(table: pd.DataFrame) -> str:
    """Draw total recruits against steepness, a line for each period, or else against period."""
    axes = _axes(4.6, 3.2)
    steps = table["steepness"].nunique()
    if steps > 1:
        totals = table["total_recruits"].to_numpy(float).reshape(-1, steps).T
        axes.plot(table["steepness"][:steps], totals, "o-", color=BLUE, ms=3, alpha=0.7)
        axes.set(xlabel="Steepness")
    else:
        axes.bar(np.arange(1, len(table) + 1), table["total_recruits"], color=BLUE)
        axes.set(xlabel="Period number")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(ylabel="Total recruits", ylim=(0, None))
    return _encoded(axes)


def comparison(
    table: pd.DataFrame, choice: Mapping[str, Any], labels: Mapping[str, str], outcome: str
) -> str:
    """Draw the outcome against the number of reserves, for each way of choosing them."""
    axes = _axes(4.6, 4.6)
    chosen = {choice["protect"]: choice["value"]}
    draw_contest(axes, table, chosen, labels=labels, search_label="Chosen network")
    if choice["objective"] == "growth":
        axes.axhline(1, color=GREY, lw=0.8, zorder=0)
    axes.set_ylabel(outcome)
    axes.figure.legend(loc="outside lower center", ncols=2)
    return _encoded(axes)


def _coordinates(sites: pd.DataFrame) -> pd.DataFrame:
    return sites.reindex(columns=["longitude", "latitude"] if "longitude" in sites else ["x", "y"])


def _frame_map(axes: Axes, sites: pd.DataFrame, labelled: bool) -> tuple[np.ndarray, np.ndarray]:
    """Label and scale the axes of a map, and return the coordinates to draw."""
    x, y = _coordinates(sites).to_numpy(float).T
    width_of_unit = 1.0
    if "longitude" in sites:
        if np.nanmax(x % 360) - np.nanmin(x % 360) < np.nanmax(x) - np.nanmin(x) - 1e-6:
            x = x % 360  # The coast crosses the date line.
        width_of_unit = max(np.cos(np.radians(np.nanmean(y))), 0.05)
        axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    else:
        axes.set(xlabel="x", ylabel="y")
    spans = np.array([np.nanmax(x) - np.nanmin(x), np.nanmax(y) - np.nanmin(y)])
    scales = np.array([width_of_unit, 1.0])
    # To scale, unless that would make a narrow coast a mere line; then its width is stretched.
    distances = spans * scales
    window = np.clip(2.5 * distances, distances.max() / 8, distances.max()) if spans.any() else 1.0
    half = 0.55 * window / scales
    middle = np.array([np.nanmin(x), np.nanmin(y)]) + spans / 2
    (left, bottom), (right, top) = middle - half, middle + half
    axes.set(xlim=(left, right), ylim=(bottom, top), box_aspect=1, facecolor="#eef4f7")
    axes.locator_params(nbins=4)
    if not labelled:
        axes.set(xticks=[], yticks=[], xlabel="", ylabel="")
        axes.spines[:].set_visible(False)
    return x, y


def _axes(width: float, height: float) -> Axes:
    return Figure(figsize=(width, height), layout="compressed").subplots()


def _encoded(axes: Axes) -> str:
    image = BytesIO()
    figure = axes.figure
    assert isinstance(figure, Figure)
    figure.savefig(image, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
