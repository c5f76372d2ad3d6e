"""Branches of cycles, against closed forms, shooting, and values that AUTO-07p agrees with."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fishlib as fl
from fishlib import progress

parse = fl.Model.parse
SATURATING = parse("x' = x(1 - x/K) - y tanh(x); y' = y(tanh(x) - d); d = 0.5")
BAZYKIN = parse("x' = x - x y/(1 + a x) - 0.01 x^2; y' = -y + x y/(1 + a x) - d y^2; a = 0.94")
CHAIN = parse(
    "x' = x(1 - x) - 5 x y/(1 + b x); y' = 5 x y/(1 + b x) - 0.1 y z/(1 + 2y) - 0.4 y; z' = 0.1 y z/(1 + 2y) - 0.01 z"
)


def circle(growth, turning="1", more=""):
    """Cycles are the circles on which ``growth`` is zero, where s is the radius squared."""
    return parse(f"x' = x*({growth}) - y*({turning}); y' = y*({growth}) + x*({turning}); s = x^2 + y^2; {more}")


def kinds(family):
    return [point.kind for point in family.points]


@pytest.fixture(scope="module")
def pond():
    return fl.cycles(fl.paper("milkfish"), "k", (1.5, 4))


@pytest.mark.parametrize(
    ("k", "period", "x", "y", "multiplier"),
    [
        (3.0, 10.968637, (0.688897, 1.428871), (4.390640, 6.012596), 0.760082),
        (3.5, 12.511152, (0.239680, 2.543722), (2.621549, 7.646068), 0.0679195),
        (4.0, 14.065758, (0.094424, 3.330029), (1.717038, 8.877504), 0.00525379),
    ],
)
def test_the_milkfish_cycles(pond, k, period, x, y, multiplier):
    (cycle,) = pond.at(k)
    found = [cycle.period, cycle.least["x"], cycle.greatest["x"], cycle.least["y"], cycle.greatest["y"]]
    assert [*found, *cycle.multipliers] == pytest.approx([period, *x, *y, multiplier], abs=1e-6)
    assert cycle.stable and cycle.error < 1e-6
    assert cycle.t[-1] == pytest.approx(period) and cycle["x"].max() == pytest.approx(x[1], abs=1e-3)


def test_cycles_start_at_the_hopf_point(pond):
    hopf = (0.9 + 2 * 0.9 * 0.53 / 0.47) / (1 - 0.003 / 2.09)
    assert pond.at(2.9) == [] and not pond.points and not pond.notes
    assert pond.stable_ranges() == [pytest.approx((hopf, 4))]
    (small,) = pond.at(hopf + 1e-8)
    assert 1e-4 < small.greatest["x"] - small.least["x"] < 1e-3
    assert "supercritical" in repr(pond) and "A stable cycle" in pond.at(3)[0]._repr_markdown_()
    with pytest.raises(ValueError, match="outside"):
        pond.at(5)


@pytest.mark.parametrize("seed", range(6))
def test_a_cycle_of_a_random_pond_agrees_with_shooting(seed):
    rng = np.random.default_rng(seed)
    r, d, unit = rng.uniform(0.3, 3), rng.uniform(0.2, 0.7), 10.0 ** rng.integers(-4, 7)
    hopf = unit * (1 + 2 * d / (1 - d))
    capacity = hopf * rng.uniform(1.05, 1.8)
    model = parse("x' = r x(1 - x/K) - x y/(u + x); y' = y(x/(u + x) - d)").with_values(r=r, d=d, u=unit)
    (cycle,) = fl.cycles(model, "K", (hopf / 2, 2 * hopf)).at(capacity)

    def rates(t, state):
        x, y = state[:2]
        eaten = x / (1 + x)
        trace = r * (1 - 2 * x * unit / capacity) - y / (1 + x) ** 2 + eaten - d
        return [r * x * (1 - x * unit / capacity) - eaten * y, y * (eaten - d), x, trace]

    start = [cycle["x"][0] / unit, cycle["y"][0] / unit, 0, 0]
    run = solve_ivp(rates, (0, cycle.period), start, "DOP853", rtol=1e-11, atol=1e-13, dense_output=True)
    assert run.y[:2, -1] == pytest.approx(start[:2], rel=1e-6)
    assert cycle.mean["x"] == pytest.approx(unit * run.y[2, -1] / cycle.period, rel=1e-6)
    assert cycle.multipliers[0] == pytest.approx(math.exp(run.y[3, -1]), rel=1e-6)
    assert cycle.greatest["y"] == pytest.approx(unit * run.sol(np.linspace(0, cycle.period, 20001))[1].max(), rel=1e-6)


def test_a_fold_joins_an_unstable_cycle_to_a_stable_one():
    family = fl.cycles(circle("m + 2s - s^2", "2 exp(s - 1)"), "m", (-2, 1), nonnegative=False)
    (fold,) = family.points
    assert (fold.kind, fold.value, fold.period) == ("fold", pytest.approx(-1, abs=1e-8), pytest.approx(math.pi))
    for cycle, s in zip(family.at(-0.75), (0.5, 1.5), strict=True):
        assert cycle.greatest["x"] == pytest.approx(math.sqrt(s)) and cycle.stable == (s > 1)
        assert cycle.multipliers == pytest.approx([math.exp(4 * s * (1 - s) * math.pi / math.exp(s - 1))])


def test_two_folds_that_are_close_together():
    family = fl.cycles(circle("(m - (s - 1)^3 + 0.03(s - 1)) exp(-s/9)"), "m", (-2, 1), nonnegative=False)
    assert [point.value for point in family.points] == pytest.approx([-0.002, 0.002], abs=1e-8)
    assert [cycle.stable for cycle in family.at(0)] == [True, False, True]


def test_a_branch_that_turns_outside_the_range_comes_back():
    whole, part = fl.cycles(SATURATING, "K", (2, 5)), fl.cycles(SATURATING, "K", (3.6, 3.7))
    assert (whole.points[0].value, whole.points[0].period) == pytest.approx((3.579548, 11.662472), abs=1e-6)
    assert not part.points and [cycle.stable for cycle in part.at(3.65)] == [False, True]
    assert [c.period for c in part.at(3.65)] == pytest.approx([c.period for c in whole.at(3.65)])
    ax = whole.plot("y")
    assert {"stable cycle", "unstable cycle", "fold of cycles"} <= set(ax.get_legend_handles_labels()[1])
    assert ax.get_ylim()[1] > whole.at(5)[0].greatest["y"]


def test_a_branch_may_turn_at_a_negative_value():
    model = circle("(m - 0.2 + 2s - s^2) exp(-s/9)")
    (cycle,) = fl.cycles(model, "m", (0, 1), nonnegative=False).at(0.64)
    assert cycle.stable and cycle.greatest["x"] ** 2 == pytest.approx(2.2)


def test_an_unstable_branch_that_does_not_come_back_is_noted():
    assert "leaves the range" in fl.cycles(circle("m + s"), "m", (-1, 1), nonnegative=False).notes[0]


def test_a_branch_between_two_hopf_points_is_followed_once():
    family = fl.cycles(circle("m(1 - m) - s"), "m", (-1, 2), nonnegative=False)
    assert len(family.branches) == 1 and family.stable_ranges() == [pytest.approx((0, 1), abs=1e-9)]
    assert family.at(0.999999)[0].greatest["x"] == pytest.approx(math.sqrt(0.999999e-6), rel=1e-5)


@pytest.mark.parametrize(
    ("model", "span", "limit"),
    [
        (parse("x' = 3x(1 - x) - x y - m(1 - exp(-5x)); y' = -y + 3 x y"), (0.62, 1), 0.708073),
        (circle("m - s", "1 - x"), (-1, 2), 1),  # a fold of equilibria appears on the circle
        (parse("x' = 10(y - x); y' = x(m - z) - y; z' = x y - 8z/3"), (2, 26), 13.926557),
    ],
)
def test_a_period_that_becomes_infinite(model, span, limit):
    (point,) = fl.cycles(model, "m", span, progress=False).points
    assert (point.kind, point.value, point.period) == ("infinite period", pytest.approx(limit, abs=1e-6), math.inf)


def test_a_period_doubling():
    family = fl.cycles(CHAIN, "b", (2, 2.35))
    assert kinds(family) == ["period doubling"] and family.points[0].value == pytest.approx(2.290883, abs=1e-6)
    assert family.at(2.290883)[0].multipliers[0] == pytest.approx(-1, abs=1e-4)
    assert "Nothing stable was found for b from 2.29088 to 2.35" in " ".join(family.notes)


@pytest.mark.parametrize("rate", ["z(s - 0.25)", "z(s - 0.25) - z + w; w' = w(s - 0.25) + z - w"])
def test_a_species_that_can_invade_the_cycle_makes_it_unstable(rate):
    family = fl.cycles(circle("m - s", more=f"z' = {rate}"), "m", (-1, 0.5))
    assert kinds(family) == ["branch"] and family.points[0].value == pytest.approx(0.25, abs=1e-8)
    (cycle,) = family.at(0.4)
    assert cycle.multipliers[0] == pytest.approx(math.exp(0.15 * 2 * math.pi)) and cycle.greatest["z"] == 0


def test_a_species_that_leaves_the_cycle_ends_the_branch():
    family = fl.cycles(circle("m - s", more="z' = z(1 - s - z)"), "m", (-1, 2))
    assert kinds(family) == ["branch"]  # the cycle with z meets the one without
    assert [point.value for point in family.points] == pytest.approx([1], abs=1e-7)


def test_two_patches_that_swing_in_turn_have_a_branch_point():
    model = parse(
        "x' = x(1 - x/K) - x y/(1 + x); y' = x y/(1 + x) - 0.5 y + 0.02(v - y);"
        "u' = u(1 - u/K) - u v/(1 + u); v' = u v/(1 + u) - 0.5 v + 0.02(y - v)"
    )
    family = fl.cycles(model, "K", (2.9, 3.6), progress=False)
    (point,) = family.points
    before, after = (np.abs(family.at(point.value + step)[0].multipliers - 1).min() for step in (-0.002, 0.002))
    assert point.kind == "branch" and 3.39 < point.value < 3.4 and before == pytest.approx(after, rel=0.02)


def test_a_complex_pair_that_crosses_is_reported():
    model = circle("m - s", more="u' = (s - 0.3) u - 0.37 v; v' = (s - 0.3) v + 0.37 u")
    family = fl.cycles(model, "m", (-1, 0.5))
    assert not family.points and "At m = 0.3 a complex pair" in family.notes[0]
    assert family.stable_ranges() == [pytest.approx((0, 0.3), abs=1e-8)]


def test_a_trough_far_below_any_tolerance_is_resolved():
    (cycle,) = fl.cycles(parse("x' = x(1 - x/K) - x y/(1 + x); y' = y(x/(1 + x) - 0.2)"), "K", (1, 30)).at(30)
    run = fl.simulate(cycle.orbit.field.model.with_values(K=30), np.linspace(700, 1000, 30001), {"x": 1, "y": 1})
    assert math.log10(cycle.least["x"]) == pytest.approx(run.log10("x").min(), abs=1e-4) and cycle.least["x"] < 1e-50


@pytest.mark.parametrize("eaten", ["tanh(x)", "(1 - exp(-x))"])
def test_a_deep_trough_where_the_rate_has_no_plain_factor(eaten):
    model = parse(f"x' = x(1 - x/K) - y {eaten}; y' = y({eaten} - 0.3); K = 15")
    (cycle,) = fl.cycles(model, "K", (1, 15), progress=False).at(15)
    assert cycle.least["x"] < 1e-16 and cycle.error < 1e-6
    assert fl.long_run(model, {"x": 1, "y": 1}, progress=False).cycle.period == pytest.approx(cycle.period)


def test_a_nearly_vertical_branch_lists_no_doubtful_points():
    family = fl.cycles(BAZYKIN, "d", (0.001, 0.003))
    assert not family.points and "nearly vertical" in family.notes[0]
    assert [cycle.stable for cycle in family.at(0.001692)] == [False, True]


def test_neutral_cycles_are_not_called_stable():
    family = fl.cycles(parse("x' = x(1 - y + a x); y' = y(x - 1)"), "a", (-0.5, 0.5))
    assert not family.points and not family.stable_ranges() and "neither attract nor repel" in " ".join(family.notes)


def test_a_cycle_born_outside_the_range_is_not_denied():
    assert "use long_run" in repr(fl.cycles(fl.paper("milkfish"), "k", (3.5, 4)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x' = a x(1 - x(t - 1))", "a delay"),
        ("x' = a x sin(t)", "depend on the time"),
        ("x' = a - min(x, 1)", "a corner"),
        ("x' = b x", "no parameter"),
    ],
)
def test_what_is_not_covered_is_refused(text, cause):
    with pytest.raises(fl.ModelError, match=cause):
        fl.cycles(parse(text), "a", (0, 1))


def test_long_work_shows_progress_and_can_be_interrupted(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    say = progress.Progress.say

    def interrupt(self, text):
        say(self, text)
        raise KeyboardInterrupt

    monkeypatch.setattr(progress.Progress, "say", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fl.cycles(fl.paper("milkfish"), "k", (1.5, 4))
    shown = capsys.readouterr().err
    assert "Cycles: branch 1 is at k = 2.934" in shown and shown.endswith("\n")
