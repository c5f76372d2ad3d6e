"""Time series, and roots in the complex plane."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from fishlib.plots.style import DASHES, GREY, axes_or_new, colour, legend, plain_label, state_label
from fishlib.runs.single import Run


def time_series(
    runs: Run | Sequence[Run] | Mapping[str, Run],
    states: str | Sequence[str] | None = None,
    *,
    log: bool = False,
    title: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Draw states against time.

    Parameters
    ----------
    runs
        One run, several, or a mapping from labels to runs. A state keeps its colour, and runs differ in their
        dashes; but labelled runs of a single state differ in colour too.
    states
        The states to draw; by default all.
    log
        Draw log₁₀ of each state, which shows troughs too deep for a float.
    """
    ax = axes_or_new(ax)
    listed = [runs] if isinstance(runs, Run) else list(runs.values() if isinstance(runs, Mapping) else runs)
    if not listed:
        raise ValueError("There is no run to draw.")
    labels, model = list(map(plain_label, runs)) if isinstance(runs, Mapping) else [], listed[0].model
    names = [model.state_name(name) for name in ([states] if isinstance(states, str) else states or model.states)]
    described = {name: state_label(model, name) for name in names}
    by_run = bool(labels) and len(names) == 1
    for number, run in enumerate(listed):
        for name in names:
            ax.plot(
                run.t,
                run.log10(name) if log else run[name],
                linestyle=DASHES[number % len(DASHES)],
                color=colour(number if by_run else model.states.index(name)),
                label=labels[number] if by_run else described[name] if number == 0 and len(names) > 1 else None,
            )
        if labels and not by_run:
            ax.plot([], [], linestyle=DASHES[number % len(DASHES)], color=GREY, label=labels[number])
    if not log and min(run[name].min() for run in listed for name in names) < 0:
        ax.axhline(0, color=GREY, linewidth=0.6)
    quantity = described[names[0]] if len(names) == 1 else "size"
    ax.set(xlabel="time", ylabel=rf"$\log_{{10}}$ of {quantity}" if log else quantity, title=plain_label(title))
    ax.margins(x=0)
    legend(ax)
    return ax


def root_plot(roots: Any, *, title: str = "", ax: Axes | None = None) -> Axes:
    """Draw roots in the complex plane, with the unstable half shaded.

    Parameters
    ----------
    roots
        Complex numbers, or a mapping from labels to such lists. Those left of the axis are filled.
    """
    ax = axes_or_new(ax, (5.6, 3.4))
    groups = roots if isinstance(roots, Mapping) else {"": roots}
    for index, (label, group) in enumerate(groups.items()):
        points = np.array([complex(root) for root in group])
        look: dict[str, Any] = {"marker": "osD^v"[index % 5], "linestyle": "", "color": colour(index), "markersize": 6}
        is_left = points.real < 0
        ax.plot(points.real[is_left], points.imag[is_left], label=plain_label(str(label)) or None, **look)
        ax.plot(points.real[~is_left], points.imag[~is_left], markerfacecolor="white", **look)
    low, high = ax.get_xlim()
    margin = 0.15 * (max(high, 0) - min(low, 0))
    ax.set_xlim(min(low, -margin), max(high, margin))
    complex_plane(ax)
    ax.set_title(plain_label(title))
    legend(ax)
    return ax


def complex_plane(ax: Axes) -> None:
    """Axes, labels and the shaded right half."""
    limits = ax.get_xlim()
    # Not axvspan, whose patch can be widened later only since Matplotlib 3.9.
    look: dict[str, Any] = {"color": "#F3E1D3", "linewidth": 0, "zorder": 0}
    ax.add_patch(Rectangle((0, 0), limits[1], 1, transform=ax.get_xaxis_transform(), **look))
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.axhline(0, color=GREY, linewidth=0.4)
    ax.set(xlim=limits, xlabel=r"real part of $\lambda$", ylabel="imaginary part")
    ax.locator_params(nbins=5)
