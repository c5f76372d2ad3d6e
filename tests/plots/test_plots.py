import numpy as np
import pytest
import sympy as sp

import fishlib as fl
from fishlib.papers import PAPERS
from fishlib.plots.compartments import flows
from fishlib.plots.phase import nullclines
from tests.literature import MODELS


def labelled(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def test_time_series_draws_the_run_and_keeps_each_states_colour():
    run = fl.simulate(fl.paper("reserve"), 10)
    (line,) = run.plot(states="z").lines
    assert np.array_equal(line.get_ydata(), run["z"]) and line.get_color() == fl.COLOURS[2]
    assert np.allclose(run.plot(log=True).lines[0].get_ydata(), np.log10(run["x"]))


def test_phase_portrait_marks_stability_and_keeps_the_legend_clear():
    model = fl.paper("milkfish")
    ax = fl.phase_portrait(model, fl.simulate(model, 100), plane=("y", "x"))
    (stable,) = labelled(ax, "stable")
    assert stable.get_xydata()[0] == pytest.approx([2.57712, 1.01489], rel=1e-5)
    assert [line.get_markerfacecolor() for line in labelled(ax, "unstable")] == ["white"] * 2
    assert labelled(ax, "$y$ nullcline")[0].get_ydata() == pytest.approx(1.01489, rel=1e-5)
    ax.figure.canvas.draw()
    assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())


def test_a_pole_is_not_drawn_as_a_nullcline():
    first, _ = nullclines(fl.Model.parse("x' = 1/(x - 1) - 1; y' = -y"), ["x", "y"], ((0, 3), (0, 1)))
    assert first[:, 0] == pytest.approx(2)


def test_roots_on_the_right_are_open():
    left, right = fl.root_plot([-1 + 1j, 2]).lines[:2]
    assert (left.get_xydata().tolist(), right.get_xydata().tolist()) == ([[-1, 1]], [[2, 0]])
    assert right.get_markerfacecolor() == "white"


@pytest.mark.parametrize("name", [*PAPERS, *MODELS])
def test_the_diagrams_flows_add_up_to_the_equations(name):
    model = fl.paper(name) if name in PAPERS else fl.Model.parse(MODELS[name])
    every = flows(model.equations)
    for i, rate in enumerate(model.rhs):
        total = sum(f.gain for f in every if f.target == i) - sum(f.loss for f in every if f.source == i)
        assert sp.expand(total - rate) == 0
    fl.compartment_diagram(model).figure.canvas.draw()


def test_bifurcation_diagram_is_solid_only_where_stable():
    ax = fl.continuation(fl.Model.parse("x' = x*(1 - x) - h"), "h", (0, 1)).plot()
    (stable,), (unstable,) = labelled(ax, "stable"), labelled(ax, "unstable")
    assert stable.get_ydata().min() == pytest.approx(0.5) == unstable.get_ydata().max()


def test_effort_curve_is_the_objective():
    best = fl.best_effort(fl.Model.parse("x' = x*(1 - x) - E*x"), "E", "E*x", (0, 0.9))
    effort, catch = best.plot().lines[0].get_xydata()[:-1].T
    assert np.allclose(catch, effort * (1 - effort))


def test_a_comment_is_never_read_as_mathematics():
    model = fl.Model.parse("x' = -x  # $\\bad{$ \\\ny' = -y  # in US$\nx(0) = y(0) = 1")
    run = fl.simulate(model, 1)
    for ax in (run.plot(title="$\\bad$"), fl.phase_portrait(model, run), fl.compartment_diagram(model)):
        ax.figure.canvas.draw()
    assert "bad" in ax.texts[0].get_text()
