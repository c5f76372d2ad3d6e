import math

import pytest
import sympy as sp

import fishlib as fl
from fishlib.reporting.blocks import Formulas, Heading, Picture
from fishlib.reporting.outcomes import follow

parse = fl.Model.parse
ALLEE = """x' = r x (x/A - 1)(1 - x/K) - 0.4 x y  # prey
    y' = 0.1 x y - 0.65 y
    r = 0.5; A = 12; K = 2"""
TANH = "x' = x(1 - x/K) - y tanh(x); y' = y(tanh(x) - 0.5)"


def summary(text, **options):
    return fl.report(parse(text), **{"seconds": 0, **options}).summary


def test_the_answer_and_one_picture_come_first_in_every_form():
    result = fl.report(parse("x' = x(1 - x/8)  # <b>cod</b> $5"), seconds=60)
    sentence = "x (<b>cod</b> $5) persists at a steady state, with x = 8."
    assert result.summary.startswith(sentence) and repr(result).startswith(result.summary)
    assert "All 4 starts that were tried" in result.summary and "cannot prove" in result.summary
    assert result.summary.endswith("Nothing else was left undecided.")
    opening = result.blocks[: result.blocks.index(Heading("The model"))]
    assert sum(isinstance(block, Picture) for block in opening) == 1
    for form in (result.html(), result.latex(), result._repr_markdown_()):
        assert form.index("persists at a steady state") < form.index("The model") and "<b>" not in form


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (ALLEE, ["The start matters", "x (prey) and y die out"]),
        ("x' = x(1 - x) - 0.16", ["The start matters", "with x = 0.8.", "x falls to zero and then below"]),
        ("x' = x(1 - x) - min(2x, 0.16)", ["The start matters", "with x = 0.8.", "x dies out"]),
        ("x' = x(1 - x - 2y); y' = y(1 - y - 2x)", ["Two different ends", "x = 1, and y dies", "y = 1, and x dies"]),
        # The only stable equilibrium lies inside a stable cycle.
        (f"{TANH}; K = 3.62", ["The start matters", f"x = {math.atanh(0.5):.4g}", "in a cycle of period 12.5"]),
        ("x' = x - x y; y' = x y - y", ["the start decides the sizes", "does not decide the stability"]),
        ("x' = x(1 - x) - 2 x y/(x + y); y' = 0.8 x y/(x + y) - y/4", ["x and y die out", "0/0 at (x = 0, y = 0)"]),
        ("x' = x(1 - x(t - tau)); tau = 1", ["with x = 1.", f"grows past {math.pi / 2:.4g}"]),
        # Hutchinson's troughs fall to 1e-40 here, and the stock comes back from each.
        ("x' = x(1 - x(t - 5))", ["x persists in swings", "All 4 starts", "read from runs"]),
        ("x' = x(1 - x) - 3 x step(mod(t, 1) - 0.5)", ["x dies out", "no fixed equilibria"]),
        ("x' = x(1 - x) - 3 x step(mod(t, 1) - 0.8)", ["x persists in swings", "no fixed equilibria"]),
        ("x' = r x(1 - x/K)", ["no value for K and r, so it is not decided"]),
        ("x' = x(1 - x/K); K = 0", ["cannot be run"]),
    ],
)
def test_what_the_summary_says(text, said):
    words = summary(text)
    assert all(phrase in words for phrase in said), words


def test_a_lone_unknown_has_its_threshold_in_the_summary():
    assert "with x is stable when 0 < E < 4." in summary("x' = x(2 - x) - E x/2", seconds=60)


def test_a_species_left_out_of_the_start_is_not_said_to_die_out():
    words = summary("x' = x(1 - x - y); y' = y(x - 0.5)", start={"x": 1, "y": 0})
    assert "x and y persist" in words and "dies out" not in words and "drawn but not counted" in words


def test_resting_on_an_unstable_state_is_no_outcome():
    model = parse("x' = x(x - 1)(2 - x)")
    assert follow(model, fl.equilibria(model), {"x": 1.0}).kind == "undecided"


@pytest.mark.parametrize(("low", "high"), [("A", "K"), ("K", "A")])
def test_an_equilibrium_has_one_number_throughout(low, high):
    result = fl.report(parse(ALLEE).with_values(**{low: 2, high: 6}), seconds=60)
    blocks = result.blocks
    assert [item.state["x"] for item in result.equilibria] == [0, 2, 6]
    for index, name in ((2, low), (3, high)):
        assert dict(blocks[blocks.index(Heading(f"Equilibrium {index}", 3)) + 1].lines)[sp.Symbol("x")].name == name
    assert Heading("An equilibrium for other values", 3) in blocks  # coexistence needs x = 6.5


def test_the_reports_own_names_are_not_the_models():
    model = parse("J' = a1 J - J^2 - A0 J(t - tau); a1 = r - E; r = 2; E = 1; A0 = 0.1; tau = 1; b1 = 5")
    blocks = fl.report(model, seconds=60).blocks
    working = blocks[blocks.index(Heading("The Jacobian")) :]
    defined = {str(left) for block in working if isinstance(block, Formulas) for left, _ in block.lines}
    assert {"M", "B_1", "C0"} <= defined
    assert not defined & {"J", "a1", "a_1", "A0", "A_1", "b_1"}
