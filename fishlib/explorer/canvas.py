"""An explorer's picture. The axes are drawn once and kept as pixels; each step redraws only the data."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fishlib.explorer.live import png
from fishlib.explorer.scene import Scene
from fishlib.model import Model
from fishlib.plots.curves import complex_plane
from fishlib.plots.phase import nullclines, rate_curve
from fishlib.plots.style import DRAWING, GREY, STYLE, colour, limit_marker, marker, styled, symbol_label

Range = tuple[float, float]
_MOST_BACKGROUNDS = 24
_FONT_SIZE = 9


def steady_range(present: Range | None, values: Any, least_above: float = 0.04) -> Range:
    """Round limits that hold zero and the values. The present ones stay while they fit, so axes seldom jump."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    low, high = values.min(initial=0), values.max(initial=0)
    if present and present[0] <= low and high <= present[1] and (low == high or high - low > 0.2 * np.ptp(present)):
        return present
    size = min(max(high - low, 1e-200), 1e300) if high > low else 1.0

    def rounded_up(extent: float) -> float:
        power = 10.0 ** math.floor(math.log10(1.25 * extent))
        return next(step * power for step in (1.5, 2, 3, 5, 7, 10, 15) if step * power >= 1.25 * extent)

    below = rounded_up(min(-low, 1e300)) if -low > 0.03 * size else 0.0
    above = rounded_up(min(high, 1e300) or size) if high > 0.03 * size or not below else 0.0
    return -max(below, 0.04 * above), max(above, least_above * below)


