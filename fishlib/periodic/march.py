"""Following the cycles born at one Hopf point, by pseudo-arclength continuation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fishlib.bifurcation.curve import Lost, absent_states
from fishlib.bifurcation.diagram import Diagram, SpecialPoint
from fishlib.linear import lagged_jacobians
from fishlib.periodic import mesh
from fishlib.periodic.cycle import stability
from fishlib.periodic.field import Field
from fishlib.periodic.orbit import Orbit, solved

_FIRST_STEP = 2e-3  # the multiplier is then about this squared from 1, well above its noise
_LONGEST_STEP, _SHORTEST_STEP = 0.2, 1e-7
_MOST_ORBITS = 1000
_MOST_OUTSIDE = 100  # steps in a row outside the range
_STRAIGHT = 0.97  # the cosine between the tangents at the two ends of a step
_MULTIPLIER_CHANGE = 0.3  # in one step, for a multiplier near size 1, so that no pair of crossings is stepped over
FLAT = 1e-8  # a relative change in the parameter that a change of mesh could cause
_SAME_SHAPE = 1e-3  # an orbit that only lingers longer keeps its extremes to this share of its swing
_LONGEST_PERIOD = 3000  # times that at the Hopf point
_NEUTRAL_SWING = 0.5  # cycles that keep a multiplier of 1 up to this size fill a region, as Lotka and Volterra's do
_VANISHED = 20.0  # a species whose peak is e^-20 of its size at the Hopf point has left the cycle
_LARGEST = 1e8  # times a state's size at the Hopf point

Ending = Literal["range", "hopf", "infinite period", "vanishes", "unbounded", "neutral", "lost"]


@dataclass
class March:
    """The orbits of one branch. A Hopf point at either end is an orbit with no swing and no ``maps``.

    ``limit`` is the parameter's value at an infinite period, and ``partner`` the Hopf point at the far end.
    """

    orbits: list[Orbit]
    ending: Ending
    limit: float = math.nan
    partner: SpecialPoint | None = None


def follow(diagram: Diagram, hopf: SpecialPoint, say: Callable[[Orbit], None]) -> March:
    """The branch from this Hopf point, to its end or out of the range."""
    orbits = [_at_birth(diagram, hopf)]
    step = _FIRST_STEP
    others = [point for point in diagram.points if point.kind == "hopf" and point is not hopf]
    while len(orbits) < _MOST_ORBITS and step > _SHORTEST_STEP:
        try:
            orbit = _next(orbits[-1], step, *_bounds(diagram.span, orbits[-1]))
        except Lost:
            step /= 2.5
            continue
        orbits.append(orbit)
        say(orbit)
        low, high = _bounds(diagram.span, orbit)
        if not low < orbit.value < high or math.isclose(orbit.value, low) or math.isclose(orbit.value, high):
            return March(orbits, "range")
        if ending := _ending(orbits, others):
            return ending
        if (
            sum(not diagram.span[0] <= item.value <= diagram.span[1] for item in orbits[-_MOST_OUTSIDE:])
            == _MOST_OUTSIDE
        ):
            return March(orbits, "range")
        # Near a Hopf point a step must not pass through it, to the same cycles half a period on.
        swing = orbit.length(orbit.swing)
        shrinking = -float(orbit.weights * orbit.swing @ orbit.tangent) / swing
        step = min(1.7 * step, _LONGEST_STEP, 2 * swing, 0.6 * swing / max(shrinking, 1e-9))
    # The model may be undefined outside the range, or on its end.
    is_inside = diagram.span[0] + FLAT * orbits[0].unit < orbits[-1].value < diagram.span[1] - FLAT * orbits[0].unit
    return March(orbits, "lost" if is_inside else "range")


def _at_birth(diagram: Diagram, hopf: SpecialPoint) -> Orbit:
    """The Hopf point as an orbit, whose tangent is the oscillation of the linearised model."""
    assert hopf.frequency
    model = diagram.model.with_values(**{diagram.parameter: hopf.value})
    state = np.array(list(hopf.state.values()))
    jacobian = lagged_jacobians(model.equations, state.tolist(), model.parameter_floats)[0][0]
    roots, vectors = np.linalg.eig(jacobian)
    wave = vectors[:, np.abs(roots - 1j * hopf.frequency).argmin()]
    is_moving = np.abs(wave) > 1e-12
    absent = absent_states(model.equations, frozenset(np.flatnonzero((state == 0) & ~is_moving).tolist()))
    live = [i for i in range(len(state)) if i not in absent]
    # A state that rests at zero takes its scale from how far it swings when another swings by its own size.
    reach = min(np.abs(state / np.where(is_moving, wave, 1))[is_moving & (state != 0)], default=1.0)
    scales = np.maximum(np.abs(state), reach * np.abs(wave))
    field = Field(model, diagram.parameter, live, state, np.where(scales > 0, scales, 1.0))
    if (field.is_log & (field.centre == 0)).any():
        raise Lost
    width = diagram.span[1] - diagram.span[0]
    unit = min(width, max(abs(hopf.value), width / 100)) if hopf.value else width
    unit = max(unit, abs(hopf.value) / 100)
    edges = np.linspace(0, 1, mesh.FEWEST_INTERVALS + 1)
    shape = np.exp(2j * np.pi * mesh.node_times(edges))[..., None] * wave[live]
    tangent = np.append(shape.real / np.where(field.is_log, field.centre, field.scales), [0, 0])
    orbit = _at_rest(field, edges, unit, hopf)
    return replace(orbit, tangent=tangent / orbit.length(tangent))


def _at_rest(field: Field, edges: np.ndarray, unit: float, hopf: SpecialPoint) -> Orbit:
    assert hopf.frequency
    values = np.tile(field.carried(np.array(list(hopf.state.values()))), (len(edges) - 1) * (mesh.DEGREE + 1))
    return Orbit(field, edges, np.append(values, [math.log(2 * math.pi / hopf.frequency), hopf.value / unit]), unit)


def _bounds(span: tuple[float, float], orbit: Orbit) -> tuple[float, float]:
    """The range. An unstable branch is followed further, as it may turn at a fold outside and come back stable."""
    low, high = span
    is_outside = not (low <= orbit.value <= high or math.isclose(orbit.value, low) or math.isclose(orbit.value, high))
    if orbit.maps is not None and not is_outside and stability(orbit) is not False:
        return span
    margin = max(high - low, orbit.unit)
    return low - margin, high + margin


def _next(previous: Orbit, step: float, low: float, high: float) -> Orbit:
    """The orbit one step on, or on a bound if that comes first, since the model may be undefined beyond it."""
    last = previous if previous.maps is None else previous.remeshed()
    assert last.tangent is not None
    guess = last.moved(step * last.tangent)
    if low <= guess.value <= high:
        orbit = solved(guess, last.tangent)
    else:
        share = (float(np.clip(guess.value, low, high)) - last.value) / (guess.value - last.value)
        guess = last.moved(share * step * last.tangent)
        orbit = solved(guess)
        assert orbit.tangent is not None
        orbit = replace(orbit, tangent=orbit.tangent * np.sign(last.tangent[-1]))
    heading = last.carry(last.tangent, orbit.edges)
    turn = orbit.weights * heading @ orbit.tangent / orbit.length(heading)
    if turn < _STRAIGHT or orbit.length(orbit.position - guess.carry(guess.position, orbit.edges)) > 0.3 * step:
        raise Lost
    if previous.maps is not None and step > _FIRST_STEP and max(previous.spectrum.error, orbit.spectrum.error) < 1e-3:
        before, after = (np.clip(np.abs(item.spectrum.multipliers), 0.5, 2) for item in (previous, orbit))
        if np.abs(np.log(after / before)).max() > _MULTIPLIER_CHANGE:
            raise Lost
    return orbit


def _ending(orbits: list[Orbit], others: Sequence[SpecialPoint]) -> March | None:
    orbit, field = orbits[-1], orbits[-1].field
    peaks = orbit.values.max(axis=(0, 1))
    if orbit.length(orbit.swing) < 1.5 * _FIRST_STEP and len(orbits) > 3:
        for hopf in others:
            with np.errstate(all="ignore"):
                end = _at_rest(field, orbit.edges, orbit.unit, hopf)
            is_elsewhere = any(x for i, x in enumerate(hopf.state.values()) if i not in field.live)
            if not is_elsewhere and orbit.length(end.position - orbit.position) < 5 * _FIRST_STEP:
                return March([*orbits, end], "hopf", partner=hopf)
        if orbit.length(orbit.swing) < _FIRST_STEP / 20:
            return March(orbits, "hopf")
    if orbit.length(orbit.swing) > _NEUTRAL_SWING and all(_is_neutral(item) for item in orbits[1:]):
        return March(orbits, "neutral")
    if (peaks[field.is_log] < -_VANISHED).any():
        return March(orbits, "vanishes", orbit.value)
    if (np.where(field.is_log, np.exp(np.minimum(peaks, 50)), np.abs(orbit.values).max(axis=(0, 1))) > _LARGEST).any():
        return March(orbits, "unbounded")
    if (limit := _limit_at_infinite_period(orbits)) is not None:
        return March(orbits, "infinite period", limit)
    return March(orbits, "lost") if orbit.period > 10 * _LONGEST_PERIOD * orbits[0].period else None


def _is_neutral(orbit: Orbit) -> bool:
    return bool((np.abs(orbit.spectrum.multipliers - 1) < FLAT).any())


def extremes(orbit: Orbit) -> np.ndarray:
    """Each state's least and greatest value, closely enough for a picture."""
    points = mesh.sampled(orbit.values)
    return np.sort(orbit.field.states(np.array([points.min(axis=0), points.max(axis=0)])), axis=0)


