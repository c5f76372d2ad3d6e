"""The report's runs, and their pictures."""

import io
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishlib.defaults import fitted_horizon, last_useful_time, runs_away
from fishlib.display import Item, cell, number, symbol_text
from fishlib.errors import SimulationError
from fishlib.model import Model
from fishlib.plots.curves import time_series
from fishlib.plots.phase import phase_portrait
from fishlib.plots.style import DRAWING, STYLE, styled, symbol_label
from fishlib.reporting.blocks import PORTRAIT, Paragraph, Picture, Section
from fishlib.reporting.trials import Trial, grouped
from fishlib.reporting.wording import listed
from fishlib.runs.single import Run, run_before, run_with_doubts
from fishlib.seasons import drawn_times
from fishlib.steady.results import Equilibria

_SHARES = np.linspace(0, 1, 3000) ** 1.5  # of the run's length; closer at first, where the motion is fastest
_WIDEST_RATIO = 300  # between the sizes of two states; beyond it the smaller would lie flat on the axis
_MOST_PANELS = 3
_MOST_TITLED = 5  # states; a longer start would not fit over its panel, and the caption has it too
_PANEL_HEIGHT = 2.3  # inches


def run_pictures(
    model: Model, found: Equilibria, start: Mapping[str, float], end: float | None, trials: Sequence[Trial]
) -> Section:
    """The time series for the summary, with a panel for each different end, and the phase portrait."""
    run, remarks = drawn_run(model, found, start, end)
    runs = [] if run is None else [run]
    for first, *_ in grouped(trials):
        if first.start != start and len(runs) < _MOST_PANELS:
            other = drawn_run(first.model, found, first.start, end)[0]
            if other is not None:
                runs.append(other)
    section = Section()
    if runs:
        starts = listed(f"from {cell(_start_of(item)).plain}" for item in runs)
        section.answer.append(stacked(_series, runs, f"The states against time, {starts}."))
    if remarks:
        section.answer.append(Paragraph(" ".join(remarks)))
    if not (model.equations.is_seasonal and (run is None or len(start) == 1)):
        section.body += [PORTRAIT, _portrait(model, found, run)]
    return section


def stacked(draw: Callable[[Item, Axes], object], items: Sequence[Item], caption: str) -> Picture:
    """One picture, with a panel for each item."""
    width, height = STYLE["figure.figsize"]
    with DRAWING:
        figure = _figure((width, max(height, _PANEL_HEIGHT * len(items))))
        for item, ax in zip(items, figure.subplots(len(items), squeeze=False)[:, 0], strict=True):
            draw(item, styled(ax))
        return Picture(_png(figure), caption)


def _start_of(run: Run) -> dict[str, float]:
    return dict(zip(run.model.states, run.values[:, 0].tolist(), strict=True))


def _series(run: Run, ax: Axes) -> None:
    sizes = np.abs(run.values).max(axis=1)
    log = bool(sizes.max() > _WIDEST_RATIO * sizes.min() and run.values.min() >= 0)
    time_series(run, log=log, ax=ax)
    values = [f"{symbol_label(name)} = {number(value)}" for name, value in _start_of(run).items()]
    if len(values) <= _MOST_TITLED:
        ax.set_title(f"From {', '.join(values)}", fontsize="medium")


def _portrait(model: Model, found: Equilibria, run: Run | None) -> Picture:
    view = "The rate against the state" if len(model.states) == 1 else "The phase portrait of the first two states"
    caption = f"{view}. Filled marks are stable equilibria, and open marks unstable."
    if model.equations.is_seasonal:
        caption = "The run in the plane of the first two states. As the rates change with time, it may cross itself."
    elif found.limits:
        caption += " Diamonds are states where a ratio is 0/0."
    with DRAWING:
        figure = _figure((6.2, 4.0))
        phase_portrait(model, () if run is None else run, found=found, ax=styled(figure.subplots()))
        return Picture(_png(figure), caption)


def drawn_run(
    model: Model, found: Equilibria, start: Mapping[str, float], end: float | None
) -> tuple[Run | None, list[str]]:
    """The run, or its first part if it goes wrong, and what the reader must know about it."""
    part: Run | None
    try:
        length = fitted_horizon(model, found, start) if end is None else end
        part, doubts = run_with_doubts(model, drawn_times(model, length, _SHARES), start)
        if end is not None or not runs_away(part, found).any():
            return part, doubts
        name = model.states[runs_away(part, found).argmax()]
        reached = f"{symbol_text(name)} reaches {number(part.final[name], 3)} at t = {number(part.t[-1], 3)}"
        remarks = [f"In the run from {cell(start).plain}, {reached}."]
    except SimulationError as error:
        remarks = [f"The run from {cell(start).plain} failed. {error}"]
        part = run_before(error, model, start)
    if part is None:
        return None, remarks
    try:
        run, doubts = run_with_doubts(model, drawn_times(model, last_useful_time(part, found), _SHARES), start)
    except SimulationError:
        return None, remarks
    remarks.append(f"The pictures stop at t = {number(run.t[-1], 3)}.")
    if gone := [symbol_text(name) for name, last in run.final.items() if last < 0 < start[name]]:
        remarks.append(
            f"There {' and '.join(gone)} {'fall' if gone[1:] else 'falls'} below zero, which a real stock cannot do."
        )
    return run, [*remarks, *doubts]


def _figure(size: tuple[float, float]) -> Figure:
    return Figure(figsize=size, layout="constrained", facecolor="white")


def _png(figure: Figure) -> bytes:
    output = io.BytesIO()
    figure.savefig(output, format="png", dpi=110, metadata={"Software": None})
    return output.getvalue()
