import math

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import brentq

import fishlib as fl

STOCK = fl.Model.parse("x' = r*x*(1 - x/K) - q*E*x; r = 0.36; K = 100; q = 0.01")
QUOTA = fl.Model.parse("x' = x*(1 - x) - h")


def test_random_stocks_against_clarks_formula():
    generator = np.random.default_rng(3)
    for _ in range(5):
        r, size, q = (float(f"{10**power:.3g}") for power in generator.uniform([-3, -3, -8], [1, 9, 2]))
        share, patience = generator.uniform([0.02, 0.01], [0.9, 3])
        cost, discount = share * q * size, patience * r
        model = STOCK.with_values(r=r, K=size, q=q)
        best = fl.best_effort(
            model, "E", lambda v, c=cost: (v["q"] * v["x"] - c) * v["E"], (0, 3 * r / q), discount=discount
        )
        middle = share + 1 - patience
        stock = size / 4 * (middle + math.sqrt(middle**2 + 8 * share * patience))
        assert best.state["x"] == pytest.approx(stock, rel=1e-8)
        assert best.efforts["E"] == pytest.approx(r / q * (1 - stock / size), rel=1e-8)
        assert best.shadow_prices["x"] == pytest.approx(1 - cost / (q * stock), rel=1e-7)
        assert (best.where, best.stable, best.others, best.notes) == ("interior", True, (), ())


@pytest.mark.parametrize("discount", [0, 1e-9])
def test_no_discount_gives_the_greatest_steady_profit(discount):
    best = fl.best_effort(STOCK, "E", "2*q*E*x - 0.6*E", (0, 36), discount=discount)
    assert best.effort == pytest.approx(18 * (1 - 0.3)) and best.shadow_prices["x"] == pytest.approx(2 - 60 / 65)


@pytest.mark.parametrize(("span", "effort"), [((0, 10), 10), ((20, 30), 20)])
def test_a_bound(span, effort):
    best = fl.best_effort(STOCK, "E", "2*q*E*x - 0.6*E", span, discount=0.05)
    assert (best.effort, best.where) == (effort, "bound") and "end of the range" in repr(best)
    assert best.shadow_prices["x"] == pytest.approx(0.02 * effort / (0.05 + 0.36 - 0.01 * effort))


def test_free_fishing_ends_in_extinction_only_if_the_bank_pays_more_than_the_sea():
    patient = fl.best_effort(STOCK, "E", "q*E*x", (0, 36), discount=0.3)
    assert patient.state["x"] == pytest.approx(50 * (1 - 0.3 / 0.36)) and not patient.others
    for impatient in (
        fl.best_effort(STOCK, "E", "q*E*x", (0, 50), discount=0.4),
        fl.best_effort(QUOTA, "h", "h", (0, 1), discount=1.1),
    ):
        assert impatient.lost == ("x",) and "Extinction meets the conditions" in repr(impatient)


def test_a_quota_is_not_stable_at_its_optimum():
    best = fl.best_effort(QUOTA, "h", "h", (0, 1), discount=0.1)
    assert best.state["x"] == pytest.approx(0.45) and best.stable is False and not best.others
    assert "not stable at constant effort" in repr(best) and "necessary" in repr(best)


def test_three_roots_of_the_golden_rule():
    def growth(x):
        return 0.55 * x * (1 - x / 12) - x**2 / (1 + x**2)

    def rule(x):
        return growth(x + 1e-20j).imag / 1e-20 + 0.1 * growth(x) / (x * (x - 0.1)) - 0.05

    model = fl.Model.parse("x' = 0.55*x*(1 - x/12) - x^2/(1 + x^2) - E*x")
    best = fl.best_effort(model, "E", "E*(x - 0.1)", (0, 0.6), discount=0.05)
    roots = [brentq(rule, *ends) for ends in [(3, 9), (0.11, 0.8), (0.8, 3)]]
    assert [item.state["x"] for item in (best, *best.others)] == pytest.approx(roots)
    assert [bool(other.flaw) for other in best.others] == [False, True] and "start may decide" in repr(best)
    ax = best.plot()
    marked = [line.get_xdata()[0] for line in ax.lines if len(line.get_xdata()) == 1]
    assert marked == pytest.approx([growth(x) / x for x in roots])
    plt.close(ax.figure)


def test_under_depensation_extinction_is_another_optimum():
    model = fl.Model.parse("x' = x*(x - 1)*(3 - x) - E*x")
    best = fl.best_effort(model, "E", "E*x", (0, 2), discount=0.1)
    assert best.state["x"] == pytest.approx(max(np.roots([-3, 8, -3.1])))
    assert [other.state["x"] for other in best.others if not other.flaw] == [0]


def test_a_convex_objective_is_not_given_calmly():
    best = fl.best_effort(STOCK, "E", "(E*x)^2", (0, 36), discount=0.05)
    assert not best.lost and "pulses" in repr(best)


def test_two_efforts_against_the_golden_rule():
    # With free fishing the prices are the market's, and δν = ∂(ν·growth)/∂x is linear in the stocks.
    model = fl.Model.parse("x' = x*(1 - x/10 - y/10 - E1); y' = y*(-0.2 + x/10 - y/10 - E2)")
    best = fl.best_effort(model, ["E1", "E2"], "E1*x + 3*E2*y", [(0, 1), (0, 2)], discount=0.05)
    stocks = np.linalg.solve([[-0.2, 0.2], [0.2, -0.6]], [0.05 - 1, 0.15 + 0.6])
    assert list(best.state.values()) == pytest.approx(stocks, rel=1e-9)
    assert best.shadow_prices == pytest.approx({"x": 1, "y": 3})


def test_a_delayed_birth_is_discounted():
    # Clark's rule for delayed recruitment: exp(-δτ) G'(x) = δ + death rate.
    model = fl.Model.parse("x' = 2*x(t - 3)/(1 + x(t - 3)) - 0.2*x - E*x")
    best = fl.best_effort(model, "E", "E*x", (0, 1.5), discount=0.1)
    assert best.state["x"] == pytest.approx(math.sqrt(2 * math.exp(-0.3) / 0.3) - 1) and best.stable


@pytest.mark.parametrize(
    ("text", "objective", "words"),
    [
        ("x' = min(2*x, 1) - E*x", "E*x", "corner"),
        ("x' = x*(1 - x - E)", "min(E*x, 0.1)", "corner"),
        ("x' = x*(1 - x - E)", lambda v: v["E"] * v["x"] - abs(v["E"] - 0.4), "corner"),
        ("x' = x*(1 - x(t - E) - E)", "E*x", "delay depends on the effort"),
        ("x' = x*(1 + sin(t) - x - E)", "E*x", "depend on the time"),
        ("x' = 1 + E + x", "E*x", "No steady state"),
    ],
)
def test_what_is_not_covered_is_refused(text, objective, words):
    with pytest.raises(fl.ModelError, match=words):
        fl.best_effort(fl.Model.parse(text), "E", objective, (0, 1), discount=0.1)
