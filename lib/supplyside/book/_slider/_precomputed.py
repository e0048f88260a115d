"""A slider that works without a kernel: plotly holds the curves of every position."""

import hashlib
import html
import json
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from supplyside.book._markup import plain
from supplyside.book._slider._chart import Axis, Chart
from supplyside.book._style import COLOURS

PLOTLY = "application/vnd.plotly.v1+json"
_DASHES = ("solid", "dash", "dashdot", "dot")


def _rounded(values: ArrayLike) -> list[float | None]:
    return [float(f"{v:.5g}") if np.isfinite(v) else None for v in np.asarray(values, dtype=float)]


def _layout(axis: Axis) -> dict[str, Any]:
    return {
        "title": {"text": axis.title},
        "type": "log" if axis.log else "linear",
        "range": [axis.low, axis.high],
        "exponentformat": "power",
        "automargin": True,
    }


def precomputed(chart: Chart) -> dict[str, Any]:
    """Return the slider as HTML for the site, and in plotly's own media type."""
    xs, ys = (
        [[_rounded(line[which]) for line in frame.values()] for frame in chart.frames]
        for which in (0, 1)
    )
    figure = go.Figure(
        [
            go.Scatter(
                x=xs[chart.start][k],
                y=ys[chart.start][k],
                name=name,
                mode="lines" if chart.is_line(name) else "markers",
                line={"color": COLOURS[k % len(COLOURS)], "dash": _DASHES[k % len(_DASHES)]},
            )
            for k, name in enumerate(chart.frames[0])
        ]
    )
    steps = [
        {"label": plain(value, 3), "method": "restyle", "args": [{"x": x, "y": y}]}
        for value, x, y in zip(chart.positions, xs, ys, strict=True)
    ]
    control = {"active": chart.start, "steps": steps, "pad": {"t": 55}}
    figure.update_layout(
        template="simple_white",
        height=480,
        margin={"l": 55, "r": 20, "t": 20, "b": 20},
        legend={"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        dragmode=False,  # a finger on the figure scrolls the page
        xaxis=_layout(chart.axis(0)),
        yaxis=_layout(chart.axis(1)),
        sliders=[{**control, "currentvalue": {"prefix": f"{chart.label}: "}}],
    )
    config = {"displayModeBar": False, "responsive": True}
    identifier = "slider-" + hashlib.sha256((chart.alt + chart.label).encode()).hexdigest()[:10]
    drawing = figure.to_html(
        include_plotlyjs=False, full_html=False, config=config, div_id=identifier
    )
    return {
        PLOTLY: {**json.loads(figure.to_json()), "config": config},
        "text/html": (
            f'<div class="book-slider" role="group" aria-label="{html.escape(chart.alt)}">'
            f"{drawing}</div>"
        ),
    }