def _limit_at_infinite_period(orbits: list[Orbit]) -> float | None:
    """The parameter's limit, once the orbit keeps its shape and only lingers ever longer beside an equilibrium.

    Beside a saddle the parameter settles exponentially. Beside a fold it settles as a power of the period, and that
    is extrapolated.
    """
    orbit = orbits[-1]
    earlier = next((item for item in reversed(orbits[1:]) if item.period < orbit.period / 1.3), None)
    if earlier is None:
        return None
    assert orbit.tangent is not None and earlier.tangent is not None
    scale = max(abs(orbit.value), 1e-3 * orbit.unit)
    is_settled = abs(orbit.value - earlier.value) < FLAT * scale
    if not is_settled and orbit.period < _LONGEST_PERIOD * orbits[0].period:
        return None
    now = extremes(orbit)
    if (np.abs(now - extremes(earlier)) > _SAME_SHAPE * np.abs(now).max(axis=0)).any():
        return None
    if is_settled:
        return orbit.value
    slope, before = (item.tangent[-1] / item.tangent[-2] * item.unit for item in (orbit, earlier))  # type: ignore[index]
    if not 0 < slope / before < 0.9:
        return None
    rest = float(slope * math.log(orbit.period / earlier.period) / math.log(before / slope))
    return 0.0 if math.isclose(orbit.value, -rest, rel_tol=1e-2) else orbit.value + rest
