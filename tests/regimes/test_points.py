"""Points of codimension two, against closed forms."""

import math

import numpy as np
import pytest
import sympy as sp

import fishlib as fl
from fishlib.regimes.chart import regime_map

BAZYKIN = "x' = x - x*y/(1 + a*x) - x^2/100; y' = -y + x*y/(1 + a*x) - d*y^2"


def chart_of(text, **ranges):
    return regime_map(fl.Model.parse(text), progress=False, **ranges)


def kinds(chart):
    return sorted(point.kind for point in chart.points)


def numbers(point):
    return [*point.values.values(), *point.state.values()]


def test_the_budworm_cusp_with_a_stock_in_tens_of_millions():
    unit = 1e7
    chart = chart_of(f"x' = r*x*(1 - x/K) - B*x^2/(B^2 + x^2); B = {unit}", K=(0, 40 * unit), r=(0, 0.8))
    (cusp,) = chart.points
    root = math.sqrt(3)
    assert cusp.kind == "cusp"
    assert numbers(cusp) == pytest.approx([3 * root * unit, 3 * root / 8, root * unit], rel=1e-8)


def test_bazykin_has_its_five_points_even_in_a_corner_of_a_wide_map():
    chart = chart_of(BAZYKIN, a=(0, 10), d=(0, 10))
    assert kinds(chart) == ["bautin", "bogdanov-takens", "bogdanov-takens", "cusp", "cusp"]
    x, y, a, d = sp.symbols("x y a d")
    rates = fl.Model.parse(BAZYKIN).rhs
    jacobian = rates.jacobian([x, y])
    prey_isocline = (1 - x / 100) * (1 + a * x)
    balance = -1 + x / (1 + a * x) - d * prey_isocline
    systems = {
        "bogdanov-takens": [*rates, jacobian.det(), jacobian.trace()],
        "cusp": [y - prey_isocline, balance, balance.diff(x), balance.diff(x, 2)],
    }
    for point in chart.points:
        if point.kind in systems:
            exact = sp.nsolve(systems[point.kind], [a, d, x, y], numbers(point), prec=30)
            assert numbers(point) == pytest.approx([float(value) for value in exact], rel=1e-7)


def test_a_type_four_response_has_a_bautin_and_a_bogdanov_takens_point():
    chart = chart_of("x' = x*(1 - x/K) - x*y/(1 + x^2); y' = y*(x/(1 + x^2) - d)", K=(0.2, 8), d=(0.05, 0.6))
    bautin, takens = chart.points
    assert (bautin.kind, takens.kind) == ("bautin", "bogdanov-takens")
    assert bautin.values["d"] == pytest.approx(math.sqrt(3 / (18 + 2 * math.sqrt(6))), abs=1e-8)
    assert numbers(takens) == pytest.approx([2, 0.5, 1, 1], abs=1e-8)
    # The Hopf curve stops there, and does not go on among the neutral saddles at x > 1.
    hopf = [curve for curve in (*chart.borders, *chart.other_curves) if curve.kind == "hopf"]
    assert max(curve["x"].max() for curve in hopf) == pytest.approx(1)
    for curve in hopf:
        side = np.median(curve["d"]) - bautin.values["d"]
        assert curve.supercritical == (side > 0)
    assert "subcritical" in " ".join(chart.notes)


def test_a_pole_of_the_lyapunov_coefficient_is_no_bautin_point():
    # The fold-Hopf normal form, moved to (2, 2, 2). Along its Hopf curve l₁ is a multiple of 1/(z - 2).
    chart = chart_of(
        "x' = (b + z - 2)*(x - 2) - (y - 2); y' = (x - 2) + (b + z - 2)*(y - 2);"
        "z' = a - (z - 2)^2 - (x - 2)^2 - (y - 2)^2",
        a=(-0.3, 1),
        b=(-0.7, 0.8),
    )
    hopf = [curve for curve in (*chart.borders, *chart.other_curves) if curve.kind == "hopf"]
    heights = np.concatenate([curve["z"] for curve in hopf])
    assert heights.min() < 1.9 and heights.max() > 2.1
    assert not chart.points


def test_a_hopf_border_of_centres_has_no_points_and_no_verdict():
    chart = chart_of("x' = x*(1 - c*x - y); y' = y*(x - d)", c=(-0.2, 0.3), d=(0.5, 2))
    (border,) = chart.borders
    assert border["c"] == pytest.approx(0, abs=1e-9)
    assert border.supercritical is None
    assert not chart.points
    assert "not decided" in " ".join(chart.notes)


def test_a_delay_makes_a_bogdanov_takens_point_with_one_state():
    # At the fold x = 1/2, the characteristic equation is λ = (1 - exp(-λτ))/2.
    chart = chart_of("x' = x*(1 - x(t - tau)) - h", tau=(0, 3), h=(0, 0.3))
    (point,) = chart.points
    assert point.kind == "bogdanov-takens"
    assert numbers(point) == pytest.approx([2, 0.25, 0.5], abs=1e-8)
    assert "starts low" in " ".join(chart.notes)  # the quota can take more than is left


def test_a_fold_that_ends_on_a_corner_has_no_cusp():
    chart = chart_of("x' = x*(1 - x) - min(h, E*x)", h=(0, 0.4), E=(0, 1.5))
    assert not chart.points
    assert not chart.doubts
    (corner,) = [border for border in chart.borders if border.kind == "corner"]
    assert corner["h"] == pytest.approx(corner["E"] * (1 - corner["E"]), abs=1e-8)
