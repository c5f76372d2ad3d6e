import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fishlib as fl
from fishlib.compiled import compile_function
from fishlib.papers import PAPERS


def run(text, times, **start):
    return fl.simulate(fl.Model.parse(text), times, start)


@given(st.floats(0.1, 5), st.integers(-6, 9), st.floats(0.001, 10))
def test_logistic_closed_form_at_any_scale(r, power, share):
    K = 10.0**power
    result = fl.simulate(fl.Model.parse("x' = r*x*(1 - x/K)").with_values(r=r, K=K), 20, {"x": share * K})
    assert np.allclose(result["x"], K / (1 + (1 / share - 1) * np.exp(-r * result.t)), rtol=1e-7, atol=0)


@pytest.mark.parametrize("name", PAPERS)
def test_papers_against_another_method(name):
    model = fl.paper(name)
    result, rates = fl.simulate(model, 200), compile_function(model.equations, model.equations.steady_rhs)
    start, options = model.state_floats(model.start), {"rtol": 1e-12, "atol": 1e-200, "t_eval": result.t}
    reference = solve_ivp(lambda t, u: rates(u, model.parameter_floats), (0, 200), start, "DOP853", **options)
    assert np.allclose(result.values, reference.y, rtol=1e-7, atol=0)


def test_stiff_chemistry_keeps_its_sum_and_sign():
    result = run("x' = -0.04x + 1e4 y z; y' = 0.04x - 1e4 y z - 3e7 y^2; z' = 3e7 y^2", [40, 1e9], x=1, y=0, z=0)
    assert result["x"][0] == pytest.approx(0.7158270687, rel=1e-7)
    assert result.values.min() > 0 and np.allclose(result.values.sum(axis=0), 1)


def test_three_competitors_take_turns_and_stay_positive():
    text = "; ".join(f"{a}' = {a}*(1 - {a} - 0.8*{b} - 1.3*{c})" for a, b, c in ("xyz", "yzx", "zxy"))
    result = run(text, np.linspace(0, 3000, 3001), x=0.6, y=0.6, z=0.1)
    assert result.values.min() >= 0 and (result.values[:, 500:].max(axis=1) > 0.999).all()


def test_a_trough_below_the_smallest_float_is_survived():
    result = run("x' = x*y; y' = 1", 200, x=1, y=-100)
    assert result.log10("x").min() == pytest.approx(-5000 / math.log(10)) and result.final["x"] == pytest.approx(1)


def test_what_is_positive_stays_so_and_nothing_else_is_clipped():
    fed = run("x' = y - x; y' = -y", 150, x=0, y=1)
    assert np.allclose(fed["x"], fed.t * np.exp(-fed.t), rtol=1e-7, atol=0)
    assert run("x' = x*(1 - x)", 50, x=0).final == {"x": 0}
    assert run("x' = x*(-1/x)", 3, x=1).final["x"] == pytest.approx(-2)
    assert run("x' = x", 1, x=-1).final["x"] == pytest.approx(-math.e)
    assert fl.simulate(fl.paper("selective").with_values(tau=100), 2000)["x"].min() < -1


def test_an_unresolved_trough_is_warned_of():
    with pytest.warns(UserWarning, match="cannot be trusted"):
        run("x' = s*x + z; s' = 1; z' = -z", 70, x=1, s=-30, z=0)


@settings(max_examples=20)
@given(st.floats(0.3, 2), st.floats(0.2, 1.5))
def test_delay_against_the_method_of_steps(a, tau):
    result = fl.simulate(fl.Model.parse("x' = -a*x(t - tau)").with_values(a=a, tau=tau), 8 * tau, {"x": 1})
    exact = sum((-a) ** k * np.maximum(result.t - (k - 1) * tau, 0) ** k / math.factorial(k) for k in range(10))
    assert np.abs(result["x"] - exact).max() < 1e-7 * np.abs(exact).max()


def test_zero_tiny_and_stiff_delays():
    model = fl.Model.parse("x' = -x(t - tau); x(0) = 1")
    assert fl.simulate(model.with_values(tau=0), 5).final["x"] == pytest.approx(math.exp(-5), rel=1e-7)
    assert fl.simulate(model.with_values(tau=1e-5), 5).final["x"] == pytest.approx(math.exp(-5 * 1.00001), rel=1e-7)
    assert run("x' = -1e6*(x - x(t - 1)/2)", [3.5], x=1).final["x"] == pytest.approx(1 / 16, rel=1e-7)


