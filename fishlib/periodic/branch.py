"""One branch of cycles: the cycles at a value, and the points where their stability changes."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np
from scipy.optimize import brentq

from fishlib.bifurcation.curve import Lost
from fishlib.bifurcation.diagram import runs_of
from fishlib.display import Displayable, View, cell, number, symbol_text
from fishlib.periodic.cycle import ACCURACY, stability, unstable_count
from fishlib.periodic.march import FLAT, March, extremes
from fishlib.periodic.orbit import Orbit, solved

_ON_THE_CIRCLE = 1e-5  # a located multiplier must be this near size 1, and this near the real axis to count as real
_AROUND = np.linspace(0, 1, 9).tolist()
_MOST_HALVINGS = 20
_VERTICAL = 1e-6  # the parameter's share of a tangent, below which a branch counts as vertical


@dataclass(frozen=True, repr=False)
class CyclePoint(Displayable):
    """A special point on a branch of cycles.

    Attributes
    ----------
    kind : str
        "fold", where two cycles meet and vanish; "period doubling"; "branch", where another branch of cycles
        crosses, as when a species invades the cycle or leaves it; or "infinite period".
    value, period : float
    least, greatest : dict of str to float
    """

    kind: str
    value: float
    period: float
    least: dict[str, float]
    greatest: dict[str, float]

    def view(self) -> View:
        period = f", with period {number(self.period)}" if math.isfinite(self.period) else ""
        return cell(f"{self.kind} at {number(self.value, 7)}{period}")


def between(a: Orbit, b: Orbit, fraction: float) -> Orbit:
    """The cycle a given fraction of the way from ``a`` to ``b``."""
    if fraction in (0, 1):
        return b if fraction else a
    near, far, share = (a, b, fraction) if len(a.edges) > len(b.edges) else (b, a, 1 - fraction)
    chord = far.carry(far.position, near.edges) - near.position
    return solved(near.moved(share * chord), chord if near is a else -chord)


def located(a: Orbit, b: Orbit, test: Callable[[Orbit], float]) -> Orbit:
    """The cycle at which ``test``, of opposite signs at ``a`` and ``b``, vanishes."""
    return between(a, b, brentq(lambda fraction: test(between(a, b, fraction)), 0, 1, xtol=1e-11, disp=False))


def is_vertical(a: Orbit, b: Orbit) -> bool:
    """Whether the parameter hardly changes over this step, and not just because the step straddles a fold."""
    slopes = [abs(item.tangent[-1]) / item.sizes[-1] for item in (a, b) if item.tangent is not None]
    return max(slopes) < _VERTICAL and abs(a.position[-1] - b.position[-1]) < 10 * FLAT * a.sizes[-1]


class CycleBranch:
    """The cycles along one branch, from its Hopf point.

    Attributes
    ----------
    values, periods : array
    least, greatest : dict of str to array
    stable : list
        ``stable[i]`` is True, False or None, for the stretch from point i to point i + 1.
    """

    def __init__(self, march: March, name: str) -> None:
        self.ending, self.name = march.ending, symbol_text(name)
        self.orbits, self.points, self.notes = list(march.orbits), list[CyclePoint](), list[tuple[float, str]]()
        self._special: list[Orbit] = []
        self._find_changes()
        self._describe_end(march)
        self.values = np.array([orbit.value for orbit in self.orbits])
        self.periods = np.array([orbit.period for orbit in self.orbits])
        ends = np.array([extremes(orbit) for orbit in self.orbits])
        states = self.orbits[0].field.model.states
        self.least, self.greatest = (dict(zip(states, ends[:, side].T, strict=True)) for side in (0, 1))
        self.stable = self._verdicts()
        if self.ending == "infinite period":  # the last stretch, which no orbit can reach
            self.values, self.periods = np.append(self.values, march.limit), np.append(self.periods, math.inf)
            for side in (self.least, self.greatest):
                side |= {name: np.append(column, column[-1]) for name, column in side.items()}
            self.stable.append(self.stable[-1])

    def __repr__(self) -> str:
        return f"Branch of cycles from {number(self.values[0])} to {number(self.values[-1])}"

    def stretches(self) -> Iterator[tuple[bool | None, slice]]:
        """Each run of points with one stability, and its slice."""
        return runs_of(self.stable)

    def orbits_at(self, value: float) -> Iterator[Orbit | None]:
        """The cycles at this value, with None for any that could not be solved for."""
        if (self.orbits[-1].value - value) * (self.values[-1] - value) < 0:
            yield None
        for a, b in pairwise(self.orbits):
            if math.isclose(b.value, value, rel_tol=1e-14) and not is_vertical(a, b):
                yield from [b] if b.maps is not None else []
            elif (a.value - value) * (b.value - value) < 0 and not math.isclose(a.value, value, rel_tol=1e-14):
                try:
                    yield None if is_vertical(a, b) else located(a, b, lambda orbit: orbit.value - value)
                except Lost:
                    yield None

    def _verdicts(self) -> list[bool | None]:
        """A Hopf point or a special point has a multiplier of size 1, so the step takes its other end's verdict."""
        verdicts: list[bool | None] = []
        for pair in pairwise(self.orbits):
            known = {stability(orbit) for orbit in pair if orbit.maps is not None and orbit not in self._special}
            if not known and len(self.orbits) > 2:
                with suppress(Lost):
                    known = {stability(between(*pair, 0.5))}
            known = known - {None} or known
            verdicts.append(known.pop() if len(known) == 1 else None)
        return verdicts

    def _find_changes(self) -> None:
        """A point is listed only where a multiplier is seen to cross the unit circle, which noise cannot imitate."""
        for a, b in list(pairwise(self.orbits)):
            with suppress(Lost):
                self._look_for_a_window(a, b)
        counted = [(orbit, unstable_count(orbit)) for orbit in self.orbits if orbit.maps is not None]
        counts = [(orbit, count) for orbit, count in counted if count is not None]
        for (a, before), (b, after) in pairwise(counts):
            rank = min(before, after)
            while rank < max(before, after):
                rank += self._locate(a, b, rank)
        for is_flat, steps in groupby(pairwise(self.orbits[1:]), key=lambda pair: is_vertical(*pair)):
            orbits = [orbit for pair in steps for orbit in pair]
            is_last = orbits[-1] is self.orbits[-1] and self.ending in ("infinite period", "vanishes")
            if is_flat and not is_last and len(orbits) > 2:
                self._note(orbits[0], self._vertical_words(orbits[0]))
        rough = [orbit for orbit, count in counted if count is None and orbit.spectrum.error > ACCURACY]
        if rough := [orbit for orbit in rough if not self._is_at_the_end(orbit)]:
            low, high = (number(pick(orbit.value for orbit in rough)) for pick in (min, max))
            words = f"From {self.name} = {low} to {high} some multipliers are too rough to use"
            self._note(rough[0], f"{words}, so a fold or a period doubling may be missing there.")

    def _look_for_a_window(self, a: Orbit, b: Orbit) -> None:
        """A multiplier that is large at both ends of a step, with opposite signs, was small somewhere between."""
        if a.maps is None or b.maps is None or is_vertical(a, b) or self._is_at_the_end(a):
            return
        count, low, high = unstable_count(a), 0.0, 1.0
        if count is None or count != unstable_count(b) or _flips(a) == _flips(b):
            return
        for _ in range(_MOST_HALVINGS):
            middle = between(a, b, (low + high) / 2)
            if unstable_count(middle) != count:
                self.orbits.insert(self.orbits.index(b), middle)
                return
            low, high = ((low + high) / 2, high) if _flips(middle) == _flips(a) else (low, (low + high) / 2)
        words = f"Near {self.name} = {number(a.value)} a multiplier changes sign too fast to follow"
        self._note(a, f"{words}, so a fold and a period doubling are missing there.")

    def _is_at_the_end(self, orbit: Orbit) -> bool:
        is_limit = self.ending in ("infinite period", "vanishes")
        return is_limit and math.isclose(orbit.value, self.orbits[-1].value, rel_tol=ACCURACY)

    def _vertical_words(self, orbit: Orbit) -> str:
        return (
            f"At {self.name} = {number(orbit.value)} the branch is nearly vertical: the cycle changes greatly while "
            f"{self.name} hardly moves. Folds there cannot be told from rounding, so none is listed."
        )

    def _locate(self, a: Orbit, b: Orbit, rank: int) -> int:
        """Find where the multiplier of this rank has size 1. Returns how many cross there."""

        def excess(orbit: Orbit) -> float:
            return math.tanh(math.log(abs(orbit.spectrum.multipliers[rank]) + 1e-300))

        if self._is_at_the_end(a):
            return 1
        stretch = self.orbits[self.orbits.index(a) : self.orbits.index(b) + 1]
        a, b = next((pair for pair in pairwise(stretch) if excess(pair[0]) * excess(pair[1]) <= 0), (a, b))
        if is_vertical(a, b):
            self._note(a, self._vertical_words(a))
            return 1
        try:
            orbit = located(a, b, excess)
            if abs(excess(orbit)) > _ON_THE_CIRCLE:
                raise Lost
        except (Lost, ValueError):
            if point := _crossing_of_branches(a, b, rank):
                self.points.append(point)
            else:
                words = f"Between {self.name} = {number(a.value)} and {number(b.value)} a multiplier passes size 1"
                self._note(a, f"{words}, but the point could not be located.")
            return 1
        self.orbits.insert(self.orbits.index(b), orbit)
        self._special.append(orbit)
        multiplier = orbit.spectrum.multipliers[rank]
        if abs(multiplier.imag) > _ON_THE_CIRCLE:
            words = f"At {self.name} = {number(orbit.value, 7)} a complex pair of multipliers passes size 1"
            self._note(orbit, f"{words}. Motion with two periods starts there, and is not followed.")
            return 2
        assert orbit.tangent is not None
        turns_back = abs(orbit.tangent[-1]) < 1e-3 * max(abs(item.tangent[-1]) for item in (a, b))  # type: ignore[index]
        is_fold = turns_back and not orbit.spectrum.is_invasion[rank]
        self.points.append(_point("period doubling" if multiplier.real < 0 else "fold" if is_fold else "branch", orbit))
        return 1

    def _describe_end(self, march: March) -> None:
        last = self.orbits[-1]
        where = f"{self.name} = {number(last.value)}"
        if march.ending == "infinite period":
            self.points.append(replace(_point("infinite period", last), value=march.limit, period=math.inf))
        elif march.ending == "vanishes":
            self.points.append(_point("branch", last))
        elif march.ending == "neutral":
            self._note(last, "Those cycles neither attract nor repel, and were not followed further.")
        elif march.ending == "unbounded":
            self._note(last, f"Near {where} the cycles grow beyond any useful size, and were not followed further.")
        elif march.ending == "lost":
            growth = last.period / self.orbits[0].period
            slower = (
                f" The period had grown to {number(last.period, 3)}, and may become infinite." if growth > 5 else ""
            )
            self._note(last, f"A branch of cycles could not be followed past {where}.{slower}")

    def _note(self, orbit: Orbit, words: str) -> None:
        self.notes.append((orbit.value, words))


