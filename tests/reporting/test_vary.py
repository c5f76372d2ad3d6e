import shutil

import pytest
import sympy as sp

import fishlib as fl
from fishlib.reporting import optimum
from fishlib.reporting.blocks import Formulas, Heading, Picture
from tests.reporting.test_report import compile_latex

parse = fl.Model.parse
STOCK = parse("x' = r x (1 - x/K) - q E x; r = 0.36; K = 100; q = 0.01; p = 2; c = 0.6")
PROFIT = "p*q*E*x - c*E"


def best_formulas(result):
    blocks = result.blocks[result.blocks.index(Heading("The best harvest")) :]
    blocks = blocks[: blocks.index(Heading("Equilibria as formulas"))]
    return {str(left): right for block in blocks if isinstance(block, Formulas) for left, right in block.lines if left}


def test_a_stock_with_no_effort_given_gets_its_threshold_and_gordons_optimum():
    result = fl.report(STOCK, vary={"E": (0, 36)}, objective=PROFIT, seconds=60)
    assert "Just above E = 36, where the range ends, x dies out" in result.summary
    assert "best harvest is at E = 12.6. There the objective is 8.82, with x = 65." in result.summary
    assert not result.left_out and "no value" not in result.summary
    formulas = best_formulas(result)
    assert sp.cancel(formulas["E"] - STOCK.expression("(r/(2*q))*(1 - c/(p*q*K))")) == 0
    assert sp.cancel(formulas["x"] - STOCK.expression("K/2 + c/(2*p*q)")) == 0
    first = next(block for block in result.blocks if isinstance(block, Picture))
    assert "bifurcation diagram" in first.caption and result.blocks.count(first) == 1


def test_a_discount_gives_clarks_golden_rule():
    result = fl.report(STOCK, vary={"E": (0, 50)}, objective=PROFIT, discount=0.05, seconds=60)
    assert "Above E = 36, x dies out." in result.summary and "E = 13.88" in result.summary
    stock = best_formulas(result)["x"].subs(STOCK.values)
    assert float(stock.subs("delta", 0.05)) == pytest.approx(61.446063)
    assert float(stock.subs("delta", 0)) == pytest.approx(65)


def test_a_formula_that_disagrees_with_the_numbers_is_not_shown(monkeypatch):
    monkeypatch.setattr("fishlib.reporting.parts.within", lambda seconds, function, *arguments: function(*arguments))
    monkeypatch.setattr(optimum, "tidied", lambda formula: sp.Symbol("K"))
    result = fl.report(STOCK, vary={"E": (0, 36)}, objective=PROFIT, seconds=60)
    assert not best_formulas(result) and "E = 12.6" in result.summary


def test_the_best_on_a_bound_says_so_and_needs_no_algebra():
    words = fl.report(STOCK, vary={"E": (0, 10)}, objective=lambda at: at["E"] * at["x"], seconds=0).summary
    assert "best harvest is at E = 10." in words and "E is at an end of its range" in words


def test_a_fold_of_cycles_in_words(tmp_path, needs):
    model = parse("x' = x(1 - x/K) - y tanh(x); y' = y(tanh(x) - 0.5)")
    result = fl.report(model, vary={"K": (3, 4)}, seconds=0)
    assert "Below K = 3.58, x and y persist at a steady state." in result.summary
    assert "Between K = 3.58 and 3.67, a steady state and a cycle are both stable" in result.summary
    assert "Above K = 3.67, x and y persist in a cycle." in result.summary
    assert "3.579548" in result.html() and "3.669641" in result.html()
    needs(shutil.which("pdflatex"), "pdfLaTeX")
    assert "Overfull" not in compile_latex(result.latex(standalone=True), tmp_path)


@pytest.mark.parametrize(
    ("text", "vary", "said"),
    [
        ("x' = x(1 - x) - h", {"h": (0, 0.4)}, "Above h = 0.25, no stable steady state was found. In one run"),
        ("x' = x(1 - x(t - tau))", {"tau": (1, 2)}, "Below τ = 1.571, x persists at a steady state"),
        ("x' = x(1 - x) - E x step(mod(t, 1) - 0.5)", {"E": (0, 3)}, "At E = 3, x dies out"),
        ("x' = r x(1 - x) - E x", {"E": (0, 3)}, "Nothing could be varied without a value for r"),
    ],
)
def test_models_with_no_cycles_to_follow(text, vary, said):
    assert said in fl.report(parse(text), vary=vary, seconds=0).summary


def test_two_parameters_add_the_map():
    result = fl.report(parse("x' = x(r - x) - E x; r = 1"), vary={"E": (0, 4), "r": (0.5, 1.5)}, seconds=0)
    assert "with r = 1:\n- Below E = 1, x persists" in result.summary
    dying = next(line for line in result.summary.splitlines() if "of the map" in line and "dies out" in line)
    assert int(dying.split()[2].rstrip("%")) == pytest.approx(75, abs=1)  # the share where E > r
    assert any("in the plane of E and r" in block.caption for block in result.blocks if isinstance(block, Picture))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"objective": PROFIT}, "needs vary"),
        ({"vary": {"E": (0, 1)}, "discount": 0.05}, "needs an objective"),
        ({"vary": {"E": (0, 1)}, "objective": PROFIT, "discount": -1}, "0 or more"),
        ({"vary": {"E": (0, 1)}, "objective": "price*x"}, "price"),
        ({"vary": "E"}, "names with ranges"),
        ({"vary": {"F": (0, 1)}}, "no parameter F"),
        ({"vary": {"E": (1, 1)}}, "two different finite numbers"),
        ({"vary": dict.fromkeys("ErK", (1, 2))}, "one parameter or two"),
    ],
)
def test_bad_arguments_are_errors(options, said):
    with pytest.raises(ValueError, match=said):
        fl.report(STOCK, **options)


@pytest.mark.parametrize(
    ("text", "span", "other"),
    [
        ("x' = x(1 - x) - K x y/(x + y); y' = -0.45 y + 0.8 x y/(x + y)", (1.5, 1.74), "x and y die out"),
        ("x' = x(1 - x/K) - x y/(1 + x^2); y' = y(x/(1 + x^2) - 0.4)", (1.8, 3), "x and y persist in a cycle"),
    ],
)
def test_an_end_that_no_branch_shows_is_found_by_other_starts(text, span, other):
    summary = fl.report(fl.Model.parse(text), vary={"K": span}, progress=False).summary
    assert other in summary.partition("But the start matters")[2].splitlines()[0]
