"""`sweep`: the final state over a grid of parameter values or starts."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishlib.display import Displayable, View, cell, number
from fishlib.errors import ModelError, SimulationError
from fishlib.model import Model
from fishlib.progress import QUIET_SECONDS, Progress
from fishlib.runs.batch import final_states
from fishlib.runs.coordinates import Coordinates, coordinates, signs
from fishlib.runs.history import (
    History,
    HistoryError,
    final_values,
    history_parameters,
    is_own_name,
    sources,
    states_without_start,
    with_history,
)
from fishlib.runs.pacing import Pacer
from fishlib.runs.single import MOVING_SEASON, checked_tolerance, default_max_step, integrate, time_grid
from fishlib.runs.timetable import constants, has_moving_season, stop_times
from fishlib.text import canonical_name

MOST_RUNS = 20_000_000
_MOST_STOPS_HELD = 10_000_000  # 80 MB
_BLOCK = 3400  # runs integrated together: enough to hide Python's overhead, few enough to stay in the cache


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Displayable):
    """Final values over a grid. ``sweep["x"]`` has one axis for each keyword, and NaN where a run failed.

    Attributes
    ----------
    axes : mapping of str to array
    failures : mapping of index tuple to str
        Why each failed run failed.
    """

    model: Model
    axes: Mapping[str, np.ndarray]
    values: np.ndarray
    failures: Mapping[tuple[int, ...], str]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.values[self.model.states.index(self.model.state_name(name))]

    @property
    def failed(self) -> np.ndarray:
        """True where the run failed."""
        return np.isnan(self.values[0])

    def view(self) -> View:
        grid = " × ".join(f"{len(values)} values of {name}" for name, values in self.axes.items())
        if not self.failures:
            return cell(f"{self.failed.size} runs over {grid}; none failed.")
        index, reason = next(iter(self.failures.items()))
        where = ", ".join(f"{name} = {number(self.axes[name][i])}" for name, i in zip(self.axes, index, strict=True))
        return cell(
            f"{len(self.failures)} of {self.failed.size} runs over {grid} failed. The first, at {where}: {reason}"
        )


def sweep(
    model: Model,
    t_end: float,
    start: Any = None,
    *,
    tolerance: float = 1e-7,
    progress: bool = True,
    history: History | None = None,
    **axes: Any,
) -> Sweep:
    """Run the model to ``t_end`` at every point of a grid, with error control for each run.

    Runs are integrated together. Those that are stiff or in trouble, and all runs of a delay model, are then
    done one by one as in `simulate`. A run that fails is marked and warned of; the others are unaffected.

    Parameters
    ----------
    start, history
        As in `simulate`.
    progress
        Show how far the work has got, once it has taken a few seconds.
    **axes
        For each parameter to vary, its values. A state's name varies its start.
    """
    if np.ndim(t_end) or not time_grid(t_end)[-1] > 0:
        raise ValueError(f"t_end must be one positive time, not {t_end!r:.40}.")
    if is_own_name(model, history):
        axes, history = {**axes, "history": history}, None
    grid, tolerance = _checked_axes(model, axes), checked_tolerance(tolerance)
    shape = tuple(len(values) for values in grid.values())
    corner = {name: float(values[0]) for name, values in grid.items()}
    fixed = model.with_values(**{name: value for name, value in corner.items() if name not in model.states})
    defaults = {**model.start, **{name: value for name, value in corner.items() if name in model.states}}
    fixed = with_history(fixed, history)
    unstarted = [name for name in states_without_start(fixed, start) if name not in grid]
    defaults |= dict.fromkeys(unstarted, 0.0)  # each run takes these from its own history
    # A history that no run can use is an error, and not a grid of failures.
    is_history_shared = not grid.keys() & {*history_parameters(fixed), *map(str, model.equations.lags.free_symbols)}
    shared = dict(zip(model.parameters, fixed.parameter_floats, strict=True))
    shared |= zip(model.states, model.state_floats({} if start is None else start, defaults), strict=True)

    total = int(np.prod(shape))
    values, failures = np.full((len(model.states), total), np.nan), {}
    meter = _Meter(total, progress)
    for block in np.array_split(np.arange(total), -(-total // _BLOCK)):
        indices = np.unravel_index(block, shape)
        point: dict[str, Any] = {name: np.float64(value) for name, value in shared.items()}
        point |= {name: column[index] for (name, column), index in zip(grid.items(), indices, strict=True)}
        parameters = [point[name] for name in model.parameters]
        starts = np.array([np.broadcast_to(point[name], block.shape) for name in model.states])
        if not model.equations.delayed and not unstarted:
            values[:, block] = _together(model, parameters, starts, float(t_end), tolerance / 15)
        unsolved = np.flatnonzero(~np.isfinite(values[:, block]).all(axis=0))
        meter.advance(len(block) - len(unsolved))
        for i in unsolved:
            own = [float(value[i] if value.ndim else value) for value in parameters]
            try:
                histories = sources(fixed, {name: point[name][i] for name in grid})
                for name, value in final_values(histories, unstarted).items():
                    starts[model.states.index(name), i] = value
                end = np.array([float(t_end)])
                frame, carried = integrate(model.equations, own, starts[:, i], end, tolerance, None, histories)
                values[:, block[i]] = frame.to_states(carried)[:, 0]
            except (SimulationError, ModelError) as error:
                if isinstance(error, HistoryError) and is_history_shared:
                    raise
                values[:, block[i]] = np.nan
                failures[tuple(int(index[i]) for index in indices)] = str(error)
            meter.advance(1)
    result = Sweep(model, grid, values.reshape(-1, *shape), failures)
    if has_moving_season(model.equations):
        warnings.warn(MOVING_SEASON, stacklevel=2)
    if failures:
        warnings.warn(repr(result), RuntimeWarning, stacklevel=2)
    return result


def _together(model: Model, parameters: list[Any], starts: np.ndarray, end: float, tolerance: float) -> np.ndarray:
    """Runs whose starts have the same signs share their variables, and so can be integrated as one array."""
    finals, start_signs = np.empty(starts.shape), np.sign(starts).astype(int)
    waiting = np.ones(starts.shape[1], dtype=bool)
    while waiting.any():
        pattern = start_signs[:, waiting.argmax()]
        group = (start_signs == pattern[:, None]).all(axis=0)
        own = [value[group] if value.ndim else value for value in parameters]
        frame = coordinates(model.equations, signs(own), tuple(pattern.tolist()))
        waiting &= ~group
        try:
            pacer = _pacer(frame, own, int(group.sum()), end)
        except SimulationError:  # too many seasons: the runs are done one by one, and each says so if it fails
            finals[:, group] = np.nan
            continue
        max_step = default_max_step(model.equations, end)
        # Steps that end on stops are many, and their errors all tend to have one sign.
        finals[:, group] = final_states(
            frame, own, starts[:, group], end, tolerance / 10 if pacer else tolerance, max_step, pacer
        )
    return finals


def _pacer(frame: Coordinates, parameters: list[Any], runs: int, end: float) -> Pacer | None:
    """Runs share a timetable if they agree in the parameters of the terms in t."""
    equations = frame.equations
    if not (equations.is_seasonal or equations.switches):
        return None
    values = np.array([np.broadcast_to(value, runs) for value in parameters]).reshape(-1, runs)
    timing = [equations.parameter_symbols.index(symbol) for symbol in constants(equations.time_terms)]
    _, examples, which = np.unique(values[timing], axis=1, return_index=True, return_inverse=True)
    timetables, total = [], 0
    for run in examples:
        timetables.append(stop_times(equations, values[:, run].tolist(), end))
        total += len(timetables[-1])
        if total > _MOST_STOPS_HELD:
            raise SimulationError("The timetables do not fit in memory together.")
    return Pacer(frame, timetables, which.ravel())


def _checked_axes(model: Model, axes: Mapping[str, Any]) -> dict[str, np.ndarray]:
    if not axes:
        raise ValueError("Name at least one parameter to vary, as in sweep(model, 100, r=[0.5, 1.0]).")
    grid = {}
    for given, values in axes.items():
        name = canonical_name(given) if canonical_name(given) in model.states else model.parameter_name(given)
        try:
            column = np.atleast_1d(np.array(values, dtype=float))
        except (TypeError, ValueError):
            column = np.empty(0)
        if column.ndim != 1 or not column.size or not np.isfinite(column).all() or name in grid:
            raise ValueError(f"Give {given} once, as a flat list of finite numbers.")
        grid[name] = column
    if np.prod([float(len(column)) for column in grid.values()]) > MOST_RUNS:
        raise ValueError(f"The grid has more than the limit of {MOST_RUNS:,} runs. Use fewer values.")
    return grid


class _Meter:
    """Counts the runs for a line of progress."""

    def __init__(self, total: int, is_on: bool) -> None:
        self.total, self.done, self.line = total, 0, Progress(is_on, QUIET_SECONDS)

    def advance(self, runs: int) -> None:
        self.done += runs
        self.line.say(f"Sweep: {self.done:,} of {self.total:,} runs", is_last=self.done == self.total)