def _crossing_of_branches(a: Orbit, b: Orbit, rank: int) -> CyclePoint | None:
    """Where two branches cross, Newton's method fails. The point is interpolated from cycles on either side."""
    orbits = []
    for fraction in _AROUND:
        with suppress(Lost):
            orbits.append(between(a, b, fraction))
    multipliers = np.array([orbit.spectrum.multipliers[rank] for orbit in orbits])
    if len(orbits) < len(_AROUND) - 2 or multipliers.imag.any() or multipliers.real.min() <= 0:
        return None
    excesses, rows = np.log(multipliers.real), np.array([[orbit.value, orbit.period] for orbit in orbits])
    fine, rough = (np.polyfit(excesses, rows, len(orbits) - fewer)[-1] for fewer in (2, 3))
    if not np.allclose(fine, rough, rtol=ACCURACY, atol=0):
        return None
    nearest = orbits[int(np.abs(excesses).argmin())]
    return replace(_point("branch", nearest), value=float(fine[0]), period=float(fine[1]))


def _flips(orbit: Orbit) -> bool:
    """Whether an odd number of multipliers lie below -1."""
    multipliers = orbit.spectrum.multipliers
    return bool(((multipliers.imag == 0) & (multipliers.real < -1)).sum() % 2)


def _point(kind: str, orbit: Orbit) -> CyclePoint:
    least, greatest = (dict(zip(orbit.field.model.states, row.tolist(), strict=True)) for row in extremes(orbit))
    return CyclePoint(kind, orbit.value, orbit.period, least, greatest)
