"""Where runs end up."""

import math

import numpy as np
import pytest
from scipy.special import lambertw

import fishlib as fl
from fishlib.periodic import mesh
from fishlib.periodic.orbit import Orbit
from fishlib.periodic.recurrence import _once_round

parse = fl.Model.parse
POND = fl.paper("milkfish")
CHAIN = parse(
    "x' = x(1 - x) - 5 x y/(1 + b x); y' = 5 x y/(1 + b x) - 0.1 y z/(1 + 2y) - 0.4 y;"
    "z' = 0.1 y z/(1 + 2y) - 0.01 z; x(0) = 0.8; y(0) = 0.2; z(0) = 9"
)
PREY = "x' = x(1 - x/K) - x y/(1 + x); y' = y(x/(1 + x) - 0.2)"


def ending(text, **start):
    return fl.long_run(parse(text), start, progress=False)


@pytest.mark.parametrize(
    ("text", "start", "state"),
    [
        ("x' = x(1 - x)(x - 0.2)", [0.1], [0]),
        ("x' = x(1 - x)(x - 0.2)", [0.2], [0.2]),
        ("x' = x(1 - x)(x - 1e-7)", [2e-7], [1]),
        ("x' = x(1 - x/1e15)", [1e-200], [1e15]),
        ("x' = -x^2", [1], [0]),
        ("x' = x log(100/x) - 0.5 x", [1], [100 * math.exp(-0.5)]),
        ("x' = 0.1 x log(1000/x) - 3 x", [500], [1000 * math.exp(-30)]),
        ("x' = 1.5 x(1 - x(t - 1))", [0.5], [1]),
        ("x' = 0.04 x(1 - x/100) - min(x, 0.1)", [50], [50 + math.sqrt(2250)]),
        (PREY + "; K = 20", [1, 0], [20, 0]),
        ("x' = x(1 - x) - 2 x y/(x + y); y' = y(0.5 x/(x + y) - 0.25)", [0.5, 0.5], [0, 0]),
    ],
)
def test_runs_that_come_to_rest(text, start, state):
    end = ending(text, **dict(zip("xy", start, strict=False)))
    assert end.kind == "equilibrium" and list(end.state.values()) == pytest.approx(state, rel=1e-6, abs=0)


def test_an_epidemic_ends_on_a_line_of_equilibria():
    state = ending("S' = -S I; I' = S I - 0.3 I", S=1, I=0.01).state
    assert state["I"] == 0 and 1.01 - state["S"] + 0.3 * math.log(state["S"]) == pytest.approx(0, abs=1e-6)


def test_a_slow_spiral_is_not_a_cycle():
    below, above = (fl.long_run(POND.with_values(k=k), progress=False) for k in (2.9335, 2.935))
    assert below.kind == "equilibrium" and below.state["x"] == pytest.approx(0.9 * 0.53 / 0.47)
    assert above.kind == "cycle" and 0.99 < above.cycle.multipliers[0] < 1


def test_a_deep_trough_is_not_extinction():
    end = ending(PREY + "; K = 200", x=1, y=1)
    assert end.kind == "cycle" and end.cycle.least["x"] < 1e-300 and end.cycle.greatest["x"] == pytest.approx(200)


def test_the_start_decides_between_rest_and_a_cycle():
    text = "x' = x(1 - x/3.62) - y tanh(x); y' = y(tanh(x) - 0.5)"
    assert ending(text, x=0.6, y=0.95).state["x"] == pytest.approx(math.atanh(0.5))
    assert ending(text, x=2, y=1).cycle.stable


@pytest.mark.parametrize("seed", range(8))
def test_random_circles_are_found_from_random_starts(seed):
    rng = np.random.default_rng(seed)
    m, w, size = rng.choice([-1, 1]) * 10 ** rng.uniform(-2, 0), 10 ** rng.uniform(-1, 1), 10 ** rng.uniform(-3, 3)
    model = parse("x' = x g - w y; y' = y g + w x; g = m - (x^2 + y^2)/L^2").with_values(m=m, w=w, L=size)
    end = fl.long_run(model, dict(zip("xy", size * rng.normal(size=2), strict=True)), progress=False)
    if m < 0:
        assert end.state == {"x": 0, "y": 0}
    else:
        assert (end.cycle.period, end.cycle.greatest["y"]) == pytest.approx((2 * math.pi / w, size * math.sqrt(m)))


@pytest.mark.parametrize("invader", [0, 1])
def test_a_cycle_without_one_species(invader):
    text = "x' = x(1 - x/2.5) - x y/(1 + x) - x z; y' = y(x/(1 + x) - 0.3); z' = z(x - 1)"
    cycle = ending(text, x=1, y=1, z=invader).cycle
    alone = ending("x' = x(1 - x/2.5) - x y/(1 + x); y' = y(x/(1 + x) - 0.3)", x=1, y=1).cycle
    assert cycle.period == pytest.approx(alone.period) and cycle.greatest["z"] == 0 and not cycle["z"].any()


