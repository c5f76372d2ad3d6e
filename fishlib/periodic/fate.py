"""`long_run`: where a start ends up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import sympy as sp
from scipy.interpolate import CubicSpline

from fishlib.bifurcation.curve import absent_states
from fishlib.compiled import UNDEFINED, compile_function
from fishlib.defaults import default_horizon
from fishlib.display import Displayable, View, cell, number, symbol_text
from fishlib.equations import Equations, is_defined_at
from fishlib.errors import SimulationError
from fishlib.model import Model
from fishlib.periodic.cycle import Cycle, described
from fishlib.periodic.delayed import delayed_cycle
from fishlib.periodic.field import ACROSS_A_CORNER, Field, rates_of
from fishlib.periodic.lyapunov import largest_exponent
from fishlib.periodic.recurrence import Loops
from fishlib.periodic.resting import resting_point
from fishlib.progress import Progress
from fishlib.runs.history import History, with_history
from fishlib.runs.single import Run, run_with_doubts
from fishlib.steady.numeric import equilibria

Kind = Literal["equilibrium", "cycle", "irregular", "unbounded", "undecided"]
_LONGER = 3  # each run is this many times as long as the last
_MOST_RUNS = 30
_MOST_SWINGS = 1500  # in the second half of a run. The work is counted in these, so every machine decides alike
_SWINGS_FOR_CHAOS = 60
_MOST_LOOPS = 20  # that are searched for a return
_HARDLY_SHRINKING = 0.99  # the swing in the last quarter of a run, over that in the quarter before
_FAR = 1e9  # times the largest of a state's start and its equilibria
_BLOWN_UP = 1e3  # the same, just before the solver gives up
_DEEPEST = 1e5  # in the logarithm of a state
_GONE = 1e-9  # of its start: a species this rare changes no digit of the cycle
_FADED = 1e-3  # a falling species below this share of its usual size may be absent from the cycle


@dataclass(frozen=True, repr=False, eq=False)
class LongRun(Displayable):
    """Where a run ends up.

    Attributes
    ----------
    kind : str
        "equilibrium", "cycle", "irregular", "unbounded" or "undecided".
    reason : str
        The answer in words, with its evidence.
    state : dict of str to float, or None
        The equilibrium.
    cycle : Cycle or None
    exponent : float or None
        The largest Lyapunov exponent of irregular motion.
    """

    kind: Kind
    reason: str
    state: dict[str, float] | None = None
    cycle: Cycle | None = None
    exponent: float | None = None

    def view(self) -> View:
        return cell(self.reason) + cell(self.state) + cell(self.cycle)


def long_run(model: Model, start: Any = None, *, history: History | None = None, progress: bool = True) -> LongRun:
    """Say whether a start leads to an equilibrium, a cycle, irregular motion or unbounded growth.

    The model is run for longer and longer. An equilibrium or a cycle counts only once it has been solved for and
    the run is seen to close in on it. Motion is irregular if its largest Lyapunov exponent is clearly positive.
    Anything else is "undecided", with what was seen. So are swings across a corner of abs, min or max, and
    irregular motion under a delay. A seasonal model is refused.

    Parameters
    ----------
    start, history
        As in `simulate`.
    progress
        Show how far the work has got, once it has taken a few seconds.
    """
    model.equations.refuse_seasons("a run has no fixed equilibrium or period to settle on")
    model = with_history(model, history)
    first = run_with_doubts(model, [0], start)[0].final
    with Progress(progress) as meter:
        end = _Watch(model, first).ending(meter)
    if absent := [symbol_text(name) for name in model.states if name not in _present(model, first)]:
        verb = "start at zero and stay" if absent[1:] else "starts at zero and stays"
        end = replace(end, reason=f"{' and '.join(absent)} {verb} there. {end.reason}")
    return end


def _present(model: Model, start: dict[str, float]) -> list[str]:
    """The states that the run does not hold at zero."""
    zeros = frozenset(i for i, (name, value) in enumerate(start.items()) if value == 0 and name not in model.history)
    absent = absent_states(model.equations, zeros)
    gone = {model.equations.variables[i]: sp.S.Zero for i in absent}
    # Under a delay, terms that cancel at a steady state need not cancel in a run.
    rates = model.rhs.xreplace(
        {item.term: sp.S.Zero for item in model.equations.delayed if sp.Symbol(item.state) in gone}
    )
    if any(rates[i].xreplace(gone) != 0 for i in absent) or not is_defined_at(model.equations.steady_rhs, gone):
        return list(start)
    return [name for i, name in enumerate(start) if i not in absent]


def _without_the_absent(model: Model, present: list[str]) -> Model:
    """A species that never appears cannot make an equilibrium unstable."""
    if len(present) in (0, len(model.states)):
        return model
    zeros = {sp.Symbol(name): sp.S.Zero for name in model.states if name not in present}
    zeros |= {item.term: sp.S.Zero for item in model.equations.delayed if item.state not in present}
    rates = [model.rhs[model.states.index(name)].xreplace(zeros) for name in present]
    return replace(model, equations=Equations(tuple(present), sp.ImmutableMatrix(rates)), start={}, definitions={})


class _Watch:
    """Each run starts again from time 0, since a state in a deep trough cannot be handed on as a float."""

    def __init__(self, whole: Model, start: dict[str, float]) -> None:
        self.whole, self.model = whole, _without_the_absent(whole, _present(whole, start))
        self.start = {name: start[name] for name in self.model.states}
        self.found = equilibria(self.model, nonnegative=False)
        points = [list(item.state.values()) for item in self.found]
        sizes = np.abs([list(self.start.values()), *points]).max(axis=0)
        self.sizes = np.where(sizes > 0, sizes, sizes.max() or 1.0)
        self.seen, self.swings, self.has_measured = "", 0, False

    def ending(self, meter: Progress) -> LongRun:
        if self._starts_at_rest():
            return self._at(
                self.start, "The start is an equilibrium, so the run stays there, whether it is stable or not."
            )
        length = default_horizon(self.model, self.found)
        fastest = max((np.abs(item.eigenvalues[:2]).max(initial=0) for item in self.found), default=0)
        length = min(length, 200 / fastest) if fastest else length
        for _ in range(_MOST_RUNS):
            meter.say(f"Long run: to t = {length:.3g}")
            times = np.linspace(length / 2, length, max(2001, 40 * _LONGER * self.swings))
            try:
                run, doubts = run_with_doubts(self.model, times, self.start, 1e-8)
            except SimulationError as error:
                return self._after_failure(error)
            if doubts:
                return LongRun("undecided", " ".join(doubts))
            if end := self._judged(run):
                return end
            if self.swings > _MOST_SWINGS:
                break
            length *= _LONGER
        return self._unsettled(run)

    def _starts_at_rest(self) -> bool:
        function = compile_function(self.model.equations, self.model.equations.steady_rhs)
        point = np.array(list(self.start.values()))
        is_listed = any(np.allclose(list(item.state.values()), point, rtol=1e-15, atol=0) for item in self.found)
        try:
            return not self.model.history and (
                is_listed or not any(function(point.tolist(), self.model.parameter_floats))
            )
        except UNDEFINED:
            return False

    def _at(self, state: dict[str, float], reason: str) -> LongRun:
        return LongRun("equilibrium", reason, dict.fromkeys(self.whole.states, 0.0) | state)

    def _judged(self, run: Run) -> LongRun | None:
        if item := resting_point(run, self.found, self.sizes):
            doubt = "" if item.stable else " Linearisation does not decide its stability."
            below = " A state is negative there, which a real stock cannot be." * self._has_turned_negative(item.state)
            return self._at(item.state, f"The run settles at an equilibrium.{doubt}{below}")
        before, after = (np.abs(part).max(axis=1) for part in np.array_split(run.values, 2, axis=1))
        if ((after > _FAR * self.sizes) & (after > 1.05 * before)).any():
            return self._unbounded(run, f"by t = {number(run.t[-1], 3)}")
        carried = np.array([run._logs.get(name, run[name]) for name in self.model.states])
        live = self._lasting(carried, before, after)
        counts = [count for row in carried[list(live)] if (count := _swings(row))]
        self.swings = max(counts, default=0)
        if any(_swings(row) and np.ptp(row) > _DEEPEST for row in run._logs.values()):
            self.seen = "The troughs are ever deeper and longer, as on a loop from one saddle to the next."
            return self._unsettled(run)
        if min(counts, default=0) < 2:
            return None
        pace = (run.t[-1] - run.t[0]) / min(counts)
        trend = np.ptp(carried[live[0], len(run.t) // 2 :]) / (np.ptp(carried[live[0], : len(run.t) // 2]) or 1)
        change = "shrinking slowly" if trend < 0.999 else "growing" if trend > 1.001 else "keeping their size"
        self.seen = f"It swings about every {number(pace, 3)} units of time, and the swings are {change}."
        equations, count = self.model.equations, min(counts)
        if equations.switches:  # such runs are slow, and a longer one would confirm nothing
            self.seen += f" {ACROSS_A_CORNER}"
            is_hopeless = count > _MOST_LOOPS and trend > _HARDLY_SHRINKING
        elif equations.delayed:
            if cycle := self._under_a_delay(live, run.t[-1], pace, count):
                return self._on(cycle)
            self.seen += " No cycle could be confirmed, and irregular motion is not measured under a delay."
            is_hopeless = count > _SWINGS_FOR_CHAOS * (1 if trend > _HARDLY_SHRINKING else 5)
        else:
            if end := self._repeating(run, live, pace, count):
                return end
            is_hopeless = self.has_measured and change == "keeping their size"
            if is_hopeless:
                self.seen += " No cycle and no positive Lyapunov exponent was found, so it may mix two periods."
        return self._unsettled(run) if is_hopeless else None

    def _on(self, cycle: Cycle) -> LongRun:
        return LongRun("cycle", "The run settles on a cycle.", cycle=self._in_the_whole(cycle))

    def _unsettled(self, run: Run) -> LongRun:
        return LongRun("undecided", f"The run had not settled by t = {number(run.t[-1], 3)}. {self.seen}".strip())

    def _under_a_delay(self, live: tuple[int, ...], end: float, pace: float, count: int) -> Cycle | None:
        """The last loops are run again, at many more times. A species that has died out must not grow on the cycle."""
        loops = min(count, _MOST_LOOPS)
        run = run_with_doubts(self.model, np.linspace(end - loops * pace, end, 500 * loops), self.start, 1e-8)[0]
        gone = [name for i, name in enumerate(self.start) if i not in live]
        if any(name not in run._logs or run[name].max() > _GONE * self.start[name] for name in gone):
            return None
        model = _without_the_absent(self.model, [name for name in self.start if name not in gone])
        is_log = rates_of(model.equations, tuple(range(len(live))))[0]
        carried = _carried(run, model.states, is_log)
        cycle = delayed_cycle(model, run.t, carried) if np.isfinite(carried).all() else None
        if cycle is None:
            return None
        growth = [run._logs[name][-1] - CubicSpline(run.t, run._logs[name])(end - cycle.period) for name in gone]
        multipliers = np.append(cycle.multipliers, np.exp(growth))
        multipliers = multipliers[np.argsort(-np.abs(multipliers), kind="stable")]
        return replace(cycle, multipliers=multipliers) if max(growth, default=-1) < 0 else None

    def _has_turned_negative(self, state: dict[str, float]) -> bool:
        return min(state.values()) < 0 <= min(self.start.values())

    def _lasting(self, carried: np.ndarray, before: np.ndarray, after: np.ndarray) -> tuple[int, ...]:
        """The states that are not fading away. If one only seems to be, the cycle without it is found unstable."""
        first, last = (part.max(axis=1) for part in np.array_split(carried, 2, axis=1))
        is_fading = (after < _FADED * self.sizes) & (
            (last < first - 1e-3 * np.minimum(1, np.abs(first))) | (after < 1e-90)
        )
        absent = absent_states(self.model.equations, frozenset(np.flatnonzero(is_fading).tolist()))
        return tuple(i for i in range(len(carried)) if i not in absent)

    def _repeating(self, run: Run, live: tuple[int, ...], pace: float, count: int) -> LongRun | None:
        model, is_log = self.model, rates_of(self.model.equations, live)[0]
        carried = _carried(run, [model.states[i] for i in live], is_log)
        if len(live) < 2 or not np.isfinite(carried).all():
            return None
        swings = np.maximum(np.ptp(carried, axis=1), 1e-6 * np.where(is_log, 1, self.sizes[list(live)]))
        loops = Loops(
            model, live, carried[:, -1], swings, pace * (3.3 if len(live) == 2 or count < _MOST_LOOPS else _MOST_LOOPS)
        )
        if orbit := loops.stable_cycle():
            return self._on(described(orbit))
        if (period := loops.closed_period()) and count > _SWINGS_FOR_CHAOS:
            return LongRun(
                "undecided",
                f"The run closes on itself with period {number(period, 5)}, but no attracting cycle was found. "
                "It may be one of many neutral cycles, as in Lotka and Volterra's model, or a spiral too slow to see. "
                "If the model keeps a total constant, replace one state by a definition.",
            )
        if len(live) > 2 and count > _SWINGS_FOR_CHAOS and not self.has_measured:
            exponent = largest_exponent(model.equations, model.parameter_floats, live, carried[:, -1], 300 * pace)
            if exponent and exponent.is_positive:
                size = f"{number(exponent.value, 2)}, with a standard error of {number(exponent.error, 1)}"
                words = (
                    f"The run stays irregular for as long as it was followed. Its largest Lyapunov exponent is {size}."
                )
                return LongRun("irregular", words, exponent=exponent.value)
            self.has_measured = count > 3 * _SWINGS_FOR_CHAOS
        return None

    def _in_the_whole(self, cycle: Cycle) -> Cycle:
        """The cycle with zeros for the states that started there. Its multipliers stay those of the others."""
        if cycle.orbit.field.model.states == self.whole.states:
            return cycle
        zeros, field = dict.fromkeys(self.whole.states, 0.0), cycle.orbit.field
        live = [self.whole.states.index(field.model.states[i]) for i in field.live]
        centre, scales = np.zeros((2, len(zeros)))
        centre[live], scales[live] = field.centre, field.scales
        orbit = replace(cycle.orbit, field=Field(self.whole, None, live, centre, scales))
        return replace(
            cycle, least=zeros | cycle.least, greatest=zeros | cycle.greatest, mean=zeros | cycle.mean, orbit=orbit
        )

    def _unbounded(self, run: Run, when: str) -> LongRun:
        name = self.model.states[int((np.abs(run.values).max(axis=1) / self.sizes).argmax())]
        words = f"The size of {symbol_text(name)} grows without bound: it is far past every equilibrium {when}."
        if gone := [symbol_text(name) for name in self.model.states if run[name].min() < 0 < self.start[name]]:
            words += f" On the way {' and '.join(gone)} fell below zero, so a real stock would have died out."
        return LongRun("unbounded", words)

    def _after_failure(self, error: SimulationError) -> LongRun:
        for share in (1 - 1e-9, 1 - 1e-6, 0.99) if error.time > 0 else ():
            try:
                run = run_with_doubts(self.model, share * error.time, self.start, 1e-8)[0]
            except SimulationError:
                continue
            if (np.abs(run.values[:, -1]) > _BLOWN_UP * self.sizes).any():
                return self._unbounded(run, f"at t = {number(error.time, 3)}")
            break
        cause = str(error).removesuffix(" Try a shorter one.")  # here the length is not the user's choice
        return LongRun("undecided", f"The run could not go on. {cause} {self.seen}".strip())


def _carried(run: Run, names: Sequence[str], is_log: np.ndarray) -> np.ndarray:
    """These states, or their natural logarithms."""
    rows = [run.log10(name) * np.log(10) if logged else run[name] for name, logged in zip(names, is_log, strict=True)]
    return np.array(rows)


def _swings(values: np.ndarray) -> int:
    """How often a state rises through the middle of its range, if that range is more than noise."""
    if not np.ptp(values) > 1e-7 * np.abs(values).max():
        return 0
    is_above = values > (values.min() + values.max()) / 2
    return int((is_above[1:] & ~is_above[:-1]).sum())
