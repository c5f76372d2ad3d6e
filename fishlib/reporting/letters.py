"""The names that the report makes up, chosen so that none can be taken for one of the model's own."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from fishlib.model import Model

_LOOK_ALIKE = {"alpha": "a"}  # in italics, α₁ and a₁ are hard to tell apart


class Letters(NamedTuple):
    """Each is a name by itself, or the stem of names such as a₁ and j₁₂."""

    jacobian: str
    entry: str
    coefficient: str
    delay_matrix: str
    deviation: str
    lag: str
    eigenvalue: sp.Symbol
    discount: sp.Symbol


def own_letters(model: Model) -> Letters:
    """The usual letters, or others where the model has them as a state, a value or a definition."""
    names = {*model.states, *model.parameters, *model.values, *model.definitions}
    taken = set(map(_stem, names))
    taken |= {_LOOK_ALIKE.get(_stem(name), "") for name in names if name != _stem(name)}

    def take(choices: Sequence[str]) -> str:
        doubled = (choices[0] * count for count in range(2, len(taken) + 3))
        letter = next(name for name in (*choices, *doubled) if name not in taken)
        taken.add(letter)
        return letter

    return Letters(
        jacobian=take("JMW"),
        entry=take("jmw"),
        coefficient=take("aAbBcCpP"),
        delay_matrix=take("ABCD"),
        deviation=take("uvw"),
        lag=take(("lag", "delay")),
        eigenvalue=sp.Symbol(take(("lambda", "mu", "nu", "xi", "zeta"))),
        discount=sp.Symbol(take(("delta", "rho", "i"))),
    )


def _stem(name: str) -> str:
    return name.split("_")[0].rstrip("0123456789")
