"""What the chapters use to show their results. Needs the ``notebooks`` extra."""

from supplyside.book._chapter import check_range, run_chapter
from supplyside.book._claims import Claims
from supplyside.book._display import say, show_equations, show_table
from supplyside.book._formula import show_derived
from supplyside.book._slider import slider
from supplyside.book._stand_in import stand_in_files
from supplyside.book._style import COLOURS, label_panels, use_style
from supplyside.planning._report._contest import draw_contest

__all__ = [
    "COLOURS",
    "Claims",
    "check_range",
    "draw_contest",
    "label_panels",
    "run_chapter",
    "say",
    "show_derived",
    "show_equations",
    "show_table",
    "slider",
    "stand_in_files",
    "use_style",
]
