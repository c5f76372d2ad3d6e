"""`continuation`: every branch of equilibria over a range of one parameter."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from fishlib.bifurcation.curve import Curve
from fishlib.bifurcation.hopf import lyapunov_coefficient
from fishlib.bifurcation.points import Event, Track
from fishlib.bifurcation.survey import Survey
from fishlib.display import Displayable, Item, View, cell, number, table
from fishlib.errors import ModelError
from fishlib.model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class SpecialPoint(Displayable):
    """A point where a branch turns back ("fold"), meets another ("branch") or starts to oscillate ("hopf").

    In a model with abs, min or max a branch also ends at each "corner". Another may go on from there, or turn back,
    and its stability may differ.

    Attributes
    ----------
    kind : str
    value : float
        The parameter's value.
    state : dict of str to float
    frequency : float or None
        At a Hopf point, the ω of the roots ±iω.
    lyapunov : float or None
        The first Lyapunov coefficient l₁, in Kuznetsov's convention: with the eigenvector q of length 1 and
        x = zq + z̄q̄, the normal form is z' = iωz + c₁z|z|², and l₁ = Re(c₁)/ω. None under a delay.
    supercritical : bool or None
        True if l₁ < 0: small cycles appear on the side where the pair is unstable. None if l₁ is zero or unknown.
    """

    kind: str
    value: float
    state: dict[str, float]
    frequency: float | None = None
    lyapunov: float | None = None
    supercritical: bool | None = None

    def detail(self) -> str:
        """What is known about a Hopf point, in words."""
        kinds = {True: "supercritical", False: "subcritical", None: "criticality not decided"}
        return f"frequency {number(self.frequency)}, {kinds[self.supercritical]}" if self.frequency else ""

    def view(self) -> View:
        return cell(f"{self.kind} point at {number(self.value, 8)} {self.detail()}") + cell(self.state)


def runs_of(verdicts: Sequence[Item]) -> Iterator[tuple[Item, slice]]:
    """From a verdict for each step: each run of one verdict, and the slice of the points at its steps' ends."""
    first = 0
    for verdict, group in groupby(verdicts):
        last = first + len(list(group))
        yield verdict, slice(first, last + 1)
        first = last


@dataclass(frozen=True, repr=False, eq=False)
class Branch:
    """Points along one branch: the parameter's ``values`` and ``branch["x"]``.

    ``stable[i]`` tells whether the stretch from point i to point i + 1 is stable.
    """

    values: np.ndarray
    states: dict[str, np.ndarray]
    stable: np.ndarray
    track: Track

    def __getitem__(self, name: str) -> np.ndarray:
        return self.states[self.track.curve.model.state_name(name)]

    def stretches(self) -> Iterator[tuple[bool, slice]]:
        """Each run of points with one stability: whether it is stable, and its slice."""
        return runs_of(self.stable.tolist())

    def __repr__(self) -> str:
        present = [self.track.curve.model.states[i] for i in self.track.curve.live]
        return f"Branch of {', '.join(present) or 'nothing'} from {number(self.values[0])} to {number(self.values[-1])}"


