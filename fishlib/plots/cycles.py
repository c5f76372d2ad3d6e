"""Cycles, laid over a bifurcation diagram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fishlib.periodic.family import Cycles
from fishlib.plots.parameters import bifurcation_diagram
from fishlib.plots.style import colour, legend, state_label

_MARKS = {
    "fold": ("v", "fold of cycles"),
    "period doubling": ("P", "period doubling"),
    "branch": ("p", "branch point of cycles"),
    "infinite period": ("*", "infinite period"),
}
_LOOKS: dict[bool | None, dict[str, Any]] = {
    True: {"label": "stable cycle", "linewidth": 2.0},
    False: {"label": "unstable cycle", "linewidth": 1.3, "linestyle": (0, (2, 1.5))},
    None: {"label": "cycle, undecided", "linewidth": 1.0, "linestyle": ":"},
}


def cycle_diagram(family: Cycles, state: str | None = None, ax: Axes | None = None) -> Axes:
    """The least and the greatest value on each cycle. The band of a stable cycle is shaded."""
    diagram = family.diagram
    ax, model = bifurcation_diagram(diagram, state, ax), diagram.model
    name = model.state_name(state or model.states[0])
    shade = colour(2 if model.states.index(name) in (1, 4) else 1)  # apart from the equilibria's colour
    limits, shown = ax.get_ylim(), []
    for branch in family.branches:
        for is_stable, part in branch.stretches():
            values, least, greatest = branch.values[part], branch.least[name][part], branch.greatest[name][part]
            is_inside = (values >= diagram.span[0]) & (values <= diagram.span[1])
            if values.max() < diagram.span[0] or values.min() > diagram.span[1]:
                continue
            shown += [*least[is_inside], *greatest[is_inside]]
            for side in (least, greatest):
                ax.plot(values, side, color=shade, zorder=3, **_LOOKS[is_stable])
            if is_stable:
                ax.fill_between(values, least, greatest, color=shade, alpha=0.1, linewidth=0)
    for point in family.points:
        shape, label = _MARKS[point.kind]
        heights = [point.least[name], point.greatest[name]]
        ax.plot([point.value] * 2, heights, shape, color="black", markersize=6, label=label, zorder=4)
    if shown:
        margin = 0.05 * np.ptp([*shown, *limits])
        ax.set_ylim(min(limits[0], min(shown) - margin), max(limits[1], max(shown) + margin))
    ax.set(xlim=diagram.span, ylabel=state_label(model, name))
    legend(ax)
    return ax
