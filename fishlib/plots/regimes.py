"""The map of what is stable across two parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle

from fishlib.plots.style import COLOURS, GREY, axes_or_new, legend, plain_label, symbol_label
from fishlib.regimes.results import Border, RegimeMap, Region

_SIZE = (7.6, 4.2)
_PALETTE = (COLOURS[2], COLOURS[5], COLOURS[3], COLOURS[4], "#332288", "#8C510A", "#999933", "#AA0000")
_HATCHES = ("///", "...", "xxx", "\\\\\\", "|||", "---", "+++", "ooo")
_TINT = 0.4  # the share of a colour that is left in a region, so that black lines show on it
_NOTHING_STABLE, _UNDECIDED, _EXTINCT = "#F7F0B2", "#FFFFFF", "#999999"
_LINES: dict[str, dict[str, Any]] = {
    "fold": {"label": "fold", "color": "black"},
    "branch": {"label": "invasion or branch point", "color": COLOURS[0], "linestyle": "-."},
    "hopf": {"label": "Hopf", "color": COLOURS[1], "linewidth": 2},
    "corner": {"label": "corner", "color": "black", "linestyle": ":"},
    "edge": {"label": "a steady state leaves", "color": GREY, "linestyle": "--"},
}
_MARKS = {"cusp": ("^", "cusp"), "bogdanov-takens": ("s", "Bogdanov-Takens"), "bautin": ("o", "Bautin")}


def regime_chart(chart: RegimeMap, ax: Axes | None = None) -> Axes:
    """Regions in colour, hatched where more than one steady state is stable, with their borders and points."""
    ax = axes_or_new(ax, _SIZE)
    (across, x_range), (up, y_range) = chart.ranges.items()
    regions = [region for region in chart.regions if region.share]
    for region, look in zip(regions, _region_looks(regions, chart.model.states), strict=True):
        _fill(ax, region, x_range, y_range, **look)
    for border in sorted(chart.borders, key=lambda border: border.kind):
        ax.plot(*border.line.T, **_line_look(border))
    for curve in chart.other_curves:
        if curve.kind in ("fold", "hopf") and chart.points:  # without them a point could hang in the air
            ax.plot(*curve.line.T, color=GREY, linewidth=0.6, label="fold or Hopf of an unstable state", zorder=1.9)
    for point in chart.points:
        shape, label = _MARKS[point.kind]
        ax.plot(*point.values.values(), shape, color="black", mfc="white", label=label, zorder=4, clip_on=False)
    for doubt in chart.doubts:
        ax.plot(*doubt.values(), "X", color="red", mec="white", markersize=9, label="in doubt: see the notes", zorder=5)
    ax.set(xlim=x_range, ylim=y_range, xlabel=symbol_label(across), ylabel=symbol_label(up))
    legend(ax)
    return ax


def _region_looks(regions: Sequence[Region], states: Sequence[str]) -> list[dict[str, Any]]:
    """A colour for each set of species, the fullest first. Several outcomes take the fullest's colour and a hatch."""
    sets = {names for region in regions for names in region.stable if names}
    ordered = sorted(sets, key=lambda names: (-len(names), [states.index(name) for name in names]))
    colours: dict[tuple[str, ...], tuple[float, float, float]] = {(): _tinted(_EXTINCT, _TINT)}
    for index, names in enumerate(ordered):
        lap, turn = divmod(index, len(_PALETTE))
        colours[names] = _tinted(_PALETTE[turn], _TINT ** (1 / (1 + lap)))
    looks, hatched = [], 0
    for region in regions:
        hatch = None
        if len(region.stable) > 1:
            hatch = _HATCHES[hatched % len(_HATCHES)]
            hatched += 1
        if not region.stable:
            colour = to_rgb(_UNDECIDED if region.undecided else _NOTHING_STABLE)
        else:
            colour = _tinted(colours[region.stable[-1]], 0.5) if region.undecided else colours[region.stable[-1]]
        looks.append({"colour": colour, "hatch": hatch})
    return looks


def _tinted(colour: Any, share: float) -> tuple[float, float, float]:
    red, green, blue = 1 - share * (1 - np.array(to_rgb(colour)))
    return red, green, blue


def _fill(
    ax: Axes, region: Region, x_range: Sequence[float], y_range: Sequence[float], colour: Any, hatch: str | None
) -> None:
    # The outer pixels are repeated on the frame, so that the colour reaches it.
    count = len(region.mask)
    fractions = np.concatenate([[0], (np.arange(count) + 0.5) / count, [1]])
    xs, ys = (low + (high - low) * fractions for low, high in (x_range, y_range))
    heights = np.pad(region.mask, 1, mode="edge").astype(float)
    filled = ax.contourf(xs, ys, heights, levels=[0.5, 1.5], colors=[colour], hatches=[hatch])
    filled.set(edgecolor=GREY, linewidth=0)
    key = Rectangle((xs[0], ys[0]), 0, 0, facecolor=colour, edgecolor=GREY, linewidth=0.4, hatch=hatch)
    key.set_label(plain_label(region.label))
    ax.add_patch(key)


def _line_look(border: Border) -> dict[str, Any]:
    look = {"linewidth": 1.5, **_LINES[border.kind]}
    if border.supercritical is None:
        return look
    if border.supercritical:
        return {**look, "label": "Hopf, supercritical"}
    return {**look, "label": "Hopf, subcritical", "linestyle": (0, (2.5, 1.2))}
