import itertools
import random

import numpy as np
import pytest
import sympy as sp

import fishlib as fl
from fishlib.papers import PAPERS
from tests.literature import MODELS


def evaluated(item, values):
    """The points that a symbolic equilibrium stands for at these values."""
    values = {sp.Symbol(name): value.evalf(30) for name, value in values.items()}
    roots = [sp.Poly(p.xreplace(values), sp.Symbol(name)).nroots(maxsteps=500) for name, p in item.polynomials.items()]
    for choice in itertools.product(*roots):
        known = values | dict(zip(map(sp.Symbol, item.polynomials), choice, strict=True))
        point = [formula.xreplace(known).evalf() for formula in item.state.values()]
        if all(x.is_real for x in point) and all(condition.xreplace(known) for condition in item.conditions):
            yield [float(x) for x in point]


@pytest.mark.parametrize("name", [*PAPERS, "holling_3", "holling_4", "ratio_dependent", "allee", "stage_structure"])
def test_formulas_and_conditions_give_exactly_the_numeric_equilibria(name):
    model = fl.paper(name) if name in PAPERS else fl.Model.parse(MODELS[name])
    formulas, rng = fl.symbolic_equilibria(model, seconds=300), random.Random(name)
    for _ in range(8):
        case = model.with_values(**{k: round(10 ** rng.uniform(-1, 0.5), 3) for k in model.parameters if k != "tau"})
        ours = sorted(point for item in formulas for point in evaluated(item, case.values))
        expected = sorted(list(item.state.values()) for item in fl.equilibria(case))
        assert len(ours) == len(expected) and np.allclose(ours, expected)


def test_textbook_formula_and_condition():
    r, K, q, E = sp.symbols("r K q E")
    empty, steady = fl.symbolic_equilibria(fl.Model.parse("x' = r*x*(1 - x/K) - q*E*x"))
    assert (empty.state, empty.conditions) == ({"x": 0}, ())
    assert sp.cancel(steady.state["x"] - K * (1 - q * E / r)) == 0 and steady.conditions == (r >= q * E,)


def test_a_cubic_is_left_as_a_polynomial():
    found = fl.symbolic_equilibria(fl.paper("reserve"))
    assert [sp.degree(p, sp.Symbol(name)) for item in found for name, p in item.polynomials.items()] == [3]
    assert len(repr(found)) < 2000


def test_a_negative_parameter_is_not_assumed_positive():
    assert len(fl.symbolic_equilibria(fl.Model.parse("x' = a + x; a = -1"))) == 1


@pytest.mark.parametrize(
    ("text", "seconds", "why"), [("x' = exp(-x) - x", 60, "function"), ("x' = a - x", 0, "finish")]
)
def test_no_formulas_comes_with_a_reason(text, seconds, why):
    found = fl.symbolic_equilibria(fl.Model.parse(text), seconds=seconds)
    assert not found and not found.complete and why in repr(found)