class Canvas:
    """Three panels: the time series, the phase portrait and the roots. A seasonal model has no roots to show."""

    def __init__(self, model: Model, names: Sequence[str], t_end: float) -> None:
        self.names = names
        self.figure = Figure(figsize=(8.6, 3.0), dpi=100, facecolor="white")
        self.figure.set_layout_engine("none")
        self.agg = FigureCanvasAgg(self.figure)
        # The top leaves room for a title that an axis's power of ten has pushed up.
        margins = {"left": 0.075, "right": 0.985, "bottom": 0.15, "top": 0.88, "wspace": 0.42}
        self.panels = self.figure.subplots(1, 3, width_ratios=(1.3, 1, 1), gridspec_kw=margins)
        self.time, self.phase, self.plane = self.panels
        labels = [symbol_label(name) for name in names]
        self.time.set(xlabel="time", ylabel="size", xlim=(0, t_end))
        self.phase.set(xlabel=labels[0], ylabel=labels[1] if labels[1:] else "rate of change")
        key = "● stable   ○ unstable   - - nullclines" if len(model.states) == 2 else "● stable   ○ unstable"
        self.phase.set_title(key, fontsize=8)
        self.plane.set_title("roots; shaded side is unstable", fontsize=8)
        complex_plane(self.plane)
        self.series = [
            self._line(self.time, color=colour(i), label=symbol_label(x)) for i, x in enumerate(model.states)
        ]
        look = {"handlelength": 1.2, "columnspacing": 1, "frameon": False, "fontsize": 7.5}
        self.time.legend(loc="lower center", bbox_to_anchor=(0.5, 0.97), ncols=6, **look)
        self.nullclines = [self._line(self.phase, color=colour(i), linestyle="--", linewidth=1.1) for i in (0, 1)]
        self.orbit = self._line(self.phase, color=GREY, linewidth=1.1)
        self.points = {stable: self._line(self.phase, **marker(stable)) for stable in (False, None, True)}
        self.limits = {stable: self._line(self.phase, **limit_marker(stable)) for stable in (False, None, True)}
        self.roots = {is_left: self._line(self.plane, **marker(is_left)) for is_left in (True, False)}
        for ax in map(styled, self.panels):
            ax.locator_params(nbins=4)
            ax.ticklabel_format(scilimits=(-3, 4))
            ax.tick_params(labelsize=_FONT_SIZE)
            for axis in (ax.xaxis, ax.yaxis):
                axis.label.set_fontsize(_FONT_SIZE)
                axis.get_offset_text().set_fontsize(_FONT_SIZE)
        self.plane.locator_params(axis="x", nbins=3)  # labels such as -0.075 would touch
        if model.equations.is_seasonal:
            self._keep_only_the_run()
        self.ranges: list[Range | None] = [None] * 5
        self.backgrounds: dict[tuple[Range | None, ...], Any] = {}

    def _keep_only_the_run(self) -> None:
        """Widen the time series over the panels that would stay empty."""
        first, last = self.time.get_position(), self.plane.get_position()
        right = last.x1 if len(self.names) == 1 else self.phase.get_position().x1
        self.time.set_position([first.x0, first.y0, right - first.x0, first.height])
        self.phase.set(position=last, title="", visible=len(self.names) > 1)
        self.plane.set_visible(False)

    @staticmethod
    def _line(ax: Any, **look: Any) -> Line2D:
        return ax.plot([], [], animated=True, **{"linewidth": STYLE["lines.linewidth"], **look})[0]

    def draw(self, scene: Scene | None) -> bytes:
        """The scene as a PNG; empty axes if there is none."""
        lines = [line for ax in self.panels for line in ax.lines if line.get_animated() and ax.get_visible()]
        for line in lines:
            line.set_data([], [])
        if scene is not None:
            self._place(scene)
        with DRAWING:
            self._restore_background()
            for line in lines:
                line.axes.draw_artist(line)
        return png(self.agg)

    def _place(self, scene: Scene) -> None:
        run, names, ranges = scene.run, self.names, self.ranges
        paths = [run[name] if run else np.empty(0) for name in names]
        if run:
            for line, values in zip(self.series, run.values, strict=True):
                line.set_data(run.t, values)
        ranges[0] = steady_range(ranges[0], run.values if run else [])
        marked = [*scene.found, *scene.found.limits]
        for axis, (name, path) in enumerate(zip(names, paths, strict=True), 1):
            # Other equilibria widen the view only if they are not far off.
            reach = max(np.abs(path).max(initial=0), abs(scene.focus.state[name]) if scene.focus else 0)
            near = [item.state[name] for item in marked if abs(item.state[name]) <= 4 * reach or not reach]
            ranges[axis] = steady_range(ranges[axis], np.concatenate([path, near]))
        limits: Any = ranges[1:3]
        if scene.model.equations.is_seasonal:
            self.orbit.set_data(paths[0], paths[-1])
            return
        if len(names) == 1:
            states, rates = rate_curve(scene.model, limits[0])
            self.orbit.set_data(states, rates)
            ranges[2] = steady_range(ranges[2], rates, 0.3)
        else:
            self.orbit.set_data(*paths)
        if len(scene.model.states) == 2:
            for line, points in zip(self.nullclines, nullclines(scene.model, names, limits, 64), strict=True):
                line.set_data(*points.T)
        for lines, items in ((self.points, scene.found), (self.limits, scene.found.limits)):
            for stable, line in lines.items():
                places = [[*(item.state[name] for name in names), 0][:2] for item in items if item.stable is stable]
                line.set_data(*np.reshape(places, (-1, 2)).T)
        roots = scene.focus.eigenvalues if scene.focus else np.empty(0)
        for is_left, line in self.roots.items():
            line.set_data(roots.real[(roots.real < 0) == is_left], roots.imag[(roots.real < 0) == is_left])
        size = np.abs(roots).max(initial=0)
        ranges[3] = steady_range(ranges[3], [*roots.real, -0.2 * size], 0.3)
        ranges[4] = steady_range(ranges[4], [*roots.imag, -0.3 * size, 0.3 * size])

    def _restore_background(self) -> None:
        key = tuple(self.ranges)
        setters = self.time.set_ylim, self.phase.set_xlim, self.phase.set_ylim, self.plane.set_xlim, self.plane.set_ylim
        for setter, limits in zip(setters, key, strict=True):
            setter(limits or (-1, 1))
        if key in self.backgrounds:
            self.agg.restore_region(self.backgrounds[key])
            return
        self.plane.patches[0].set_width(self.plane.get_xlim()[1])
        self.agg.draw()
        if len(self.backgrounds) == _MOST_BACKGROUNDS:
            del self.backgrounds[next(iter(self.backgrounds))]
        self.backgrounds[key] = self.agg.copy_from_bbox(self.figure.bbox)
