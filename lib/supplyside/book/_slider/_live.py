"""A slider that runs the model again each time that it moves."""

import html
import numbers
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from supplyside.book._markup import plain
from supplyside.book._slider._chart import Chart, Frame


def frozen(function: Callable[[Any], Frame]) -> Callable[[Any], Frame]:
    """Return a function that keeps seeing the notebook's variables as they are at this moment.

    The slider moves after the whole chapter has run, and later cells may reuse a name.
    """
    if not isinstance(function, FunctionType):
        return function
    notebook = function.__globals__
    variables = dict(notebook)

    def rebound(old: FunctionType) -> FunctionType:
        new = FunctionType(old.__code__, variables, old.__name__, old.__defaults__, old.__closure__)
        new.__kwdefaults__ = old.__kwdefaults__
        return new

    for name, value in variables.items():
        if isinstance(value, FunctionType) and value.__globals__ is notebook:
            variables[name] = rebound(value)
    return rebound(function)


def _control(chart: Chart) -> Any:
    """Return the kind of slider that suits the values: whole, logarithmic or plain."""
    import ipywidgets

    settings = {
        "value": chart.positions[chart.start],
        "description": chart.label,
        "continuous_update": False,
        "style": {"description_width": "initial"},
        "layout": {"width": "min(100%, 770px)"},
    }
    real = all(isinstance(value, numbers.Real) for value in chart.positions)
    if not real or len(set(chart.positions)) < 2 or not np.isfinite(chart.positions).all():
        return ipywidgets.SelectionSlider(options=chart.positions, **settings)
    values = np.unique(chart.positions)
    low, high = values[[0, -1]].tolist()
    if all(isinstance(value, numbers.Integral) for value in chart.positions):
        return ipywidgets.IntSlider(min=low, max=high, **settings)
    if low > 0 and np.median(values) < high / 5:
        ends = {"min": np.log10(low), "max": np.log10(high)}
        return ipywidgets.FloatLogSlider(**ends, step=np.log10(high / low) / 200, **settings)
    step = 10 ** np.floor(np.log10(min((high - low) / 100, np.diff(values).min())))
    return ipywidgets.FloatSlider(min=low, max=high, step=step, readout_format=".4g", **settings)


def _view(chart: Chart, curves: Callable[[Any], Frame], value: Any) -> str:
    """Return HTML for the curves at one value."""
    if value not in chart.positions:  # a logarithmic slider's ends are subject to round-off
        value = min(max(value, min(chart.positions)), max(chart.positions))
    try:
        known = value in chart.positions
        frame = chart.frames[chart.positions.index(value)] if known else curves(value)
        note = ""
    except Exception as error:  # a widget's callback has nowhere else to report it
        reason = f"At {plain(value)} the model gave {type(error).__name__}: {error}."
        nearest = int(np.abs(np.subtract(chart.positions, value)).argmin())
        value, frame = chart.positions[nearest], chart.frames[nearest]
        note = f"<p>{html.escape(reason)} The figure shows {plain(value)} instead.</p>"
    source = f"data:image/png;base64,{chart.picture(value, frame)}"
    return f'<img src="{source}" alt="{html.escape(chart.alt)}" style="max-width:100%">{note}'


def widget(chart: Chart, curves: Callable[[Any], Frame]) -> Any:
    """Return a box that holds the slider and the figure that follows it."""
    import ipywidgets

    control, model = _control(chart), frozen(curves)
    figure = ipywidgets.HTML(_view(chart, model, chart.positions[chart.start]))
    control.observe(lambda move: setattr(figure, "value", _view(chart, model, move.new)), "value")
    return ipywidgets.VBox([control, figure])
