import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

import fishlib as fl

SCALAR = fl.Model.parse("x' = a*x + b*x(t - tau)")


@given(st.floats(-3, 3), st.floats(0.05, 3), st.sampled_from([-1, 1]), st.floats(0.01, 8), st.integers(1, 12))
def test_against_the_lambert_function(a, b, sign, tau, count):
    roots = fl.delay_roots(SCALAR.with_values(a=round(a, 3), b=sign * b, tau=tau), {"x": 0}, count)
    a = round(a, 3)
    exact = a + lambertw(sign * b * tau * np.exp(-a * tau), np.arange(-12, 13)) / tau
    assert np.allclose(roots.real, np.sort(exact.real)[::-1][:count], rtol=1e-7, atol=1e-9)
    assert all(np.abs(exact - root).min() < 1e-7 * (1 + abs(root)) for root in roots)


def test_a_fast_oscillation_is_not_missed():
    model = fl.Model.parse("x' = 40*y; y' = -40*x + 0.2*y - 0.01*y(t - 2); z' = -z(t - 0.1)")
    assert abs(fl.delay_roots(model, dict.fromkeys("xyz", 0), 2)[0].imag) == pytest.approx(40, rel=1e-3)


def test_two_delays():
    roots = fl.delay_roots(fl.Model.parse("x' = -x(t - 1) - 0.5*x(t - 2.3)"), {"x": 0})
    assert len(roots) == 6 and np.abs(roots + np.exp(-roots) + 0.5 * np.exp(-2.3 * roots)).max() < 1e-10


@pytest.mark.parametrize("text", ["x' = -x; y' = -2*y(t - a); a = 0", "x' = -x; y' = x(t - 5) - 2*y"])
def test_a_delay_with_no_effect_leaves_the_eigenvalues(text):
    assert fl.delay_roots(fl.Model.parse(text), {"x": 0, "y": 0}).tolist() == [-1, -2]


def test_unresolved_roots_are_warned_of():
    with pytest.warns(UserWarning, match="could not rule out"):
        fl.delay_roots(fl.Model.parse("x' = 900*y; y' = -900*x - y(t - 50)"), {"x": 0, "y": 0})


def test_a_rounded_state_is_refined_and_a_wrong_one_refused():
    model = fl.Model.parse("x' = x*(1 - 3*x(t - 1))")
    assert np.allclose(fl.delay_roots(model, {"x": 0.3333}), fl.delay_roots(model, {"x": 1 / 3}), rtol=1e-10)
    with pytest.raises(fl.ModelError, match="not an equilibrium"):
        fl.delay_roots(model, {"x": 0.5})
