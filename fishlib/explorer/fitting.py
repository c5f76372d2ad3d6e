"""`explore_fit`: fitting the yearly model by hand."""

import html
import math

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fishlib.display import number
from fishlib.explorer.live import LivePanel, new_slider, png
from fishlib.plots.stock import index_dots
from fishlib.plots.style import DRAWING, colour, styled
from fishlib.stock.catches import Catches
from fishlib.stock.yearly import CURVES, Yearly


class FitExplorer(LivePanel):
    """The widget that `explore_fit` returns. ``verdict`` holds the words on show."""

    def __init__(self, catches: Catches, ranges: dict[str, tuple[float, float]]) -> None:
        super().__init__(width=700)
        self._years, self._yearly = catches.year, Yearly(catches, CURVES["schaefer"])
        self.verdict = ""
        self.sliders = {
            name: new_slider(name, (low + high) / 2, low, high, 700) for name, (low, high) in ranges.items()
        }
        figure = Figure(figsize=(7.0, 3.0), dpi=100, facecolor="white", layout="constrained")
        self._canvas, self._ax = FigureCanvasAgg(figure), styled(figure.add_subplot())
        index_dots(catches, self._ax)
        self._ax.set_ylim(0, 1.25 * np.nanmax(catches.index))
        (self._line,) = self._ax.plot([], [], color=colour(0), linewidth=1.6, animated=True)
        with DRAWING:
            self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)
        self._lay_out()

    def move(self, **values: float) -> None:
        """Move sliders from code, and redraw at once."""
        self._set(values)
        self._render()

    def _render(self) -> None:
        r, capacity = self.sliders["r"].value, self.sliders["K"].value
        values = r, self._yearly.largest_catch / capacity, 1.0
        stocks = self._yearly.stocks(*values)
        if stocks[-1] > 0:
            scale = np.exp(self._yearly.log_ratios(stocks).mean())
            self._line.set_data(self._years, scale * stocks[:-1])
            self.verdict = (
                f"RSS = {self._yearly.rss(*values):.3f}. The greatest yield is {number(r * capacity / 4, 3)}."
            )
        else:
            self._line.set_data([], [])
            last_year = self._years[np.argmax(stocks[1:] <= 0)]
            self.verdict = f"This stock dies out in {last_year}, so it cannot have given these catches. Raise r or K."
        with DRAWING:
            self._canvas.restore_region(self._background)
            self._ax.draw_artist(self._line)
        self.picture.value = png(self._canvas)
        self.words.value = f'<b class="fishlib-verdict">{html.escape(self.verdict)}</b>'

    def __repr__(self) -> str:
        return f"Sliders for r, K. {self.verdict}"


def explore_fit(
    catches: Catches, r: tuple[float, float] = (0.1, 1.0), K: tuple[float, float] | None = None
) -> FitExplorer:
    """Sliders for r and K of the yearly Schaefer model, which starts at K, over the index that it should follow.

    Each slider starts in the middle of its range. By default K goes from 2 to 30 times the largest catch.
    """
    if not (isinstance(catches, Catches) and catches.catch.any()):
        raise ValueError("explore_fit needs a table from fl.read_catches or fl.Catches, with a catch above 0.")
    largest = catches.catch.max()
    ranges = {"r": r, "K": (float(f"{2 * largest:.1g}"), float(f"{30 * largest:.1g}")) if K is None else K}
    for name, ends in ranges.items():
        if np.shape(ends) != (2,) or not 0 < ends[0] < ends[1] < math.inf:
            raise ValueError(f"Give {name} as (least, greatest), with both above 0.")
    return FitExplorer(catches, ranges)
