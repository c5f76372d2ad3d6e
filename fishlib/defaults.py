"""A sensible start and length for a run, when the user gives none."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fishlib.errors import SimulationError
from fishlib.model import Model
from fishlib.runs.history import final_values, sources, states_without_start
from fishlib.runs.single import Run, run_with_doubts
from fishlib.seasons import seasonal_horizon
from fishlib.steady.results import Equilibria, Equilibrium

# How far off an equilibrium a trial starts, as shares of the even and the odd states. Far starts show more, but a
# constant harvest or an Allee effect may leave only a small region from which the stock survives.
_OFFSETS = ((0.2, -0.3), (-0.2, 0.3), (0.1, -0.1), (-0.03, 0.03), (0.01, -0.01), (-0.002, 0.002))
_MOST_ANCHORS = 3  # equilibria to try starts beside; each costs a few runs
_MOST_CYCLES = 60  # more would fill a picture with ink
_TRIAL_TOLERANCE = 1e-5  # enough to tell where a run goes
_VISIBLE = 1e-3  # a change of less than this share of a state's size is no motion at all
_SETTLED = 0.03  # a distance of this share of a state's whole swing is hard to see
_RUNAWAY = 20.0  # beyond this many times its usual size, one state flattens the rest of a picture
_FASTER_THAN_LINEAR = 3.0  # growth over the second half of a run; a straight line at most doubles


class Merit(NamedTuple):
    """What a trial run shows. Runs compare by these, the first counting most."""

    is_bounded: bool = False
    stays_nonnegative: bool = False
    moves: bool = False
    survivors: int = 0
    settles: bool = False


def given_start(model: Model, given: Any) -> dict[str, float]:
    """The states that the user has fixed, in ``given``, the model or a history. Raises `ModelError` for a bad start."""
    given = {} if given is None else getattr(given, "state", given)
    ends = final_values(sources(model), states_without_start(model, given))
    values = model.state_floats(given, {**dict.fromkeys(model.states, 1.0), **model.start, **ends})
    names = {*model.start, *ends, *(model.state_name(str(name)) for name in given)}
    return {name: value for name, value in zip(model.states, values, strict=True) if name in names}


def default_start(model: Model, found: Equilibria, given: Any = None) -> dict[str, float]:
    """``given`` and the model's own start, completed with values whose run works and shows something.

    Starts are tried ever nearer to the fullest equilibria, and the first of the best is kept.
    """
    fixed = given_start(model, given)
    if len(fixed) == len(model.states):
        return fixed
    anchors: list[Equilibrium | None] = list(reversed(sorted(found, key=_interest)[-_MOST_ANCHORS:]))
    most_species = max(map(_species, found), default=0)
    can_settle = any(item.stable and _species(item) == most_species for item in found)
    ideal = Merit(True, True, True, most_species, can_settle)
    trials: list[tuple[Merit, dict[str, float]]] = []
    for anchor in anchors or [None]:
        for near in _starts_near(model, found, anchor):
            start = near | fixed
            trials.append((_merit(model, found, start, _horizon(model, found, anchor)), start))
            if trials[-1][0] >= ideal:
                return start
    return max(trials, key=lambda trial: trial[0])[1]


def _species(item: Equilibrium) -> int:
    return sum(map(bool, item.state.values()))


def _interest(item: Equilibrium) -> tuple[int, bool, bool]:
    """The fullest first; among those the stable, and then those that a cycle may surround."""
    return _species(item), bool(item.stable), bool(item.eigenvalues[:1].imag.any())


def _starts_near(model: Model, found: Equilibria, anchor: Equilibrium | None) -> Iterator[dict[str, float]]:
    for offsets in _OFFSETS:
        start = {}
        for index, name in enumerate(model.states):
            offset = offsets[index % 2]
            digits = 2 if abs(offset) >= 0.2 else 3 if abs(offset) >= 0.03 else 4
            if anchor is not None and anchor.state[name]:
                value = anchor.state[name] * (1 + offset)
            else:  # an absent species starts ever rarer
                size = next((item.state[name] for item in reversed([*found.limits, *found]) if item.state[name]), 1.0)
                value = size * (1 + offset if offsets == _OFFSETS[0] else abs(offset))
            start[name] = float(f"{value:.{digits}g}")
        yield start


def _trial(model: Model, start: Mapping[str, float], end: float) -> Run:
    return run_with_doubts(model, end, start, _TRIAL_TOLERANCE)[0]


def _merit(model: Model, found: Equilibria, start: Mapping[str, float], end: float) -> Merit:
    try:
        run = _trial(model, start, end)
    except SimulationError as error:
        if not error.time > 0:
            return Merit(survivors=-1)  # there is nothing at all to draw
        return Merit()
    if runs_away(run, found).any():
        return Merit()
    sizes, usual, home = np.abs(run.values), usual_sizes(run, found), _home(run, found)
    survivors = int((sizes[:, len(run.t) * 3 // 4 :].max(axis=1) > _VISIBLE * usual).sum())
    return Merit(
        is_bounded=True,
        stays_nonnegative=bool(run.values.min() >= 0),
        moves=bool((np.ptp(run.values, axis=1) > _VISIBLE * sizes.max(axis=1)).any()),
        survivors=survivors if home is None else _species(home),
        settles=home is not None,
    )


def runs_away(run: Run, found: Equilibria) -> np.ndarray:
    """For each state, whether it ends far above its usual size and growing ever faster, unlike a clock."""
    sizes = np.abs(run.values)
    last, earlier = sizes[:, -1], sizes[:, run.t <= run.t[-1] / 2].max(axis=1)
    return (last > _RUNAWAY * usual_sizes(run, found)) & (last > _FASTER_THAN_LINEAR * earlier)


def usual_sizes(run: Run, found: Equilibria) -> np.ndarray:
    """For each state, the largest of its start and its values at the equilibria."""
    points = [list(item.state.values()) for item in (*found, *found.limits)]
    sizes = np.abs([run.values[:, 0].tolist(), *points]).max(axis=0)
    return np.where(sizes > 0, sizes, sizes.max() or 1.0)


def _distances(run: Run, item: Equilibrium) -> np.ndarray:
    """At each time, the largest share of its swing by which any state is still away from the equilibrium."""
    point = np.array(list(item.state.values()))[:, None]
    gaps = np.abs(run.values - point)
    swings = np.maximum(gaps.max(axis=1, keepdims=True), _VISIBLE * np.abs(point))
    return np.divide(gaps, swings, out=np.zeros_like(gaps), where=swings > 0).max(axis=0)


def _home(run: Run, found: Equilibria) -> Equilibrium | None:
    """The stable equilibrium that the run has reached or is closing in on, if there is one."""
    for item in found:
        if item.stable:
            *_, before, last = (part.max() for part in np.array_split(_distances(run, item), 4))
            if last < _SETTLED or last < 0.8 * before:
                return item
    return None


def default_horizon(model: Model, found: Equilibria) -> float:
    """Long enough for the slowest motion near the fullest equilibrium, but no more than 25 of its oscillations."""
    chosen = next((item for item in reversed(found) if item.stable), found[-1] if found else None)
    return _horizon(model, found, chosen)


def _horizon(model: Model, found: Equilibria, chosen: Equilibrium | None) -> float:
    shortest = 8 * max((float(lag) for lag in model.equations.lags.subs(model.values)), default=0)
    settling = _settling_time(found, chosen, shortest)
    return max(seasonal_horizon(model, settling), shortest) if model.equations.is_seasonal else settling


def _settling_time(found: Equilibria, chosen: Equilibrium | None, shortest: float) -> float:
    roots = chosen.eigenvalues[chosen.eigenvalues != 0] if chosen else np.empty(0)
    if not roots.size:
        return _rounded(max(50.0, shortest))
    slowest = roots[np.abs(roots.real).argmin()]
    horizon = (8 if chosen and chosen.stable else 40) / abs(slowest.real) if slowest.real else np.inf
    if slowest.imag:
        horizon = min(horizon, (25 if slowest.real else 5) * 2 * np.pi / abs(slowest.imag))
    # A start near a saddle lingers there before it begins to settle.
    escapes = [8 / item.eigenvalues[0].real for item in found if item.stable is False]
    horizon += min(max(escapes, default=0), 3 * horizon)
    if roots[0].imag and roots[0].real >= 0:
        horizon = min(horizon, _MOST_CYCLES * 2 * np.pi / abs(roots[0].imag))
    return _rounded(max(horizon, shortest))


def _rounded(time: float) -> float:
    return float(f"{time:.1g}")


def fitted_horizon(model: Model, found: Equilibria, start: Mapping[str, float]) -> float:
    """A length for the run from this start: if it settles, long enough to see that, and not far longer."""
    end = _horizon(model, found, max(reversed(found), key=_interest, default=None))
    if model.equations.is_seasonal:
        return end
    try:
        run = _trial(model, start, end)
        for _ in range(2):
            home = _home(run, found)
            if home is None or _distances(run, home)[-len(run.t) // 10 :].max() < _SETTLED:
                break
            run = _trial(model, start, 2 * run.t[-1])
    except SimulationError:
        return end
    end = float(run.t[-1])
    if (home := _home(run, found)) is None:
        return end
    unsettled = run.t[_distances(run, home) >= _SETTLED]
    if unsettled.size and unsettled[-1] < end / 5:
        return _rounded(3 * max(unsettled[-1], run.t[1]))
    return end


def last_useful_time(run: Run, found: Equilibria) -> float:
    """Where to end the picture of a run that goes wrong: when a stock turns negative, or a state runs away."""
    has_crossed = (run.values < 0) & (run.values[:, :1] > 0) & (run.values[:, -1:] < 0)
    has_left = np.abs(run.values) > _RUNAWAY * usual_sizes(run, found)[:, None]
    lost = run.t[has_crossed.any(axis=0) | has_left[runs_away(run, found)].any(axis=0)]
    return float(lost[0] if lost.size else run.t[-1])
