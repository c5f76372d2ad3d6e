"""A model's equations without its numbers: the part that is compiled once and shared."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1
from sympy.core.function import AppliedUndef

from fishlib.corners import corners_in, switch, undefined_on_corners
from fishlib.errors import ModelError

TIME = sp.Symbol("t")
AVERAGE_SEASON = "To study an average season, put a parameter in place of each term in t."


class Delayed(NamedTuple):
    """One delayed state: ``term`` is ``x(t - lag)``, and ``state`` is ``"x"``."""

    term: sp.Expr
    state: str
    lag: sp.Expr


def delayed_term(state: str, lag: sp.Expr) -> sp.Expr:
    """The SymPy form of ``state(t - lag)``."""
    return sp.Function(state)(TIME - lag)


def per_capita(rate: sp.Expr, state: sp.Symbol) -> sp.Expr | None:
    """The g of ``rate = state*g``, if ``state`` is a factor of every term as written; otherwise None."""
    if rate == state:
        return sp.S.One
    if rate.is_Add:
        terms = [per_capita(term, state) for term in rate.args]
        return None if None in terms else sp.Add(*terms)
    if rate.is_Mul:
        for index, factor in enumerate(rate.args):
            if (rest := per_capita(factor, state)) is not None:
                return sp.Mul(rest, *rate.args[:index], *rate.args[index + 1 :])
    if rate.is_Pow and rate.exp.is_Rational and rate.exp > 1 and (rest := per_capita(rate.base, state)) is not None:
        return rest * rate.base ** (rate.exp - 1)
    return None


def without_own_factors(rate: sp.Expr, state: sp.Symbol) -> sp.Expr:
    """The rate divided by the state, as often as what is left stays finite where the state is zero."""
    while (growth := per_capita(rate, state)) is not None and is_defined(growth.xreplace({state: sp.S.Zero})):
        rate = growth
    return rate


def vanishing_form(rate: sp.Expr, state: sp.Symbol) -> sp.Expr | None:
    """The rate in a form that keeps its digits as the state tends to zero, if the rate does too.

    Below 1e-16, floats make 1 - exp(-x) zero, so it is written with expm1.
    """
    exact = rate.replace(
        lambda part: isinstance(part, sp.exp) and _vanishes(part.args[0], state), lambda part: 1 + expm1(part.args[0])
    )
    return exact if _vanishes(exact, state) else None


def _vanishes(part: sp.Expr, state: sp.Symbol) -> bool:
    """Whether this is as small as the state, with no difference of larger terms to lose its digits."""
    if part.is_Add or part.is_Mul:
        return (all if part.is_Add else any)(_vanishes(item, state) for item in part.args)
    if part.is_Pow:
        return bool(part.exp.is_Rational and part.exp >= 1) and _vanishes(part.base, state)
    return _vanishes(part.args[0], state) if isinstance(part, sp.tanh | expm1) else part == state


def is_defined(expression: sp.Basic) -> bool:
    """Whether a substitution left the expression free of infinities and of 0/0."""
    return not expression.has(sp.zoo, sp.nan, sp.oo, -sp.oo)


def is_defined_at(expression: sp.Basic, zeros: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether every part stays finite when some symbols are zero. SymPy alone may turn 0·log(1/0) into 0."""
    return all(is_defined(part.xreplace(zeros)) for part in expression.atoms(sp.Pow, sp.log))


def _time_terms(part: sp.Expr, states: Sequence[sp.Symbol]) -> Iterator[sp.Expr]:
    if not part.has(TIME):
        return
    if part.is_Add or part.is_Mul:
        alone = [item for item in part.args if item.has(TIME) and not item.has(*states)]
        if len(alone) > 1:
            yield part.func(*alone)
        inner = [item for item in part.args if len(alone) == 1 or item not in alone]
    elif part.has(*states):
        inner = list(part.args)
    else:
        yield part
        return
    for item in inner:
        yield from _time_terms(item, states)


