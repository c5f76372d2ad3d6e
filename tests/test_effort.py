import math

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import fishlib as fl

STOCK = fl.Model.parse("x' = r*x*(1 - x/K) - q*E*x; r = 0.36; K = 100; q = 0.01; p = 2; c = 0.5")


@settings(max_examples=20)
@given(st.floats(0, 1.9))
def test_gordon_schaefer_even_past_collapse(cost):
    best = fl.best_effort(STOCK.with_values(c=cost), "E", "p*q*E*x - c*E", (0, 80))
    assert best.effort == pytest.approx(18 * (1 - cost / 2), abs=1e-7) and best.where == "interior"
    assert best.state["x"] == pytest.approx(50 * (1 + cost / 2)) and best.value == pytest.approx(
        18 * (1 - cost / 2) ** 2
    )


@pytest.mark.parametrize("objective", ["E x", sp.Symbol("E") * sp.Symbol("x"), lambda v: math.log(v["E"] * v["x"])])
def test_any_kind_of_objective(objective):
    assert fl.best_effort(STOCK, "E", objective, (0, 36)).effort == pytest.approx(18, abs=1e-7)


@pytest.mark.parametrize(
    ("objective", "span", "effort"), [("E*x", (0, 10), 10), ("x", (0, 50), 0), ("-E", (40, 50), 40)]
)
def test_optimum_on_a_bound(objective, span, effort):
    best = fl.best_effort(STOCK, "E", objective, span)
    assert (best.effort, best.where) == (pytest.approx(effort, abs=1e-12), "bound")


def test_the_greater_of_two_peaks():
    best = fl.best_effort(STOCK, "E", "exp(-(E - 5)^2) + 1.01*exp(-(E - 30)^2)", (0, 36))
    assert best.effort == pytest.approx(30, abs=1e-6)


def test_optimum_where_stability_is_lost():
    quota = fl.best_effort(fl.Model.parse("x' = x*(1 - x) - h"), "h", "h", (0, 1))
    assert (quota.effort, quota.where) == (pytest.approx(0.25, abs=1e-9), "edge") and "from 0.25 to 1" in repr(quota)
    rich = fl.best_effort(fl.paper("milkfish"), "k", "y", (1, 4))
    assert (rich.effort, rich.where) == (pytest.approx(2.9339987), "edge")


def test_a_second_stable_state_is_pointed_out():
    best = fl.best_effort(fl.Model.parse("x' = x*(x - 1)*(3 - x) - E*x"), "E", "E*x", (0, 2))
    assert best.state["x"] == pytest.approx((4 + math.sqrt(7)) / 3) and "start decides" in repr(best)


def test_errors_name_the_cause():
    with pytest.raises(fl.ModelError, match="No stable"):
        fl.best_effort(fl.paper("milkfish"), "k", "y", (3, 4))
    with pytest.raises(fl.ModelError, match="price is not a name"):
        fl.best_effort(STOCK, "E", "price*x", (0, 1))
