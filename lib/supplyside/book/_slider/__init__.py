"""A figure with a slider: live in a notebook, and computed in advance for the site."""

from collections.abc import Callable, Iterable, Mapping
from importlib.util import find_spec
from typing import Any

from IPython import get_ipython
from numpy.typing import ArrayLike

from supplyside.book._display import show
from supplyside.book._slider._chart import Chart
from supplyside.book._slider._live import widget
from supplyside.book._slider._precomputed import precomputed


def _reader_is_present() -> bool:
    """Return whether a person ran this cell. Only then does a front end offer to take input."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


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
    """Display curves that follow a slider.

    On the site, each position is computed in advance. In JupyterLab the slider takes any value
    from the least of `values` to the greatest (any integer, if they are all integers), and calls
    `curves` each time that it moves.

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
        Whether each axis is logarithmic. One with no positive value to show is drawn linear.
    """
    positions = list(values)
    if not 0 <= start < len(positions):
        raise ValueError(f"start must be a position among the {len(positions)} values")
    frames = [curves(value) for value in positions]
    if any(list(frame) != list(frames[0]) for frame in frames):
        raise ValueError("curves must return the same names for every value")
    chart = Chart(positions, frames, start, label, alt, (x_label, y_label), (log_x, log_y))
    live = _reader_is_present() and find_spec("ipywidgets") is not None
    bundle = widget(chart, curves)._repr_mimebundle_() if live else precomputed(chart)
    show(
        {
            **bundle,
            "image/png": chart.picture(positions[start], frames[start]),
            "text/plain": f"Slider over {len(positions)} values of {label}. {alt}",
        }
    )