@dataclass(frozen=True)
class Equations:
    """State names and right-hand sides. Hashable, so that derived work can be cached on it."""

    states: tuple[str, ...]
    rhs: sp.ImmutableMatrix

    @cached_property
    def variables(self) -> tuple[sp.Symbol, ...]:
        """The states as SymPy symbols."""
        return tuple(sp.Symbol(name) for name in self.states)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """Every other name in the equations, sorted."""
        return tuple(sorted(symbol.name for symbol in self.rhs.free_symbols - {TIME, *self.variables}))

    @cached_property
    def parameter_symbols(self) -> tuple[sp.Symbol, ...]:
        """The parameters as SymPy symbols."""
        return tuple(sp.Symbol(name) for name in self.parameters)

    @cached_property
    def delayed(self) -> tuple[Delayed, ...]:
        """The delayed states, in a fixed order."""
        terms = sorted(self.rhs.atoms(AppliedUndef), key=sp.default_sort_key)
        return tuple(Delayed(term, term.func.__name__, TIME - term.args[0]) for term in terms)

    @cached_property
    def has_clock(self) -> bool:
        """Whether some state changes at a constant rate, and so stands for time."""
        return any(rate != 0 and not rate.has(TIME, *self.variables) for rate in self.rhs)

    @cached_property
    def is_seasonal(self) -> bool:
        """Whether a rate depends on time itself, and not only through the states."""
        return bool(self.steady_rhs.has(TIME))

    @cached_property
    def time_terms(self) -> tuple[sp.Expr, ...]:
        """The largest parts of the rates that hold time and no state, less any constant factor or summand."""
        rates = self.rhs.xreplace({item.term: sp.Dummy() for item in self.delayed})
        states = [*self.variables, *rates.atoms(sp.Dummy)]
        return tuple(dict.fromkeys(term for rate in rates for term in _time_terms(rate, states)))

    @cached_property
    def switches(self) -> tuple[sp.Expr, ...]:
        """For each abs, min or max of the states, the formula that is zero on its corner."""
        found = dict.fromkeys(map(switch, corners_in(self.rhs)))
        return tuple(item for item in found if item.has(*self.variables) or item.atoms(AppliedUndef))

    def refuse_seasons(self, consequence: str) -> None:
        """Raise `ModelError` if the rates depend on time, for an analysis that rests on equilibria."""
        if self.is_seasonal:
            raise ModelError(
                f"The rates depend on the time t, so {consequence}. Use simulate to see a run, or sweep to compare "
                f"runs. {AVERAGE_SEASON}"
            )

    @cached_property
    def lags(self) -> sp.ImmutableMatrix:
        """The lag of each delayed state, in the same order."""
        return sp.ImmutableMatrix([item.lag for item in self.delayed])

    def at_zero_delay(self, values: Sequence[float]) -> tuple["Equations", list[float]]:
        """The ordinary equations that remain without delay, and those of the parameter values that they use."""
        named = dict(zip(self.parameters, values, strict=True))
        return self._ordinary, [named[name] for name in self._ordinary.parameters]

    @cached_property
    def _ordinary(self) -> "Equations":
        return Equations(self.states, self.steady_rhs)

    def without_delay(self, expression: sp.Basic) -> sp.Basic:
        """``expression`` with each delayed state replaced by the present one."""
        return expression.xreplace({item.term: sp.Symbol(item.state) for item in self.delayed})

    @cached_property
    def steady_rhs(self) -> sp.ImmutableMatrix:
        """The right-hand sides at zero delay, whose zeros are the equilibria."""
        return self.without_delay(self.rhs)

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The Jacobian at zero delay."""
        return undefined_on_corners(self.steady_rhs.jacobian(self.variables))

    @cached_property
    def delay_jacobians(self) -> dict[sp.Expr, sp.ImmutableMatrix]:
        """For each lag, the derivative by the states at that lag, at a steady state. Lag 0 comes first."""
        if not self.delayed:
            return {sp.S.Zero: self.jacobian}
        stand_ins = {item.term: sp.Dummy() for item in self.delayed}
        rhs = self.rhs.xreplace(stand_ins)
        size = len(self.states)
        blocks = {sp.S.Zero: sp.Matrix(rhs.jacobian(self.variables))}
        for item in self.delayed:
            block = blocks.setdefault(item.lag, sp.zeros(size, size))
            block[:, self.states.index(item.state)] += rhs.diff(stand_ins[item.term])
        present = {stand_ins[item.term]: sp.Symbol(item.state) for item in self.delayed}
        return {lag: undefined_on_corners(block.xreplace(present)) for lag, block in blocks.items()}
