"""What `regime_map` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from fishlib.display import Displayable, View, cell, number, table
from fishlib.errors import ModelError
from fishlib.model import Model
from fishlib.regimes.plane import Regime, regime_of
from fishlib.steady.numeric import equilibria

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Region(Displayable):
    """All of the map that has one regime. It may be in several pieces.

    Attributes
    ----------
    stable, undecided, label
        As in `Regime`.
    share : float
        Its part of the map's area; 0 if it is too thin to draw.
    example : dict of str to float
        A pair of values in it.
    mask : array of bool
        Its pixels, with the horizontal parameter along the second axis, as `imshow` takes them with origin="lower".
    """

    stable: tuple[tuple[str, ...], ...]
    undecided: bool
    label: str
    share: float
    example: dict[str, float]
    mask: np.ndarray

    def view(self) -> View:
        return cell(f"{self.label}, as at {cell(self.example, 4).plain}")


@dataclass(frozen=True, repr=False, eq=False)
class Border(Displayable):
    """A stretch of curve in the plane. ``border["k"]`` is short for ``border.values["k"]``.

    Attributes
    ----------
    kind : str
        "fold", "branch" (a species can just invade, or two branches cross) or "hopf"; "corner", where an equilibrium
        is on a corner of abs, min or max; or "edge", where one leaves through zero or grows without bound.
    values : dict of str to array
        The two parameters along it.
    states : dict of str to array
        The equilibrium along it.
    frequency : array or None
        On a Hopf curve, the ω of the roots ±iω.
    supercritical : bool or None
        On a Hopf border, whether l₁ < 0. None if l₁ is zero or unknown, as under a delay.
    line : array
        Rows of the two parameters, with points interpolated between the computed ones, for drawing.
    """

    kind: str
    values: dict[str, np.ndarray]
    states: dict[str, np.ndarray]
    frequency: np.ndarray | None
    supercritical: bool | None
    line: np.ndarray

    def __getitem__(self, name: str) -> np.ndarray:
        return {**self.states, **self.values}[name]

    def view(self) -> View:
        detail = {True: ", supercritical,", False: ", subcritical,", None: ""}[self.supercritical]
        first, last = (cell(tuple(self.line[i]), 4).plain for i in (0, -1))
        return cell(f"{self.kind} curve{detail} from ({', '.join(self.values)}) = {first} to {last}")


@dataclass(frozen=True, repr=False)
class MapPoint(Displayable):
    """A point of ``kind`` "cusp", "bogdanov-takens" or "bautin", with its ``values`` by parameter and its ``state``."""

    kind: str
    values: dict[str, float]
    state: dict[str, float]

    def view(self) -> View:
        return cell(f"{self.kind} point at {cell(self.values, 7).plain}") + cell(self.state)


@dataclass(frozen=True, repr=False, eq=False)
class RegimeMap(Displayable):
    """What is stable across a plane of two parameters.

    Attributes
    ----------
    ranges : mapping of str to pairs of floats
        The horizontal parameter first.
    regions : tuple of Region
        The largest first.
    borders : tuple of Border
        Where a stable equilibrium appears, vanishes or loses its stability.
    other_curves : tuple of Border
        The curves of equilibria that are unstable on both sides. A point may lie on one.
    points : tuple of MapPoint
    doubts : tuple of dict of str to float
        Values near which a border was lost, or the regions and `equilibria` disagree.
    notes : tuple of str
        What the map does not show, and what may have been missed.
    """

    model: Model
    ranges: Mapping[str, tuple[float, float]]
    regions: tuple[Region, ...]
    borders: tuple[Border, ...]
    other_curves: tuple[Border, ...]
    points: tuple[MapPoint, ...]
    doubts: tuple[dict[str, float], ...]
    notes: tuple[str, ...]

    def at(self, /, **values: float) -> Regime:
        """What is stable at one pair of values, as in ``chart.at(k=3, e2=10)``. It is solved for, not read off."""
        if sorted(map(self.model.parameter_name, values)) != sorted(self.ranges):
            raise ModelError(f"Give one value for each of {' and '.join(self.ranges)}, by name.")
        return regime_of(equilibria(self.model.with_values(**values)), self.model.states)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the regions, hatched where the start decides the outcome, with their borders and the points."""
        from fishlib.plots.regimes import regime_chart

        return regime_chart(self, ax)

    def view(self) -> View:
        names = tuple(map(sp.Symbol, self.ranges))
        rows = []
        for region in self.regions:
            share = f"{region.share:.0%}" if region.share >= 0.01 else "under 1%"
            rows.append([region.label, share, tuple(region.example.values())])
        shown = table(["What is stable", "Share of the map", f"For example, ({', '.join(self.ranges)})"], rows)
        if self.points:
            rows = [[p.kind, *(number(x, 7) for x in p.values.values()), tuple(p.state.values())] for p in self.points]
            shown += table(["Point", *names, self.model.equations.variables], rows)
        return shown + cell(" ".join(self.notes))