def test_two_delays_are_both_honoured():
    result = run("x' = -x(t - 1) - 2*x(t - 1.5)", [1, 1.5, 2], x=1)
    assert np.allclose(result["x"], [-2, -3.125, -2.75], atol=1e-9)
    mixed = run("x' = -x(t - a) - x(t - 1); a = 0", [1], x=1)
    assert mixed.final["x"] == pytest.approx(2 / math.e - 1, abs=1e-8)


def test_delayed_logistic_against_its_second_interval():
    result = run("x' = 2*x*(1 - x(t - 1))", [2], x=0.5)
    assert result.final["x"] == pytest.approx(0.5 * math.e * math.exp(2 - (math.e - 1)), rel=1e-8)


@pytest.mark.parametrize(
    ("text", "when", "why"),
    [
        ("x' = x^2", 1, "x blows up near t = 1"),
        ("x' = 1 + x^2", math.pi / 4, "blows up"),
        ("x' = x*x(t - 1) + x^2", math.log(2), "blows up"),
        ("x' = -sqrt(x)", 2, "undefined"),
        ("x' = -1/x", 0.5, "pole"),
        ("x' = 100*x", 6.9, "without bound"),
    ],
)
def test_a_failed_run_says_when_and_why(text, when, why):
    with pytest.raises(fl.SimulationError, match=why) as caught:
        run(text, 10, x=1)
    assert caught.value.time == pytest.approx(when, rel=2e-3)


def test_times_need_not_start_at_zero():
    assert run("x' = -x", [2, 2, 3], x=1)["x"] == pytest.approx(np.exp([-2, -2, -3]), rel=1e-7)
    assert run("x' = -x", [0], x=3).final == {"x": 3}


@pytest.mark.parametrize(
    ("times", "start", "cause"),
    [
        ([2, 1], {"x": 1}, "increasing"),
        ([-1, 1], {"x": 1}, "negative"),
        ("long", {"x": 1}, "numbers"),
        (1, {}, "no value for the state x"),
        (1, {"X": 1}, "Did you mean x"),
        (1, [1], "by name"),
        (1, {"x": math.inf}, "finite"),
    ],
)
def test_bad_input(times, start, cause):
    with pytest.raises(ValueError, match=cause):
        fl.simulate(fl.Model.parse("x' = -x"), times, start)


def test_a_negative_delay_is_refused():
    with pytest.raises(fl.ModelError, match="cannot be negative"):
        fl.simulate(fl.paper("selective").with_values(tau=-1), 1)


def test_runge_kutta_is_the_classical_method():
    result = fl.runge_kutta(fl.Model.parse("x' = x; x(0) = 1"), 2, 1)
    assert result.final["x"] == pytest.approx((1 + 1 + 1 / 2 + 1 / 6 + 1 / 24) ** 2)
    with pytest.raises(fl.SimulationError, match="overflows"):
        fl.runge_kutta(fl.paper("brondong"), 20, 0.2)


def test_a_quota_that_is_too_high_blows_up_whatever_times_are_asked_for():
    model = fl.Model.parse("x' = 0.36*x*(1 - x/100) - h; h = 12; x(0) = 40")
    with pytest.raises(fl.SimulationError, match="blows up"):
        fl.simulate(model, [50])
    with pytest.warns(RuntimeWarning, match="blows up"):
        assert fl.sweep(model, 50, h=[5, 10, 20]).failed.tolist() == [False, True, True]


@pytest.mark.parametrize("crowding", ["x", "x(t - 0.001)"])
def test_a_brief_season_is_not_stepped_over(crowding):
    model = fl.Model.parse(f"s' = 1; x' = 1e-9*x*(1 - {crowding}) - E*x*exp(-(s - 150)^2); E = 1; x(0) = 1; s(0) = 0")
    left = math.exp(-math.sqrt(math.pi))
    assert fl.simulate(model, [365]).final["x"] == pytest.approx(left, rel=1e-6)
    assert fl.sweep(model, 365, E=[1, 1, 1])["x"] == pytest.approx(left, rel=1e-6)


@pytest.mark.parametrize("times", [3000, [3000]])
def test_a_start_below_the_floor_is_warned_of(times):
    with pytest.warns(UserWarning, match="cannot be trusted"):
        run("x' = y - x - x^2; y' = 2*x - y", times, x=1e-120, y=0)


def test_ivlevs_response_keeps_its_digits_in_a_deep_trough():
    run = fl.simulate(fl.Model.parse("x' = x - 2(1 - exp(-x)); x(0) = 1e-10"), 40)
    assert run.final["x"] / (1e-10 * np.exp(-40)) == pytest.approx(1, rel=1e-5)
