import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishlib as fl

HOPF = "x' = {0}*x - w*y + s*x*(x^2 + y^2); y' = w*x + {0}*y + s*y*(x^2 + y^2); w = 2; s = {1}"
CUSP = 2 * (1e-4 / 3) ** 1.5


def diagram(text, span, **options):
    return fl.continuation(fl.Model.parse(text), "m", span, **options)


@pytest.mark.parametrize(
    ("text", "span", "expected", "branches"),
    [
        ("x' = x*(1 - x) - m", (0, 1), [("fold", 0.25)], 1),
        ("x' = m - x^2", (-1, 1), [("fold", 0)], 1),
        ("x' = x*(m - x)", (-1, 1), [("branch", 0)], 2),
        ("x' = x*(m - x^2)", (-1, 1), [("branch", 0)], 2),
        ("x' = (x - 1)*(m - x)", (0, 2), [("branch", 1)], 2),
        ("x' = (x - 1)*(m - (x - 1)^2)", (-0.5, 0.5), [("branch", 0)], 2),
        ("x' = x*((x - 1)*(3 - x) - m)", (-5, 5), [("branch", -3), ("fold", 1)], 2),
        ("x' = 1e-6 - (x - 2)^2 - (m - 0.37)^2", (0, 1), [("fold", 0.369), ("fold", 0.371)], 1),
        ("x' = m + 1e-4*(x - 2) - (x - 2)^3", (-1, 1), [("fold", -CUSP), ("fold", CUSP)], 1),
        ("x' = m*exp(x) - x", (0.1, 1), [("fold", 1 / np.e)], 1),
        ("x' = (m - 0.4)*(0.41 - m) - x", (0, 1), [], 1),
        ("x' = x*log(100/x) - m*x", (0, 100), [], 1),
        ("x' = 1 - exp(m)*x", (0, 100), [], 1),
        ("x' = x*(1 - x) - m*x(t - 1)", (0, 1.3), [("branch", 1)], 2),
        ("x' = x*log(100/x) - x*y; y' = y*(x - m)", (0, 200), [("branch", 100)], 2),
        ("x' = 1 - m*x", (-1, 1), [], 1),
        ("x' = m*x + y; y' = x", (-1, 1), [], 1),
        ("x' = x*(m - y); y' = y*(x - 1)", (1, 2), [], 2),
        ("x' = 1 - (m + 1)*x + x^2*y; y' = m*x - x^2*y", (3, 1), [("hopf", 2)], 1),
        ("x' = 1 - (m + 1)*x + x^2*y; y' = m*x - x^2*y", (1, 2), [("hopf", 2)], 1),
        (HOPF.format("(1e-8 - (m - 0.3)^2)", -1), (-1, 1), [("hopf", 0.2999), ("hopf", 0.3001)], 1),
        ("x' = x*(1 - x(t - m))", (0, 10), [("hopf", np.pi / 2), ("hopf", 5 * np.pi / 2)], 2),
        ("x' = m*x*(1 - x(t - 1))", (0.5, 2), [("hopf", np.pi / 2)], 2),
        ("x' = 1e-3*x*(1 - x/1e9) - 1e6*m", (0, 1), [("fold", 0.25)], 1),
    ],
)
def test_closed_forms(text, span, expected, branches):
    result = diagram(text, span)
    assert [point.kind for point in result.points] == [kind for kind, _ in expected]
    assert np.allclose([point.value for point in result.points], [value for _, value in expected], rtol=0, atol=1e-8)
    assert len(result.branches) == branches
    assert all(values.min() > -1e-8 for branch in result.branches for values in branch.states.values())
    assert not any("could not be followed" in note for note in result.notes)


@pytest.mark.parametrize(("s", "supercritical"), [(-1, True), (3, False), (0, None)])
def test_normal_form_fixes_the_convention(s, supercritical):
    (point,) = diagram(HOPF.format("m", s), (-1, 1)).points
    assert (point.frequency, point.lyapunov) == pytest.approx((2, 2 * s / 2))
    assert point.supercritical is supercritical


def test_lorenz_pitchfork_and_subcritical_hopf():
    text = "x' = 10*(y - x); y' = x*(m - z) - y; z' = x*y - 8/3*z"
    points = diagram(text, (0.5, 30), nonnegative=False).points
    assert [(p.kind, p.supercritical) for p in points] == [("branch", None), ("hopf", False), ("hopf", False)]
    assert [p.value for p in points] == pytest.approx([1, 470 / 19, 470 / 19], abs=1e-8)


@settings(max_examples=15)
@given(st.floats(0.2, 3), st.floats(0.1, 0.8), st.integers(-3, 6))
def test_rosenzweig_macarthur_at_any_scale(n, d, power):
    n, d = round(n, 2) * 10.0**power, round(d, 2)
    model = fl.Model.parse("x' = x*(1 - x/k) - x*y/(n + x); y' = y*(x/(n + x) - d)").with_values(n=n, d=d)
    prey = n * d / (1 - d)
    enters, hopf = fl.continuation(model, "k", (prey / 3, 3 * (n + 2 * prey))).points
    assert (enters.value, hopf.value) == pytest.approx((prey, n + 2 * prey), rel=1e-9)
    assert (enters.kind, hopf.kind, hopf.supercritical) == ("branch", "hopf", True)


def test_milkfish_from_where_both_eigenvalues_are_real():
    result = fl.continuation(fl.paper("milkfish"), "k", (1.5, 4))
    (hopf,) = result.points
    assert hopf.value == pytest.approx((0.9 + 2 * 0.9 * 0.53 / 0.47) / (1 - 0.003 / 2.09), abs=1e-10)
    branch = result.branches[-1]
    assert (branch.stable == (branch.values[:-1] < hopf.value - 1e-9)).all()


def test_doubts_are_stated():
    assert "could not be followed" in repr(diagram("x' = x*log(100/x) - m*x", (0, 1000)))
    assert "is missed" in repr(diagram("x' = m*exp(x) - x", (0.1, 1)))
    assert "curve of equilibria" in repr(diagram("S' = -S*I; I' = S*I - m*I", (1, 2)))


@pytest.mark.parametrize(("name", "span", "cause"), [("k", (1, 1), "two different"), ("p1", (0, 1), "does not appear")])
def test_bad_input(name, span, cause):
    with pytest.raises(ValueError, match=cause):
        fl.continuation(fl.paper("milkfish"), name, span)
