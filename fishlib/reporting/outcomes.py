"""Where one run ends up, for any kind of model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from fishlib.defaults import default_horizon, runs_away, usual_sizes
from fishlib.display import number
from fishlib.errors import SimulationError
from fishlib.model import Model
from fishlib.periodic.fate import long_run
from fishlib.periodic.field import why_not_covered
from fishlib.runs.single import Run, run_before, run_with_doubts
from fishlib.seasons import drawn_times
from fishlib.steady.results import Equilibria

_TOLERANCE = 1e-5  # enough to tell where a run goes
_POINTS = 2000  # in a run of the usual length; enough to find the top of each of 60 swings to within 1%
_LENGTHS = (1, 4, 16)  # times the usual length; a run that has not settled is tried again for longer
_ARRIVED = 1e-2  # of the way to the next equilibrium; so near a stable one, its linear terms rule
_VANISHED = 1e-6  # of a state's usual size
_FALLS = 4  # parts of the second half; each is about as long as a season or a delay, or longer
_REPEATED = 0.02  # two stretches of a run are alike if their extremes differ by less than this share of the swing
_STILL = 1e-3  # a swing of less than this share of a state's size is no motion
_SAME_SWING = 0.05  # extremes that are read off two runs agree only roughly


@dataclass(frozen=True)
class Outcome:
    """The end of a run.

    ``kind`` is "equilibrium", "cycle", "irregular", "swings", "negative", "unbounded" or "undecided". ``names`` are
    the states that persist, or for "negative" and "unbounded" those that go wrong. If ``seen_until`` is a time, the
    outcome was only read off a run that long, and was not confirmed by solving for it.
    """

    kind: str
    names: tuple[str, ...] = ()
    least: Mapping[str, float] = field(default_factory=dict)
    greatest: Mapping[str, float] = field(default_factory=dict)
    period: float | None = None
    seen_until: float | None = None
    reason: str = ""

    def is_like(self, other: "Outcome") -> bool:
        """Whether the two runs end in the same way."""
        if self.kind != other.kind:
            return False
        if self.kind in ("negative", "unbounded", "undecided"):
            return True
        if self.names != other.names or self.kind == "irregular":
            return self.names == other.names
        share = _SAME_SWING if self.kind == "swings" else _STILL
        for name in self.names:
            gap = max(abs(self.least[name] - other.least[name]), abs(self.greatest[name] - other.greatest[name]))
            if gap > share * max(abs(self.least[name]), abs(self.greatest[name])):
                return False
        return True


def resting_at(state: Mapping[str, float]) -> Outcome:
    """The outcome of a run that ends at this equilibrium."""
    return Outcome("equilibrium", tuple(name for name, value in state.items() if value), state, state)


def follow(model: Model, found: Equilibria, start: Mapping[str, float]) -> Outcome:
    """Where a start ends up. For a seasonal model ``found`` only suggests sizes and times."""
    end = default_horizon(model, found)
    for stretch in _LENGTHS:
        times = drawn_times(model, stretch * end, np.linspace(0, 1, stretch * _POINTS))
        try:
            run = run_with_doubts(model, times, start, _TOLERANCE)[0]
        except SimulationError as error:
            part = run_before(error, model, start, _TOLERANCE)
            failed = Outcome("undecided", reason=str(error))
            return failed if part is None else _gone_wrong(part, found) or failed
        if plain := _arrived(run, found) or _gone_wrong(run, found):
            return plain
        solved = _solved_for(run, found, start) if stretch == 1 else None
        if (outcome := solved or _read_off(run, found)).kind != "undecided":
            break
    below = tuple(name for name, top in outcome.greatest.items() if top < 0 < start[name])
    return Outcome("negative", below) if below else outcome


def _arrived(run: Run, found: Equilibria) -> Outcome | None:
    """The stable equilibrium at which the run has spent its last tenth, if there is one."""
    if run.model.equations.is_seasonal:
        return None
    sizes = usual_sizes(run, found)
    points = [np.array(list(item.state.values())) / sizes for item in (*found, *found.limits)]
    tail = run.values[:, run.t >= 0.9 * run.t[-1]].T / sizes
    for item, point in zip(found, points, strict=False):
        room = min((np.abs(other - point).max() for other in points if other is not point), default=1.0)
        if item.stable and np.abs(tail - point).max() < _ARRIVED * room:
            return resting_at(item.state)
    return None


def _is_beside_unstable(run: Run, found: Equilibria, state: Mapping[str, float]) -> bool:
    """Whether the state is by an unstable equilibrium, where a run only lingers."""
    sizes, point = usual_sizes(run, found), np.array(list(state.values()))
    gaps = {item: np.abs((list(item.state.values()) - point) / sizes).max() for item in found}
    nearest = min(gaps, key=gaps.__getitem__, default=None)
    return nearest is not None and nearest.stable is False and bool(gaps[nearest] < _STILL)


def _gone_wrong(run: Run, found: Equilibria) -> Outcome | None:
    """A stock that has turned negative and stays so, or a state that runs away."""
    states = np.array(run.model.states)
    was_positive = run.values[:, 0] > 0
    tail = run.values[:, run.t >= 0.9 * run.t[-1]]
    is_negative = was_positive & (tail[:, -1] < -_VANISHED * usual_sizes(run, found))
    is_running = runs_away(run, found)
    if (is_lost := is_negative & (is_running | (np.diff(tail) <= 0).all(axis=1))).any():
        return Outcome("negative", tuple(states[is_lost].tolist()))
    if is_running.any():
        return Outcome("unbounded", tuple(states[is_running].tolist()))
    return None


def _solved_for(run: Run, found: Equilibria, start: Mapping[str, float]) -> Outcome | None:
    """What `long_run` can confirm. With a season, a delay or a corner it would add time and little else."""
    model = run.model
    if model.equations.is_seasonal or why_not_covered(model.equations):
        return None
    if any(item.stable is None and item.eigenvalues[:1].imag.any() for item in found):
        return None  # round a centre it would follow a thousand swings, and still not decide
    end = long_run(model, start, progress=False)
    if end.kind == "unbounded":
        index = int((np.abs(run.values[:, -1]) / usual_sizes(run, found)).argmax())
        return Outcome("negative" if run.values[index, -1] < 0 else "unbounded", (model.states[index],))
    if end.state is not None:
        return None if _is_beside_unstable(run, found, end.state) else resting_at(end.state)
    if end.cycle is not None:
        least, greatest = end.cycle.least, end.cycle.greatest
        present = tuple(name for name in model.states if least[name] or greatest[name])
        return Outcome("cycle", present, least, greatest, end.cycle.period)
    if end.kind == "irregular":
        return Outcome("irregular", model.states)
    return None


def _keeps_falling(run: Run, name: str) -> bool:
    """Whether a state's peaks fall all through the run's second half. In a deep trough it turns, and fails this."""
    logs = np.nan_to_num(run.log10(name)[run.t >= run.t[-1] / 2], nan=-np.inf, neginf=-np.inf)
    tops = [part.max() for part in np.array_split(logs, _FALLS)]
    return all(later <= earlier for earlier, later in pairwise(tops))


def _read_off(run: Run, found: Equilibria) -> Outcome:
    """Compare the last two quarters of the run."""
    states, end = run.model.states, float(run.t[-1])
    earlier = run.values[:, (run.t >= end / 2) & (run.t <= 0.75 * end)]
    later = run.values[:, run.t >= 0.75 * end]
    low, high, size = later.min(axis=1), later.max(axis=1), np.abs(later).max(axis=1)
    is_falling = np.array([_keeps_falling(run, name) for name in states])
    is_gone = (size < _VANISHED * usual_sizes(run, found)) & is_falling
    change = np.maximum(np.abs(low - earlier.min(axis=1)), np.abs(high - earlier.max(axis=1)))
    is_repeated = change <= _REPEATED * np.maximum(high - low, _STILL * size)
    least = dict(zip(states, np.where(is_gone, 0, low).tolist(), strict=True))
    greatest = dict(zip(states, np.where(is_gone, 0, high).tolist(), strict=True))
    present = tuple(name for name, gone in zip(states, is_gone, strict=True) if not gone)
    swings = Outcome("swings", present, least, greatest, seen_until=end)
    if not (is_gone | is_repeated).all():
        return replace(swings, kind="undecided", reason=f"It had not settled by t = {number(end, 3)}.")
    if (is_gone | (high - low <= _STILL * size)).all():
        if not run.model.equations.is_seasonal and _is_beside_unstable(run, found, run.final):
            return replace(swings, kind="undecided", reason=f"At t = {number(end, 3)} it was at an unstable state.")
        return replace(swings, kind="equilibrium", least=greatest)
    return swings
