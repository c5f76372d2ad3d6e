"""The objective over one effort or several, with the best harvest marked."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fishlib.display import number
from fishlib.harvest.line import Line
from fishlib.harvest.result import BestEffort, joined_stretches
from fishlib.harvest.survey import best_over_plane
from fishlib.plots.parameters import effort_curve
from fishlib.plots.style import DASHES, GREY, axes_or_new, colour, legend, marker, plain_label, symbol_label


def best_harvest(best: BestEffort, lines: Sequence[Line], ax: Axes | None, label: str, progress: bool) -> Axes:
    """The picture that suits the number of efforts. ``lines`` go through the best point, one along each effort."""
    if len(lines) <= 1 and not best.discount:
        return effort_curve(best, ax, label)
    ax = axes_or_new(ax)
    if len(lines) == 1:
        _curve(best, ax, label)
    elif len(lines) == 2:
        _map(best, lines, ax, label, progress)
    else:
        _slices(best, lines, ax, label)
    legend(ax, below=len(lines) == 2 or None)
    return ax


def _curve(best: BestEffort, ax: Axes, label: str) -> None:
    ax.plot(*best.stable_curve(), color=colour(0), label="stable steady states")
    efforts, values = joined_stretches(best.diagram, best.curves, stable=False)
    if efforts.size:
        ax.plot(efforts, values, color=GREY, linewidth=1, linestyle="--", label="unstable")
    name = best.diagram.parameter
    _mark(best, ax, (best.effort, best.value), [(other.efforts[name], other.value) for other in best.others])
    ax.set(xlim=best.diagram.span, xlabel=symbol_label(name), ylabel=plain_label(label))


def _map(best: BestEffort, lines: Sequence[Line], ax: Axes, label: str, progress: bool) -> None:
    across, up, heights = best_over_plane(lines[0].problem, best.efforts[lines[1].diagram.parameter], progress)
    if np.isfinite(heights).any():
        top, bottom = np.nanmax(heights), np.nanmin(heights)
        # Deep losses, far from the best, must not use up the colours.
        floor = max(bottom, -top) if top > 0 else bottom
        filled = ax.contourf(across, up, np.maximum(heights, floor), levels=12, cmap="YlGnBu_r")
        ax.figure.colorbar(filled, ax=ax, label=plain_label(label), extend="min" if floor > bottom else "neither")
    if np.isnan(heights).any():
        ax.set_facecolor("#DDDDDD")
        ax.fill([], [], color="#DDDDDD", label="no stable steady state")
    _mark(best, ax, tuple(best.efforts.values()), [tuple(other.efforts.values()) for other in best.others])
    first, second = (line.diagram for line in lines)
    ax.set(xlim=first.span, xlabel=symbol_label(first.parameter))
    ax.set(ylim=second.span, ylabel=symbol_label(second.parameter))


def _slices(best: BestEffort, lines: Sequence[Line], ax: Axes, label: str) -> None:
    for index, line in enumerate(lines):
        name, (low, high) = line.diagram.parameter, line.diagram.span
        efforts, values = joined_stretches(line.diagram, line.curves, stable=True)
        title = f"{symbol_label(name)} from {number(low)} to {number(high)}, best at {number(best.efforts[name], 4)}"
        dashes = DASHES[index % len(DASHES)]
        ax.plot((efforts - low) / (high - low), values, color=colour(index), linestyle=dashes, label=title)
        ax.plot((best.efforts[name] - low) / (high - low), best.value, clip_on=False, **marker(best.stable))
    ax.set(xlim=(0, 1), xlabel="share of its range, with the other efforts at their best", ylabel=plain_label(label))


def _mark(best: BestEffort, ax: Axes, place: tuple[float, ...], others: list[tuple[float, ...]]) -> None:
    efforts = ", ".join(number(effort, 4) for effort in best.efforts.values())
    title = f"optimal at discount {number(best.discount)}: {efforts}" if best.discount else f"best, at {efforts}"
    ax.plot(*place, label=title, clip_on=False, **marker(best.stable))
    for other in others:
        ax.plot(*other, "x", color=colour(1), clip_on=False, zorder=5, label="also meets the conditions")