def test_a_doubled_cycle_has_the_doubled_period():
    single = fl.cycles(CHAIN, "b", (2, 2.3)).at(2.295)[0]
    doubled = fl.long_run(CHAIN.with_values(b=2.295), progress=False).cycle
    assert single.stable is False and doubled.stable and doubled.period == pytest.approx(2 * single.period, rel=0.01)


def test_three_loops_of_one_cycle_count_as_one():
    orbit = fl.long_run(POND.with_values(k=4)).cycle.orbit
    edges = np.concatenate([orbit.edges[:-1], orbit.edges[:-1] + 1, orbit.edges + 2]) / 3
    values = mesh.values_at(orbit.edges, orbit.values, 3 * mesh.node_times(edges) % 1)
    thrice = Orbit(orbit.field, edges, np.append(values, [math.log(3 * orbit.period), 0]))
    assert _once_round(thrice).period == pytest.approx(14.065758)


@pytest.mark.parametrize("lag", [0.5, 7])
def test_a_cycle_under_a_delay_has_its_closed_form(lag):
    """The radius obeys r' = k r (1 - r(t - lag)^2), so the multipliers come from Lambert's function."""
    k = 0.25 / lag
    end = ending(f"x' = x g - y; y' = y g + x; s = x^2 + y^2; g = (1 - s(t - {lag}))/(4*{lag})", x=0.5, y=0.1)
    root = complex(lambertw(-2 * k * lag)) / lag
    assert (end.cycle.period, end.cycle.greatest["x"]) == pytest.approx((2 * math.pi, 1), abs=1e-7)
    assert abs(end.cycle.multipliers[0]) == pytest.approx(math.exp(2 * math.pi * root.real), abs=1e-6)


def test_a_predator_that_dies_out_on_a_delayed_cycle():
    cycle = ending("x' = x(2 - 2x(t - 1) - y); y' = y(x - 1.1)", x=0.5, y=1).cycle
    assert cycle.greatest["y"] == 0 and cycle.multipliers[0] == pytest.approx(math.exp(-0.1 * cycle.period), abs=1e-6)


def test_hutchinsons_cycle_agrees_with_a_long_run():
    model = parse("x' = 2x(1 - x(t - 1)); x(0) = 0.5")
    cycle = fl.long_run(model).cycle
    run = fl.simulate(model, np.linspace(300, 300 + cycle.period, 20001), tolerance=1e-9)
    assert (cycle.greatest["x"], cycle.mean["x"], run["x"][-1]) == pytest.approx((run["x"].max(), 1, run["x"][0]))
    assert cycle.stable and cycle.error < 1e-6


def test_chaos_has_its_exponent():
    chain = fl.long_run(CHAIN.with_values(b=3), progress=False)
    assert chain.kind == "irregular" and chain.exponent == pytest.approx(0.0068, rel=0.2)
    lorenz = ending("x' = 10(y - x); y' = x(28 - z) - y; z' = x y - 8z/3", x=1, y=1, z=1)
    assert lorenz.exponent == pytest.approx(0.9056, rel=0.07) and "standard error" in repr(lorenz)


@pytest.mark.parametrize("rate", ["x", "1", "x^2", "x(1 - x) - 0.250001"])
def test_unbounded_growth(rate):
    end = ending(f"x' = {rate}", x=1)
    assert end.kind == "unbounded" and ("died out" in end.reason) == ("0.25" in rate)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x' = x(1 - y); y' = y(x - 1); x(0) = 2; y(0) = 1", "neutral cycles"),
        ("x' = x(1 - x/6) - y min(x, x/(1 + x), 0.8); y' = y(x/(1 + x) - 0.5); x(0) = 1; y(0) = 1", "across a corner"),
        ("x' = -sqrt(x) - 1; x(0) = 1", "could not go on"),
        (
            "x' = x(1 - x - 0.8y - 1.3z); y' = y(1 - 1.3x - y - 0.8z); z' = z(1 - 0.8x - 1.3y - z);"
            "x(0) = 0.5; y(0) = 0.3; z(0) = 0.1",
            "ever deeper",
        ),
        (
            "x' = x(1 - x^2 - y^2) - y; y' = y(1 - x^2 - y^2) + x; u' = u(1 - u^2 - v^2) - sqrt(2) v;"
            "v' = v(1 - u^2 - v^2) + sqrt(2) u; x(0) = 1; y(0) = 1; u(0) = 1; v(0) = 0.1",
            "two periods",
        ),
    ],
)
def test_what_cannot_be_decided_says_what_was_seen(text, words):
    end = ending(text)
    assert end.kind == "undecided" and words in end.reason and end.state is end.cycle is end.exponent is None


@pytest.mark.parametrize(
    ("text", "cause"), [("x' = -x sin(t); x(0) = 1", "the time t"), ("x' = -x", "no value for the state x")]
)
def test_refusals(text, cause):
    with pytest.raises(fl.ModelError, match=cause):
        ending(text)
