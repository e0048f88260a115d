"""A figure with a slider that works without a running kernel."""

import hashlib
import html
import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from supplyside.book._display import show
from supplyside.book._markup import plain
from supplyside.book._style import COLOURS

_DASHES = ("solid", "dash", "dashdot", "dot")


def _rounded(values: ArrayLike) -> list[float | None]:
    return [float(f"{v:.5g}") if np.isfinite(v) else None for v in np.asarray(values, dtype=float)]


def _axis(title: str, values: list[float | None], log: bool) -> dict[str, Any]:
    """Return an axis that holds every position of the slider, so that the frame stays still."""
    shown = np.array([v for v in values if v is not None and (v > 0 or not log)])
    if not shown.size:
        raise ValueError(f"curves gave no values that can be drawn on the axis {title!r}")
    scaled = np.log10(shown) if log else shown
    low, high = float(scaled.min()), float(scaled.max())
    pad = 0.03 * (high - low) or 0.5
    return {
        "title": {"text": title},
        "type": "log" if log else "linear",
        "range": [low - pad, high + pad],
        "exponentformat": "power",
        "automargin": True,
    }


def slider(
    values: Iterable[float],
    curves: Callable[[Any], Mapping[str, tuple[ArrayLike, ArrayLike]]],
    *,
    label: str,
    x_label: str,
    y_label: str,
    alt: str,
    start: int = 0,
    log_x: bool = False,
    log_y: bool = False,
) -> None:
    """Display curves that are computed in advance for each position of a slider.

    Parameters
    ----------
    values
        The parameter's value at each position.
    curves
        Takes one value and returns ``{name: (x, y)}``, with the same names every time.
    label, x_label, y_label
        Plain-text names of the parameter and the axes.
    alt
        A description for readers who cannot see the figure.
    start
        The position shown first.
    log_x, log_y
        Whether each axis is logarithmic.
    """
    positions = list(values)
    if not 0 <= start < len(positions):
        raise ValueError(f"start must be a position among the {len(positions)} values")
    frames = [curves(value) for value in positions]
    names = list(frames[0])
    if any(list(frame) != names for frame in frames):
        raise ValueError("curves must return the same names for every value")
    xs, ys = ([[_rounded(f[name][axis]) for name in names] for f in frames] for axis in (0, 1))
    figure = go.Figure(
        [
            go.Scatter(
                x=xs[start][k],
                y=ys[start][k],
                name=name,
                mode="lines" if any(len(x[k]) > 1 for x in xs) else "markers",
                line={"color": COLOURS[k % len(COLOURS)], "dash": _DASHES[k % len(_DASHES)]},
            )
            for k, name in enumerate(names)
        ]
    )
    steps = [
        {"label": plain(value, 3), "method": "restyle", "args": [{"x": x, "y": y}]}
        for value, x, y in zip(positions, xs, ys, strict=True)
    ]
    control = {"active": start, "steps": steps, "currentvalue": {"prefix": f"{label}: "}}
    figure.update_layout(
        template="simple_white",
        height=480,
        margin={"l": 55, "r": 20, "t": 20, "b": 20},
        legend={"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        dragmode=False,  # a finger on the figure scrolls the page
        xaxis=_axis(x_label, [v for frame in xs for line in frame for v in line], log_x),
        yaxis=_axis(y_label, [v for frame in ys for line in frame for v in line], log_y),
        sliders=[{**control, "pad": {"t": 55}}],
    )
    config = {"displayModeBar": False, "responsive": True}
    identifier = "slider-" + hashlib.sha256((alt + label).encode()).hexdigest()[:10]
    drawing = figure.to_html(
        include_plotlyjs=False, full_html=False, config=config, div_id=identifier
    )
    show(
        {
            "application/vnd.plotly.v1+json": {**json.loads(figure.to_json()), "config": config},
            "text/html": (
                f'<div class="book-slider" role="group" aria-label="{html.escape(alt)}">'
                f"{drawing}</div>"
            ),
            "text/plain": f"Slider over {len(positions)} values of {label}. {alt}",
        }
    )
