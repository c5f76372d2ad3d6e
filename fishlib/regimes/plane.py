"""The plane of two parameters, and what `equilibria` finds stable at a place in it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fishlib.bifurcation.curve import SPAN
from fishlib.display import Displayable, View, cell, number
from fishlib.model import Model
from fishlib.steady.numeric import equilibria
from fishlib.steady.results import Equilibria

_DIGITS = 9  # of the range: enough for any sample, and short fractions keep exact elimination quick


@dataclass(frozen=True, repr=False)
class Regime(Displayable):
    """What is stable at one pair of values.

    Attributes
    ----------
    stable : tuple of tuple of str
        For each stable equilibrium, the states that are present at it. Empty if none is stable.
    undecided : bool
        Whether there is also a steady state whose stability linearisation does not decide.
    label : str
        The same in words.
    """

    stable: tuple[tuple[str, ...], ...]
    undecided: bool
    label: str

    def view(self) -> View:
        return cell(self.label)


def regime_of(found: Equilibria, states: Sequence[str]) -> Regime:
    """The regime that a list of equilibria shows."""
    present = [tuple(name for name, x in item.state.items() if x) for item in found if item.stable]
    present.sort(key=lambda names: (len(names), [states.index(name) for name in names]))
    is_undecided = any(item.stable is None for item in found) or bool(found.families)
    if not present:
        if is_undecided or found.limits:
            return Regime((), True, "no steady state is known to be stable")
        return Regime((), False, "no steady state is stable")
    phrases = []
    for names, count in Counter(present).items():
        levels = f" at one of {count} levels" if count > 1 else ""
        phrases.append(_who_persists(names, len(states)) + levels)
    doubt = "; another steady state is undecided" if is_undecided else ""
    return Regime(tuple(present), is_undecided, ", or ".join(phrases) + doubt)


def _who_persists(names: Sequence[str], state_count: int) -> str:
    if not names:
        return "extinction"
    if len(names) > 1:
        return f"{', '.join(names[:-1])} and {names[-1]} persist"
    return f"{names[0]} persists" if state_count == 1 else f"only {names[0]} persists"


class Plane:
    """A model with two parameters free. A *place* holds the two, each scaled to run from 0 to `SPAN`."""

    def __init__(self, model: Model, ranges: dict[str, tuple[float, float]]) -> None:
        self.model, self.ranges, self.names = model, ranges, tuple(ranges)
        self.low, high = np.array(list(ranges.values())).T
        self.stretch = (high - self.low) / SPAN
        self.indices = [model.parameters.index(name) for name in self.names]
        self.samples: dict[tuple[float, ...], Equilibria] = {}

    def values(self, place: np.ndarray) -> dict[str, float]:
        """The two values by name."""
        return dict(zip(self.names, (self.low + self.stretch * place).tolist(), strict=True))

    def rounded(self, place: np.ndarray, digits: int = _DIGITS) -> dict[str, float]:
        """The two values as decimals, with about this many digits of their ranges."""
        pairs = zip(self.values(place).items(), self.stretch, strict=True)
        return {name: round(value, digits - math.ceil(math.log10(size))) for (name, value), size in pairs}

    def short_values(self, place: np.ndarray) -> dict[str, float]:
        """The shortest values near a place that have the same regime as it."""
        for digits in range(2, _DIGITS, 2):
            values = self.rounded(place, digits)
            nearby = (np.array(list(values.values())) - self.low) / self.stretch
            if nearby.min() > 0 and nearby.max() < SPAN:
                found = equilibria(self.model.with_values(**values))
                if regime_of(found, self.model.states) == self.regime(place):
                    return values
        return self.rounded(place)

    def place(self, parameters: Sequence[float]) -> np.ndarray:
        """The place of a full list of parameter values."""
        return (np.array(parameters)[self.indices] - self.low) / self.stretch

    def parameters(self, place: np.ndarray) -> list[float]:
        """All the parameter values at a place."""
        parameters = list(self.model.parameter_floats)
        parameters[self.indices[0]], parameters[self.indices[1]] = (self.low + self.stretch * place).tolist()
        return parameters

    def describe(self, place: np.ndarray) -> str:
        """A place in words."""
        return f"({', '.join(self.names)}) = ({', '.join(number(value, 4) for value in self.values(place).values())})"

    def equilibria(self, place: np.ndarray) -> Equilibria:
        """The equilibria at a place. They are kept in ``samples``."""
        if (key := tuple(place.tolist())) not in self.samples:
            self.samples[key] = equilibria(self.model.with_values(**self.rounded(place)))
        return self.samples[key]

    def regime(self, place: np.ndarray) -> Regime:
        """What is stable at a place."""
        return regime_of(self.equilibria(place), self.model.states)
