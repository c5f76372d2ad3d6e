import math

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fishlib as fl

SEA = fl.Model.parse("x' = x*(1 - x/10 - y/10 - E1); y' = y*(-0.2 + x/10 - y/10 - E2)")
EFFORTS, RANGES = ["E1", "E2"], [(0, 1), (0, 2)]


def by_hand(price, cost):
    """The top of the steady profit of SEA, which is a quadratic in the two stocks."""
    matrix = [[2, 1 - price], [1 - price, 2 * price]]
    x, y = np.linalg.solve(matrix, [10, 2 * cost - 2 * price])
    return {"E1": 1 - x / 10 - y / 10, "E2": -0.2 + x / 10 - y / 10}, {"x": x, "y": y}


def test_random_prices_against_the_top_of_a_quadratic():
    generator = np.random.default_rng(5)
    for price, cost in generator.uniform([2.8, 0.9], [3.2, 1.1], (2, 2)).round(3):
        best = fl.best_effort(SEA, EFFORTS, f"E1*(x - {cost}) + E2*({price}*y - {cost})", RANGES)
        efforts, state = by_hand(price, cost)
        assert best.efforts == pytest.approx(efforts, abs=1e-9) and best.state == pytest.approx(state, abs=1e-9)
        assert (best.where, best.stable, best.lost, best.notes) == ("interior", True, (), ())


def test_a_function_as_objective_and_no_discount():
    def profit(v):
        return v["E1"] * (v["x"] - 1) + v["E2"] * (3 * v["y"] - 1)

    best = fl.best_effort(SEA, EFFORTS, profit, RANGES, discount=0)
    efforts, state = by_hand(3, 1)
    assert best.efforts == pytest.approx(efforts, abs=1e-8) and best.effort == best.efforts["E1"]
    assert best.shadow_prices == pytest.approx({"x": 1 - 1 / state["x"], "y": 3 - 1 / state["y"]})


def test_a_cheap_predator_is_lost():
    # With y just kept out, E1 = 1 - x/10 and E2 = x/10 - 0.2, so the profit is 5x - x²/2 - 0.8.
    best = fl.best_effort(SEA, EFFORTS, "E1*(5*x - 1) + E2*(y - 1)", RANGES)
    assert best.efforts == pytest.approx({"E1": 0.5, "E2": 0.3}, abs=1e-9) and best.value == pytest.approx(11.7)
    assert best.lost == ("y",) and "y is lost" in repr(best) and "start decides" not in repr(best)


def test_a_tie_is_pointed_out():
    best = fl.best_effort(SEA, EFFORTS, "E1*x", RANGES)
    assert best.efforts == pytest.approx({"E1": 0.5, "E2": 0.3}, abs=1e-8) and "just as well" in repr(best)


def test_a_bound_and_a_hopf_point_together(monkeypatch):
    monkeypatch.setattr("fishlib.harvest.survey._INNER_LINES", 1)  # to save time
    # At E2 = 0.3 the prey is 4, and the trace is zero where the predator is (1 + 4)²/10.
    model = fl.Model.parse("x' = x*(1 - x/10 - y/(1 + x) - E1); y' = y*(x/(2 + 2*x) - 0.1 - E2)")
    best = fl.best_effort(model, EFFORTS, "y", [(0, 0.5), (0.2, 0.3)])
    assert best.state == pytest.approx({"x": 4, "y": 2.5}, abs=1e-8)
    assert (best.where, best.on_bound, best.stable) == ("edge", ("E2",), None) and "not held" in repr(best)

    monkeypatch.setattr("fishlib.harvest.survey._ROWS", 3)
    ax = best.plot()
    assert tuple(ax.lines[0].get_xydata()[0]) == pytest.approx((0.1, 0.3))
    assert "no stable steady state" in [text.get_text() for text in ax.get_legend().get_texts()]
    plt.close(ax.figure)


def test_three_fleets_in_very_different_units(monkeypatch):
    monkeypatch.setattr("fishlib.harvest.survey._INNER_LINES", 1)  # to save time
    # The cheapest fleet works fully, the dearest not at all, and the middle one until x = K(1 + 0.2)/2.
    model = fl.Model.parse("x' = x*(1 - x/1e9) - (1e-6*A + B + 1e4*C)*x")
    profit = "1e-6*A*(x - 1e8) + B*(x - 2e8) + 1e4*C*(x - 3e8)"
    best = fl.best_effort(model, ["A", "B", "C"], profit, [(0, 1e5), (0, 0.5), (0, 1e-5)])
    assert best.efforts == pytest.approx({"A": 1e5, "B": 0.3, "C": 0}, rel=1e-9, abs=1e-15)
    assert (best.where, best.on_bound) == ("bound", ("A", "C"))
    ax = best.plot()
    assert np.nanmax([np.nanmax(line.get_ydata()) for line in ax.lines]) == pytest.approx(best.value)
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("efforts", "ranges", "discount", "words"),
    [
        (EFFORTS, (0, 1), None, "one range for each of E1, E2"),
        (EFFORTS, [(0, 1)], None, "one range for each"),
        (EFFORTS, [(0, 1), (1, 1)], None, "range of E2"),
        (["E1", "E1"], RANGES, None, "named twice"),
        (["E1", "x"], RANGES, None, "x is a state"),
        ([], [], None, "by name"),
        (EFFORTS, RANGES, -0.1, "0 or more"),
        (EFFORTS, RANGES, math.nan, "finite"),
        (EFFORTS, RANGES, "5%", "such as 0.05"),
    ],
)
def test_bad_input_is_named(efforts, ranges, discount, words):
    with pytest.raises((fl.ModelError, ValueError), match=words):
        fl.best_effort(SEA, efforts, "x", ranges, discount=discount)
