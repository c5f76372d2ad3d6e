"""What `best_effort` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from fishlib.bifurcation.diagram import Diagram
from fishlib.display import Displayable, View, cell, number, symbol_text
from fishlib.harvest.line import Line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BOUND = "This is an end of the range, and a wider range might do better."
_EDGE = "The steady state loses its stability just here, so this value can be approached but not held."
_VERGE = "This is on the edge of stability, where a small change of effort changes which steady state is reached."
_UNSTABLE = "This steady state is not stable at constant effort, so a fixed effort will not hold it."
_NECESSARY = "Pontryagin's conditions are necessary for the best plan, but not sufficient."


@dataclass(frozen=True, repr=False, eq=False)
class OtherOptimum(Displayable):
    """Another steady state that meets Pontryagin's conditions.

    Its attributes are those of `BestEffort`. ``flaw`` says why no best plan settles there, or is empty.
    """

    efforts: dict[str, float]
    value: float
    state: dict[str, float]
    shadow_prices: dict[str, float]
    stable: bool | None
    flaw: str

    def view(self) -> View:
        words = f"{cell(self.efforts).plain}, with value {number(self.value)}, at {cell(self.state).plain}."
        return cell(" ".join([words, *_lost_words(self.state), self.flaw]).strip())


@dataclass(frozen=True, repr=False, eq=False)
class BestEffort(Displayable):
    """The best steady state.

    Attributes
    ----------
    efforts : dict of str to float
    effort : float
        The effort, or the first of several.
    value : float
        The objective at the steady state. With a discount it is still this rate, and not a present value.
    state : dict of str to float
    where : str
        "interior", "bound" (an end of a range) or "edge" (the end of a stable stretch).
    on_bound : tuple of str
        The efforts that are at an end of their range.
    stable : bool or None
        Whether the state is stable at constant effort. None on the edge, or where that is undecided.
    discount : float or None
    shadow_prices : dict of str to float
        With a discount, the present value of one more unit of each state. Empty without one.
    others : tuple of OtherOptimum
        With a discount, the other steady states that meet the conditions.
    notes : tuple of str
        Cautions: other stable states, ranges with none, and what the continuation may have missed.
    diagram : Diagram
        The branches along ``effort``, with any other efforts at their best. ``curves`` holds the objective along each.
    """

    effort: float
    value: float
    state: dict[str, float]
    where: str
    notes: tuple[str, ...]
    diagram: Diagram
    curves: tuple[np.ndarray, ...]
    efforts: dict[str, float] = field(default_factory=dict)
    on_bound: tuple[str, ...] = ()
    stable: bool | None = True
    discount: float | None = None
    shadow_prices: dict[str, float] = field(default_factory=dict)
    others: tuple[OtherOptimum, ...] = ()
    _lines: Sequence[Line] = ()
    _shows_progress: bool = True

    @property
    def lost(self) -> tuple[str, ...]:
        """The states that are zero."""
        return tuple(name for name, size in self.state.items() if size == 0)

    def stable_curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Efforts and the objective along every stable stretch, with NaN between the stretches."""
        return joined_stretches(self.diagram, self.curves, stable=True)

    def plot(self, ax: "Axes | None" = None, label: str = "objective") -> "Axes":
        """Draw the objective at the steady states, and mark the best.

        Two efforts give a map of their plane. More give a curve along each, with the others at their best.
        """
        from fishlib.plots.harvest import best_harvest

        return best_harvest(self, self._lines, ax, label, self._shows_progress)

    def view(self) -> View:
        efforts = self.efforts or {self.diagram.parameter: self.effort}
        chosen = ", ".join(f"{symbol_text(name)} = {number(effort, 8)}" for name, effort in efforts.items())
        opening = f"Optimal steady state at discount rate {number(self.discount)}:" if self.discount else "Best"
        shown = cell(f"{opening} {chosen}, with value {number(self.value, 8)}, at") + cell(self.state)
        if self.shadow_prices:
            shown += cell(f"Shadow prices: {cell(self.shadow_prices).plain}")
        shown += cell(" ".join([*self._remarks(), *self.notes]))
        for other in self.others:
            shown += cell(f"Also: {other.view().plain}")
        return shown + cell(_NECESSARY if self.discount else "")

    def _remarks(self) -> list[str]:
        remarks = _lost_words(self.state)
        if len(self.efforts) > 1 and self.on_bound:
            verb = "is at an end of its range" if len(self.on_bound) == 1 else "are at ends of their ranges"
            remarks.append(f"{_listed(self.on_bound)} {verb}, and a wider range might do better.")
        elif self.where == "bound":
            remarks.append(_BOUND)
        if self.where == "edge":
            remarks.append(_VERGE if self.lost and len(self.efforts) > 1 else _EDGE)
        elif self.stable is None:
            remarks.append("Linearisation does not decide whether this steady state is stable at constant effort.")
        elif not self.stable:
            remarks.append(_UNSTABLE)
        return remarks


def joined_stretches(diagram: Diagram, curves: Sequence[np.ndarray], stable: bool) -> tuple[np.ndarray, np.ndarray]:
    """Efforts and the objective along every stretch of this stability, with NaN after each."""
    efforts, values = [], []
    for branch, curve in zip(diagram.branches, curves, strict=True):
        for is_stable, part in branch.stretches():
            if is_stable == stable:
                efforts += [*branch.values[part], np.nan]
                values += [*curve[part], np.nan]
    return np.array(efforts), np.array(values)


def _lost_words(state: dict[str, float]) -> list[str]:
    lost = [name for name, size in state.items() if size == 0]
    if not lost:
        return []
    return [f"Here {_listed(lost)} {'is' if len(lost) == 1 else 'are'} lost (extinct)."]


def _listed(names: Sequence[str]) -> str:
    *first, last = map(symbol_text, names)
    return f"{', '.join(first)} and {last}" if first else last
