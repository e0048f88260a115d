"""What a slider shows: its curves, its axes and a picture of one position."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from supplyside.book._markup import plain
from supplyside.book._style import COLOURS

Frame = Mapping[str, tuple[ArrayLike, ArrayLike]]


class Axis(NamedTuple):
    """An axis. If it is logarithmic, its ends are powers of ten."""

    title: str
    log: bool
    low: float
    high: float


@dataclass(frozen=True)
class Chart:
    """The curves at each position of a slider, with their labels."""

    positions: list[Any]
    frames: list[Frame]
    start: int
    label: str
    alt: str
    titles: tuple[str, str]
    logs: tuple[bool, bool]

    def axis(self, which: int, *more: Frame) -> Axis:
        """Return axis 0 (x) or 1 (y), wide enough for every position, so that it stays still."""
        lines = [line[which] for frame in (*self.frames, *more) for line in frame.values()]
        shown = np.concatenate([[], *(np.asarray(line, dtype=float) for line in lines)])
        shown = shown[np.isfinite(shown)]
        log = self.logs[which] and bool((shown > 0).any())
        if log:
            shown = np.log10(shown[shown > 0])
        low, high = (float(shown.min()), float(shown.max())) if shown.size else (0.0, 1.0)
        pad = 0.03 * (high - low)
        if pad <= 1e-12 * abs(high):
            pad = max(0.5, 0.03 * abs(high))
        return Axis(self.titles[which], log, low - pad, high + pad)

    def is_line(self, name: str) -> bool:
        """Return whether a curve ever has more than one point."""
        return any(np.size(frame[name][0]) > 1 for frame in self.frames)

    def picture(self, value: Any, frame: Frame) -> str:
        """Return the curves at one value as a PNG image, in base 64."""
        figure = Figure(figsize=(7, 3.9), dpi=110, layout="constrained")
        ax = figure.subplots()
        for which, letter in enumerate("xy"):
            title, log, *ends = self.axis(which, frame)
            if log:
                getattr(ax, f"set_{letter}scale")("log", nonpositive="mask")
                ends = list(10 ** np.clip(ends, -300, 300))
            getattr(ax, f"set_{letter}lim")(ends)
            getattr(ax, f"set_{letter}label")(title, parse_math=False)
        styles = zip(cycle(COLOURS), cycle(("-", "--", "-.", ":")))
        for (name, points), (colour, dashes) in zip(frame.items(), styles, strict=False):
            x, y = (np.asarray(part, dtype=float) for part in points)
            count = min(x.size, y.size)
            ax.plot(x[:count], y[:count], dashes if self.is_line(name) else "o", color=colour)
        ax.set_title(f"{self.label}: {plain(value)}", loc="left", parse_math=False)
        if len(frame) > 1:
            names = [str(name).replace("$", r"\$") for name in frame]
            figure.legend(ax.lines, names, loc="outside lower center", ncols=3)
        image = io.BytesIO()
        figure.savefig(image, format="png")
        return base64.b64encode(image.getvalue()).decode()
