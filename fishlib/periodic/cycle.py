"""One cycle, as a result."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fishlib.bifurcation.curve import Lost
from fishlib.display import Displayable, View, cell, number, table
from fishlib.periodic import mesh
from fishlib.periodic.floquet import Spectrum
from fishlib.periodic.orbit import DEFECT, Orbit, solved

ACCURACY = 1e-6
_SHOWN = 3  # multipliers
_NOISE = 1e-9  # in a multiplier, however near the trivial one is to 1
_FOR_MEANS, _MEAN_WEIGHTS = mesh.gauss_rule(20)


@dataclass(frozen=True, repr=False, eq=False)
class Cycle(Displayable):
    """A closed orbit. ``cycle.t`` holds times over one period, and ``cycle["x"]`` a state's values there.

    Attributes
    ----------
    period : float
    multipliers : array
        The Floquet multipliers without the trivial one, largest first. Each loop multiplies a disturbance by these.
        Under a delay there are infinitely many, and up to six are given.
    stable : bool or None
        Whether every multiplier has a size below 1. None if one is too near 1 to tell.
    least, greatest, mean : dict of str to float
        Over one period, by state.
    error : float
        How far the trivial multiplier is from 1, and the product of all from Liouville's formula.
    """

    period: float
    multipliers: np.ndarray
    stable: bool | None
    least: dict[str, float]
    greatest: dict[str, float]
    mean: dict[str, float]
    error: float
    orbit: Orbit

    @property
    def t(self) -> np.ndarray:
        """Times from 0 to the period, closer where the cycle moves fast."""
        return self.period * mesh.sampled(mesh.node_times(self.orbit.edges)[..., None])[:, 0]

    def __getitem__(self, name: str) -> np.ndarray:
        model = self.orbit.field.model
        return self.orbit.field.states(mesh.sampled(self.orbit.values))[:, model.states.index(model.state_name(name))]

    def view(self) -> View:
        kind = {True: "A stable cycle", False: "An unstable cycle", None: "A cycle of undecided stability"}[self.stable]
        # Digits below the accuracy would differ from machine to machine.
        sizes = ", ".join(number(np.round(z, 6) if abs(z) < 1 else z, 4) for z in self.multipliers[:_SHOWN])
        sizes += " and smaller ones" if self.multipliers[_SHOWN:].size else ""
        words = f"{kind}, with period {number(self.period)} and multiplier{'s' if self.multipliers[1:].size else ''}"
        doubt = " The multipliers could not be computed to six decimals." if self.error > ACCURACY else ""
        rows = [[sp.Symbol(name), self.least[name], self.greatest[name], self.mean[name]] for name in self.mean]
        return cell(f"{words} {sizes}.{doubt}") + table(["State", "Least", "Greatest", "Mean"], rows)


def unstable_count(orbit: Orbit) -> int | None:
    """How many multipliers have a size above 1; None if one is too near 1 to tell."""
    multipliers, _, error = orbit.spectrum
    if orbit.field.size == 2:  # the multipliers are then integrals along the orbit, which is known far better
        error = min(error, ACCURACY)
    sizes = np.abs(multipliers)
    return int((sizes > 1).sum()) if (np.abs(sizes - 1) > 3 * error + _NOISE).all() else None


def stability(orbit: Orbit) -> bool | None:
    """One multiplier that is surely large settles it, whatever the others are."""
    if (count := unstable_count(orbit)) is not None:
        return count == 0
    return False if abs(orbit.spectrum.multipliers[0]) > 1 + 3 * orbit.spectrum.error + _NOISE else None


def described(orbit: Orbit) -> Cycle:
    """The result for a solved orbit, on a finer mesh if its multipliers need one."""
    with suppress(Lost):
        if orbit.spectrum.error > ACCURACY / 10:
            finer = orbit.remeshed(DEFECT / 100)
            orbit = solved(finer, None if orbit.field.index is None else finer.tangent, DEFECT / 100)
    return cycle_of(orbit, orbit.spectrum, stability(orbit))


def cycle_of(orbit: Orbit, spectrum: Spectrum, is_stable: bool | None) -> Cycle:
    """The result for an orbit whose multipliers are known."""
    field, columns = orbit.field, np.moveaxis(orbit.values, -1, 0)
    ends = field.states(np.array([[sign * mesh.greatest(sign * column) for column in columns] for sign in (-1, 1)]))
    mean = np.diff(orbit.edges) @ (_MEAN_WEIGHTS @ field.states(_FOR_MEANS @ orbit.values))
    least, greatest, means = (
        dict(zip(field.model.states, row.tolist(), strict=True)) for row in (ends.min(axis=0), ends.max(axis=0), mean)
    )
    return Cycle(orbit.period, spectrum.multipliers, is_stable, least, greatest, means, spectrum.error, orbit)
