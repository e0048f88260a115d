"""The slider, precomputed and live. test_lab.py moves the live one in a browser."""

import base64
from types import SimpleNamespace

import ipywidgets
import numpy as np
import pytest

from supplyside.book import _display, _slider, slider
from supplyside.book._slider._precomputed import PLOTLY

pytestmark = pytest.mark.filterwarnings("error")

LABELS = {"label": "a", "x_label": "x", "y_label": "y", "alt": "A line."}
WIDGET = "application/vnd.jupyter.widget-view+json"


@pytest.fixture
def draw(monkeypatch):
    """Call `slider` as a front end would that does, or does not, take input."""

    def call(values, curves, reader=False, **options):
        bundles = []
        kernel = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": reader}})
        monkeypatch.setattr(_slider, "get_ipython", lambda: SimpleNamespace(kernel=kernel))
        monkeypatch.setattr(_display, "display", lambda bundle, raw: bundles.append(bundle))
        slider(values, curves, **LABELS | options)
        (bundle,) = bundles
        assert base64.b64decode(bundle["image/png"]).startswith(b"\x89PNG")
        assert (WIDGET in bundle, PLOTLY in bundle) == (reader, not reader)
        if reader:
            return ipywidgets.widgets.widget._instances[bundle[WIDGET]["model_id"]].children
        return bundle[PLOTLY]["layout"]

    return call


def line(a):
    return {"line": ([0, 1], [0, a])}


@pytest.mark.parametrize("y", [[0, 0], [-1, -2], [np.nan, np.inf], [], [1e20, 1e20]])
def test_a_logarithmic_axis_copes_with_nothing_to_draw(draw, y):
    axis = draw([1, 2], lambda a: {"gone": (range(len(y)), y)}, log_y=True)["yaxis"]
    assert axis["type"] == ("log" if 1e20 in y else "linear")
    assert axis["range"][0] < axis["range"][1]


def test_a_logarithmic_axis_stays_so_if_any_position_can_be_drawn(draw):
    axis = draw([0, 10, 1000], line, log_y=True)["yaxis"]
    assert axis["type"] == "log"
    assert axis["range"] == pytest.approx([1, 3], abs=0.1)


def test_labels_are_not_read_as_maths(draw):
    cost = r"from $\oops to $9"
    curves = {cost: ([0], [1]), "other": ([0], [2])}
    assert draw([1], lambda a: curves, x_label=cost, label=cost)["xaxis"]["title"]["text"] == cost


@pytest.mark.parametrize(
    ("values", "between"),
    [([0, 0.5, 1], 0.37), (np.arange(0, 50, 10), 17), (np.geomspace(0.003, 30, 9), 0.0421)],
)
def test_a_live_slider_runs_the_model_between_its_positions(draw, values, between):
    asked = []
    control, figure = draw(values, lambda a: asked.append(a) or line(a), reader=True, start=1)
    assert control.value == pytest.approx(values[1])
    before, control.value = figure.value, between
    assert asked[-1] == between and type(asked[-1]) is type(between)
    assert figure.value != before
    for beyond in (1e-9, 1e9):
        control.value = beyond
    assert min(values) <= min(asked) and max(asked) <= max(values)


@pytest.mark.parametrize("values", [[2.5], ["low", "high"], [1, np.inf]])
def test_values_without_a_range_are_offered_as_they_are(draw, values):
    control, _ = draw(values, lambda a: line(1), reader=True)
    assert list(control.options) == values


def test_a_live_slider_says_when_the_model_has_no_answer(draw):
    control, figure = draw([0.0, 1.0], {0.0: line(0), 1.0: line(1)}.__getitem__, reader=True)
    control.value = 0.8
    assert "At 0.8 the model gave KeyError" in figure.value and "shows 1 instead" in figure.value
    control.value = 0
    assert "KeyError" not in figure.value


def test_later_cells_do_not_change_a_live_slider(draw):
    notebook = {"seen": []}
    cell = "k = 2\ndef times(a): return k * a\ndef f(a): seen.append(times(a)); return {}"
    exec(cell, notebook)
    control, _ = draw([0, 10], notebook["f"], reader=True)
    notebook["k"] = 100
    control.value = 3
    assert notebook["seen"] == [0, 20, 6]
