"""`cycles`: every branch of cycles that is born at a Hopf point in a range."""

import math
import numbers
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from fishlib.bifurcation.curve import Lost
from fishlib.bifurcation.diagram import Diagram, SpecialPoint, continuation
from fishlib.display import Displayable, View, cell, number, symbol_text, table
from fishlib.model import Model
from fishlib.periodic.branch import CycleBranch, CyclePoint
from fishlib.periodic.cycle import Cycle, described, unstable_count
from fishlib.periodic.field import refuse_uncovered
from fishlib.periodic.march import follow
from fishlib.periodic.orbit import Orbit
from fishlib.progress import Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Range = tuple[float, float]
_TOUCHING = 1e-6  # as a share of the range: a narrower gap between two stable stretches is rounding


@dataclass(frozen=True, repr=False, eq=False)
class Cycles(Displayable):
    """The cycles over a range of one parameter.

    Attributes
    ----------
    diagram : Diagram
        The equilibria, with their Hopf points.
    branches : tuple of CycleBranch
    points : tuple of CyclePoint
        The folds, period doublings, branch points and infinite periods in the range, in order.
    notes : tuple of str
        What could not be decided, and what may be missing.
    """

    diagram: Diagram
    branches: tuple[CycleBranch, ...]
    points: tuple[CyclePoint, ...]
    notes: tuple[str, ...]

    def at(self, value: float) -> list[Cycle]:
        """The cycles at one value of the parameter, smallest first. It warns if one may be missing."""
        name, (low, high) = self.diagram.parameter, self.diagram.span
        if not isinstance(value, numbers.Real | sp.Number) or not low <= float(value) <= high:
            raise ValueError(f"Cycles were followed for {name} from {low:g} to {high:g}, and {value!r} is outside.")
        orbits = [orbit for branch in self.branches for orbit in branch.orbits_at(float(value))]
        if None in orbits or any(branch.ending == "lost" for branch in self.branches):
            warnings.warn(f"A cycle may be missing at {name} = {float(value):g}; see the notes.", stacklevel=2)
        found = sorted(filter(None, orbits), key=lambda orbit: float(np.ptp(orbit.values, axis=(0, 1)).sum()))
        return [described(orbit) for orbit in found]

    def stable_ranges(self) -> list[Range]:
        """The ranges of the parameter in which a stable cycle was found."""
        parts = [branch.values[part] for branch in self.branches for stable, part in branch.stretches() if stable]
        return _merged(parts, self.diagram.span)

    def plot(self, state: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw one state's least and greatest value on each cycle, over the bifurcation diagram."""
        from fishlib.plots.cycles import cycle_diagram

        return cycle_diagram(self, state, ax)

    def view(self) -> View:
        name, (low, high) = symbol_text(self.diagram.parameter), self.diagram.span
        rows = []
        for hopf in _hopf_points(self.diagram):
            kind = {True: ", supercritical", False: ", subcritical", None: ""}[hopf.supercritical]
            rows.append((hopf.value, f"Hopf point{kind}", number(2 * np.pi / (hopf.frequency or np.nan))))
        if not rows:
            empty = (
                f"No Hopf point was found for {name} from {number(low)} to {number(high)}, so no cycle is born there."
            )
            return cell(empty) + cell(" ".join(self.notes))
        rows += [
            (point.value, point.kind, number(point.period) if point.period < np.inf else "") for point in self.points
        ]
        listed = table([sp.Symbol(self.diagram.parameter), "Kind", "Period"], sorted(rows), digits=7)
        ranges = " and ".join(f"from {number(a)} to {number(b)}" for a, b in self.stable_ranges())
        verdict = f"A stable cycle exists for {name} {ranges}." if ranges else "No stable cycle was found."
        return listed + cell(" ".join([verdict, *self.notes]))


def cycles(
    model: Model, parameter: str, span: Sequence[float], *, nonnegative: bool = True, progress: bool = True
) -> Cycles:
    """Follow every branch of cycles born at a Hopf point in a range, stable or not, and locate its special points.

    The Hopf points come from `continuation`. Each branch is followed round its folds by orthogonal collocation, so
    no starting guess is needed. Cycles that are born in another way, as at a period doubling, are not followed;
    `long_run` finds those that are stable. Models with a delay, a season or a corner are refused.

    Parameters
    ----------
    span
        The two ends of the range.
    nonnegative
        Start only from Hopf points where no state is negative.
    progress
        Show how far the work has got, once it has taken a few seconds.
    """
    refuse_uncovered(model.equations)
    diagram = continuation(model, parameter, span, nonnegative=nonnegative)
    name, (low, high) = symbol_text(diagram.parameter), diagram.span
    waiting, branches, notes = _hopf_points(diagram), list[CycleBranch](), []
    with Progress(progress) as meter:

        def say(orbit: Orbit) -> None:
            meter.say(f"Cycles: branch {len(branches) + 1} is at {name} = {orbit.value:.4g}, period {orbit.period:.4g}")

        while waiting:
            hopf = waiting.pop(0)
            try:
                march = follow(diagram, hopf, say)
                if len(march.orbits) < 2:
                    raise Lost
            except Lost:
                notes.append(f"No cycle could be started from the Hopf point at {name} = {number(hopf.value)}.")
                continue
            waiting = [point for point in waiting if point is not march.partner]
            branches.append(CycleBranch(march, diagram.parameter))
            notes += [words for value, words in branches[-1].notes if low <= value <= high or march.ending == "lost"]
            if march.ending == "range" and _may_come_back(march.orbits[-1]):
                where = f"{name} = {number(march.orbits[-1].value, 4)}"
                notes.append(
                    f"An unstable cycle leaves the range, and was followed to {where}. "
                    "If it turns at a fold beyond that, a stable cycle in the range is missing."
                )
    points: list[CyclePoint] = []
    for point in sorted((point for branch in branches for point in branch.points), key=lambda point: point.value):
        if low <= point.value <= high and not any(_is_same(point, other) for other in points):
            points.append(point)
    if any(point.kind in ("period doubling", "branch") for point in points):
        notes.append("The cycles that branch off at a period doubling or a branch point are not followed.")
    notes += _gaps(diagram, branches)
    return Cycles(diagram, tuple(branches), tuple(points), tuple(dict.fromkeys([*notes, *diagram.notes])))


def _hopf_points(diagram: Diagram) -> list[SpecialPoint]:
    return [point for point in diagram.points if point.kind == "hopf"]


def _may_come_back(orbit: Orbit) -> bool:
    """Whether a fold would make this cycle stable: just one multiplier is large, and it is positive and its own."""
    multipliers, is_invasion, _ = orbit.spectrum
    return unstable_count(orbit) == 1 and multipliers[0].real > 1 and not is_invasion[0]


def _is_same(a: CyclePoint, b: CyclePoint) -> bool:
    """Two branches that meet both report the point. Their extremes are only those of a picture."""
    tops = np.array([list(point.greatest.values()) for point in (a, b)])
    is_same_shape = np.ptp(tops, axis=0).max() < 1e-3 * np.abs(tops).max()
    return a.kind == b.kind == "branch" and math.isclose(a.value, b.value, rel_tol=_TOUCHING) and bool(is_same_shape)


def _merged(parts: Iterable[np.ndarray], span: Range) -> list[Range]:
    """The ranges that these lists of values cover, within the span."""
    ranges: list[Range] = []
    margin = _TOUCHING * (span[1] - span[0])
    for low, high in sorted((max(float(part.min()), span[0]), min(float(part.max()), span[1])) for part in parts):
        if ranges and low <= ranges[-1][1] + margin:
            ranges[-1] = (ranges[-1][0], max(high, ranges[-1][1]))
        elif low < high:
            ranges.append((low, high))
    return ranges


def _gaps(diagram: Diagram, branches: Sequence[CycleBranch]) -> list[str]:
    """Where nothing stable was found, runs must do something that these branches do not show."""
    parts = [b.values[part] for b in diagram.branches for stable, part in b.stretches() if stable]
    parts += [b.values[part] for b in branches for stable, part in b.stretches() if stable]
    low, high = diagram.span
    ends = [low, *(end for covered in _merged(parts, diagram.span) for end in covered), high]
    gaps = [(a, b) for a, b in zip(ends[::2], ends[1::2], strict=True) if b - a > _TOUCHING * (high - low)]
    if len(diagram.model.states) == 1:  # one state cannot cycle
        return []
    listed = " and ".join(f"from {number(a)} to {number(b)}" for a, b in gaps)
    advice = "A cycle that is born elsewhere may be there: use long_run, or a wider range."
    return [f"Nothing stable was found for {symbol_text(diagram.parameter)} {listed}. {advice}"] if gaps else []
