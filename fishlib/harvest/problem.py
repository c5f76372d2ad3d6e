"""What is to be made greatest, by which efforts, and within what ranges.

A *point* is an array of the states followed by the efforts.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from fishlib.bifurcation.diagram import checked_range
from fishlib.compiled import UNDEFINED, Compiled, compile_groups
from fishlib.equations import TIME
from fishlib.errors import ModelError
from fishlib.harvest.differences import slopes
from fishlib.model import Model

Objective: TypeAlias = str | sp.Expr | Callable[[Mapping[str, float]], float]


class Problem:
    """A model, its efforts' ``names`` with their ends ``low`` and ``high``, and the objective."""

    def __init__(self, model: Model, effort: str | Sequence[str], objective: Objective, span: Any) -> None:
        ranges = _ranges(model, effort, span)
        self.names = tuple(ranges)
        self.low, self.high = np.array(list(ranges.values())).T
        self.model = model.with_values(**{name: sum(ends) / 2 for name, ends in ranges.items()})
        _ = self.model.parameter_floats  # names any missing value
        self.count = len(model.states)
        self.symbols = [sp.Symbol(name) for name in (*model.states, *self.names)]
        self.constants = {name: value for name, value in self.model.values.items() if name not in self.names}
        self.formula: sp.Expr | None = None
        self.looks_back = False  # whether the objective holds a delayed state
        self._partials: dict[int, Compiled] = {}
        if isinstance(objective, str | sp.Expr):
            self.formula = self._formula(objective)
            self._function = self.compiled([self.formula])
        elif callable(objective):
            floats = {name: float(value) for name, value in self.constants.items()}
            names = (*model.states, *self.names)
            self._function = lambda point: [objective(floats | dict(zip(names, point, strict=True)))]
        else:
            raise ModelError("The objective must be a formula or a function of the model's names.")

    def _formula(self, objective: str | sp.Expr) -> sp.Expr:
        model = self.model
        formula = model.expression(objective) if isinstance(objective, str) else objective
        for term in formula.atoms(AppliedUndef):  # a steady state does not feel a delay
            self.looks_back = True
            formula = formula.xreplace({term: sp.Symbol(model.state_name(term.func.__name__))})
        if TIME in formula.free_symbols:
            raise ModelError(
                "The objective depends on the time t, so it has no steady value. "
                "To discount it, leave out the factor exp(-delta*t) and give discount=delta."
            )
        plain = {}
        for symbol in formula.free_symbols:
            plain[symbol] = sp.Symbol(symbol.name if symbol.name in model.states else model.parameter_name(symbol.name))
        return formula.xreplace(plain)

    def with_numbers(self, formula: Any) -> Any:
        """A formula or a matrix with a number for each parameter that is not an effort."""
        return formula.xreplace({sp.Symbol(name): value for name, value in self.constants.items()})

    def compiled(self, formulas: Sequence[sp.Expr]) -> Compiled:
        """A function that lists the values of the formulas at a point, which it takes as a list."""
        function = _compiled(tuple(self.symbols), tuple(self.constants), tuple(formulas))
        constants = [float(value) for value in self.constants.values()]
        return lambda point: function(point, constants)

    def model_at(self, efforts: np.ndarray) -> Model:
        """The model at these efforts."""
        return self.model.with_values(**dict(zip(self.names, efforts.tolist(), strict=True)))

    def value(self, point: np.ndarray) -> float:
        """The objective, or NaN where it is undefined."""
        try:
            result = self._function(point.tolist())[0]
            return math.nan if isinstance(result, complex) else float(result)
        except (ArithmeticError, ValueError):
            return math.nan
        except TypeError:
            if self.formula is None:  # a slip in the user's own function
                raise
            return math.nan

    def gradient(self, point: np.ndarray, scales: np.ndarray, which: Sequence[int]) -> np.ndarray:
        """The objective's derivatives by the entries ``which`` of the point."""
        if self.formula is not None:
            for index in set(which) - self._partials.keys():
                self._partials[index] = self.compiled([self.formula.diff(self.symbols[index])])
            try:
                return np.array([self._partials[index](point.tolist())[0] for index in which], dtype=float)
            except UNDEFINED:  # such as the slope of sqrt(E) at 0, for which a steep difference serves
                pass
        return slopes(self.value, point, scales, which)


@lru_cache(maxsize=512)
def _compiled(symbols: tuple[sp.Symbol, ...], constants: tuple[str, ...], formulas: tuple[sp.Expr, ...]) -> Compiled:
    return compile_groups([symbols, [sp.Symbol(name) for name in constants]], formulas, "math")


def _ranges(model: Model, effort: Any, span: Any) -> dict[str, tuple[float, float]]:
    if isinstance(effort, str | sp.Symbol):
        return dict([checked_range(model, str(effort), span)])
    if not isinstance(effort, Sequence) or not effort or not all(isinstance(e, str | sp.Symbol) for e in effort):
        raise ModelError(f'Give the effort by name, as "E", or several as ["E1", "E2"], not as {effort!r:.40}.')
    names = [model.parameter_name(str(name)) for name in effort]
    if len(set(names)) < len(names):
        raise ModelError(f"An effort is named twice in {', '.join(names)}.")
    if isinstance(span, Mapping):
        by_name = {model.parameter_name(str(name)): ends for name, ends in span.items()}
        span = [by_name.get(name) for name in names]
    spans = list(span) if np.iterable(span) else []
    if len(names) == 1 and len(spans) == 2 and not np.iterable(spans[0]):
        spans = [span]
    if len(spans) != len(names) or not all(map(np.iterable, spans)):
        example = ", ".join("(0, 1)" for _ in names)
        raise ValueError(f"Give one range for each of {', '.join(names)}, as in [{example}], not {span!r:.40}.")
    return dict(checked_range(model, name, ends) for name, ends in zip(names, spans, strict=True))