@dataclass(frozen=True, repr=False, eq=False)
class Diagram(Displayable):
    """A bifurcation diagram: ``branches``, their special ``points`` in order, and ``notes`` on what may be missing."""

    model: Model
    parameter: str
    span: tuple[float, float]
    branches: tuple[Branch, ...]
    points: tuple[SpecialPoint, ...]
    notes: tuple[str, ...]

    def plot(self, state: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw one state, by default the first, against the parameter."""
        from fishlib.plots.parameters import bifurcation_diagram

        return bifurcation_diagram(self, state, ax)

    def view(self) -> View:
        shown = cell(f"{len(self.branches)} branches, with no fold, branch or Hopf point.")
        if self.points:
            headers = [sp.Symbol(self.parameter), "Kind", self.model.equations.variables]
            rows = [
                [number(p.value, 8), f"{p.kind}, {p.detail()}".strip(", "), tuple(p.state.values())]
                for p in self.points
            ]
            shown = table(headers, rows)
        return shown + cell(" ".join(self.notes))


def continuation(model: Model, parameter: str, span: Sequence[float], *, nonnegative: bool = True) -> Diagram:
    """Follow every branch of equilibria as one parameter crosses a range, and locate the special points.

    For a rational model, exact elimination first finds each value at which an equilibrium can appear or
    disappear, and branches are started between all of them. For any other they are started from evenly spaced
    values, and the result says that one may be missing. Hopf points are found along each branch from the
    eigenvalues, or from the characteristic roots under a delay.

    At values across the range, the branches must hold just the points that `equilibria` finds. A point that they
    miss is followed, and if the two still disagree, a note says where.

    Parameters
    ----------
    span
        The two ends of the range.
    nonnegative
        Follow only the parts where no state is negative.
    """
    return diagram_through(model, parameter, span, nonnegative, ())


def diagram_through(
    model: Model, parameter: str, span: Sequence[float], nonnegative: bool, values: Sequence[float]
) -> Diagram:
    """`continuation`, with more ``values`` at which to start and check branches."""
    model.equations.refuse_seasons("the model has no fixed equilibria to follow")
    name, ends = checked_range(model, parameter, span)
    model = model.with_values(**{name: sum(ends) / 2})
    _ = model.parameter_floats  # names any missing value
    survey = Survey(model, name, ends, nonnegative)
    points = _distinct(survey.run(values))
    tracks, notes = survey.tracks, survey.notes
    branches = tuple(map(_branch, tracks))
    if not all(track.is_certain for track in tracks):
        notes.append("Some characteristic roots could not be resolved, so a Hopf point may be missing.")
    if any(
        not track.real_part(a, 0) and not track.real_part(b, 0) for track in tracks for a, b in pairwise(track.nodes)
    ):
        notes.append("Along part of a branch a root stays on the imaginary axis; that part is not counted as stable.")
    return Diagram(model, name, ends, branches, points, tuple(dict.fromkeys(notes)))


def checked_range(model: Model, parameter: str, span: Any, also: Sequence[str] = ()) -> tuple[str, tuple[float, float]]:
    """The parameter's kept name, and the ends of its range in increasing order.

    It must be in the equations, or among the names in ``also``.
    """
    name = model.parameter_name(parameter)
    if name not in (*model.parameters, *also):
        raise ModelError(f"{name} does not appear in the equations, so the equilibria do not depend on it.")
    try:
        low, high = sorted(map(float, span))
    except (TypeError, ValueError):
        low = high = math.nan
    if not (math.isfinite(high - low) and low < high):
        raise ValueError(f"The range of {name} must be two different finite numbers, not {span!r:.40}.")
    return name, (low, high)


def _distinct(events: list[tuple[Track, Event]]) -> tuple[SpecialPoint, ...]:
    """One point for each place. Where a side branch turns back just as it meets another, that is a branch point."""
    kept: list[tuple[Event, SpecialPoint]] = []
    for track, event in sorted(events, key=lambda pair: pair[1].rank):
        if not any(_is_same(track.curve, event, *other) for other in kept):
            kept.append((event, _point(track, event, *track.curve.point(event.node.position))))
    points = [point for _, point in kept]
    return tuple(sorted(points, key=lambda point: (float(f"{point.value:.10g}"), *point.state.values())))


def _is_same(curve: Curve, event: Event, other: Event, point: SpecialPoint) -> bool:
    state = list(point.state.values())
    if any(x for i, x in enumerate(state) if i not in curve.live):
        return False
    # Near a crossing of two curves a location is less sharp than elsewhere.
    near = 1e-8 if other.rank == event.rank in (0, 2) else 1e-5
    is_same_motion = math.isclose(other.frequency or 0, event.frequency or 0, rel_tol=1e-6)
    # In a very wide range, values that are far apart can have nearly the same position.
    value = curve.point(event.node.position)[1][curve.index]
    is_same_value = math.isclose(value, point.value, rel_tol=1e-4, abs_tol=1e-9 * curve.stretch)
    return (
        is_same_motion
        and is_same_value
        and np.abs(curve.position(state, point.value) - event.node.position).max() < near
    )


def _point(track: Track, event: Event, state: list[float], parameters: list[float]) -> SpecialPoint:
    curve, model = track.curve, track.curve.model
    for index, coordinate in zip(curve.live, event.node.position, strict=False):
        state[index] *= abs(coordinate) > 1e-11
    value = parameters[curve.index] * (abs(parameters[curve.index]) > 1e-14 * curve.stretch) + 0.0
    named = {name: float(x) + 0.0 for name, x in zip(model.states, state, strict=True)}
    if event.frequency is None or model.equations.delayed:
        return SpecialPoint(event.kind, value, named, event.frequency)
    lyapunov = lyapunov_coefficient(model.equations, state, parameters, track.jacobian(event.node), event.frequency)
    return SpecialPoint(event.kind, value, named, event.frequency, lyapunov, lyapunov < 0 if lyapunov else None)


def _branch(track: Track) -> Branch:
    curve = track.curve
    points = [curve.point(node.position) for node in track.nodes]
    states = np.array([state for state, _ in points]).T
    states[curve.live] *= np.abs([node.position[:-1] for node in track.nodes]).T > 1e-11
    # A node where stability changes has a real part of about zero, so the sum takes its neighbour's sign.
    leading = np.array([track.real_part(node, 0) for node in track.nodes])
    stable = np.nan_to_num(leading[:-1]) + np.nan_to_num(leading[1:]) < 0
    values = np.array([parameters[curve.index] for _, parameters in points])
    return Branch(values, dict(zip(curve.model.states, states + 0.0, strict=True)), stable, track)
