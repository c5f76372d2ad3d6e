"""`continuation`, `equilibria` and `best_effort` check each other."""

import math
import random

import pytest

import fishlib as fl
from fishlib.bifurcation.diagram import diagram_through
from fishlib.bifurcation.survey import Survey
from fishlib.harvest import line
from tests.random_models import KINDS, assert_agreement, disease, patches, random_problem

STAGES = fl.Model.parse("x' = x(1 - x) - a x z; y' = a x z - 1.1 y; z' = y - 0.5 z - E z; a = 1; E = 0")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [0, 1, 2, 4, 6])
def test_random_models(kind, seed):
    assert_agreement(*random_problem(kind, seed), seed)


def test_a_range_that_starts_at_a_pole():
    assert_agreement(*random_problem(patches, 17), 17)


def test_a_short_branch_in_a_wide_range_is_found_from_its_branch_point():
    model, name, _ = random_problem(disease, 193)
    points = fl.continuation(model, name, (0.07, 48)).points
    assert [point.kind for point in points] == ["branch", "fold", "fold"]
    for point in points:
        jacobian = model.jacobian().subs({**model.values, name: point.value, **point.state})
        assert float(jacobian.det()) == pytest.approx(0, abs=1e-8)


def test_a_branch_at_the_low_end_of_a_wide_range():
    model, name, _ = random_problem(disease, 719)
    (wide,), (narrow,) = (fl.continuation(model, name, (0.079, top)).points for top in (38, 0.2))
    assert (wide.kind, wide.value) == ("fold", pytest.approx(narrow.value))


@pytest.mark.parametrize("top", [0.3, 0.6, 1, 7, 1000])
def test_best_yield_of_a_predator_with_two_stages(top):
    # At rest z = 1 - 1.1 (0.5 + E), so the yield E z is a parabola.
    best = fl.best_effort(STAGES, "E", "E*z", (0, top))
    assert (best.effort, best.value) == pytest.approx((0.45 / 2.2, 0.45**2 / 4.4), rel=1e-7)


@pytest.mark.parametrize("span", [(0, 1), (0.3, 0.6), (0, 3), (0.549, 0.551)])
@pytest.mark.parametrize("nonnegative", [True, False])
def test_two_stages_invade_at_one_point_whatever_the_range(span, nonnegative):
    points = fl.continuation(STAGES, "a", span, nonnegative=nonnegative).points
    assert [(point.kind, point.value) for point in points] == [("branch", pytest.approx(0.55, abs=1e-9))]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x' = (x - 1)*(m - (x - 1)^2)", 0),
        ("x' = (x - 1)*(m - 0.3 + (x - 1)^2)", 0.3),
        ("x' = (x - 2)*(m - (x - 2)^2); y' = x - y", 0),
        ("x' = (x - 1)*(m - x + 0.8)", 0.2),
        ("x' = m/(1 + y^3) - x; y' = m/(1 + x^3) - y", 1.5 / 2 ** (1 / 3)),
    ],
)
def test_branches_that_cross_away_from_the_axes_whatever_the_range(text, value):
    rng = random.Random(0)
    for _ in range(6):
        span = (value - rng.uniform(0.1, 1), value + rng.uniform(0.1, 3))
        inside = [p for p in fl.continuation(fl.Model.parse(text), "m", span).points if min(p.state.values()) > 0]
        assert [(point.kind, point.value) for point in inside] == [("branch", pytest.approx(value, abs=1e-9))]


def test_stages_with_births_that_are_not_rational():
    model = fl.Model.parse("x' = 3 z exp(-z) - 1.2 x; y' = x - 1.1 y; z' = y - 0.5 z - D z")
    (point,) = fl.continuation(model, "D", (0, 3)).points
    assert (point.kind, point.value) == ("branch", pytest.approx(3 / (1.2 * 1.1) - 0.5))


def test_folds_of_a_model_with_exp():
    model = fl.Model.parse("x' = -x + D (1 - x) exp(y); y' = -3 y + 14 D (1 - x) exp(y)")
    # At rest y = 14x/3 and D = x exp(-y)/(1 - x), which turns where x (1 - x) = 3/14.
    turns = [(1 + sign * math.sqrt(1 - 6 / 7)) / 2 for sign in (1, -1)]
    diagram = fl.continuation(model, "D", (0.01, 0.3))
    folds = [point.value for point in diagram.points if point.kind == "fold"]
    assert folds == pytest.approx([x * math.exp(-14 * x / 3) / (1 - x) for x in turns])
    assert "curve of equilibria" not in repr(diagram)


def test_a_branch_that_cannot_be_followed_is_owned_up_to(monkeypatch):
    monkeypatch.setattr(line, "_checked_diagram", line._checked_diagram.__wrapped__)  # without its cache
    follow = Survey._follow
    monkeypatch.setattr(Survey, "_follow", lambda self, value, state: all(state) or follow(self, value, state))
    assert "disagree at E = " in repr(fl.continuation(STAGES, "E", (0, 1)))
    best = fl.best_effort(STAGES, "E", "E*z", (0, 1))
    assert "its branch was lost" in repr(best) and "No steady state is stable" not in repr(best)


def test_best_effort_follows_a_stable_state_that_the_diagram_missed(monkeypatch):
    def without_the_predator(model, name, span):
        diagram = diagram_through(model, name, span, True, ())
        kept = tuple(branch for branch in diagram.branches if not branch.states["z"].any())
        return type(diagram)(diagram.model, name, diagram.span, kept, diagram.points, ())

    monkeypatch.setattr(line, "_checked_diagram", line._checked_diagram.__wrapped__)  # without its cache
    monkeypatch.setattr(line, "continuation", without_the_predator)
    assert fl.best_effort(STAGES, "E", "E*z", (0, 1)).value == pytest.approx(0.45**2 / 4.4)
