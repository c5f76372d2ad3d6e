"""Maple and Mathematica."""

import pytest

from tests.text.reading import marked, parse, refusal

LOGISTIC = "x' = r*x*(1 - x/k); r = 0.5; k = 10; x(0) = 1"


@pytest.mark.parametrize(
    "text",
    [
        "eq1 := diff(x(t),t) = r*x(t)*(1 - x(t)/k); r := 0.5: k := 10: ic := x(0) = 1;",
        "> restart; with(plots):\n> r := .5: k := 10.:\n> sys := {D(x)(t) = r*x(t)\n *(1 - x(t)/k), x(0) = 1};",
        "f := u -> r*u*(1 - u/k);\nde := diff(x(t), t) = f(x(t)), x(0) = 1:\npars := [r = 0.5, k = 10];",
        "r := 0.5\nk := 10\nsol := dsolve({(D(x))(t) = r*x(t)*(1 - x(t)/k), x(0) = 1}, numeric, range = 0 .. 5);\n"
        'odeplot(sol, [t, x(t)], t = 0..5, title = "a; b");',
        "r := 0.5: k := 10: for i from 1 to 3 do r := i; print(r) end do;\ndiff(x(t),t) = r*x(t)*(1-x(t)/k); x(0) = 1;",
        "de := diff(x(t),t) = r*x(t)*(1-x(t)/k): one := subs(r = 0.5, k = 10, de): DEplot(one, [[x(0) = 1]]);",
        "Manipulate[Module[{eq}, eq = x'[t] == r x[t] (1 - x[t]/k); NDSolve[{eq, x[0] == 1}, x, {t, 0, 9}]],\n"
        '{{r, 0.5, "growth"}, 0, 1}, {{k, 10}, 1, 20, Appearance -> "Labeled"}]',
        "{x'[t] == r x[t] (1 - x[t]/k), x[0] == 1}\nr -> 0.5\nk -> 10",
        "eqs = {x'[t] == r x[t] (1 - x[t]/k), x[0] == 1}; pars = {r -> 0.5, k -> 10};\n"
        "sol = NDSolve[eqs /. pars, x, {t, 0, 9}]\nPlot[x[t] /. sol, {t, 0, 9}, PlotRange -> All, Filling -> (#1 &)]",
        "(* growth; a = 1 *)\nr = 5*^-1; k = 10.;\nf[u_] := r u (1 - u/k)\n"
        "NDSolve[{D[x[t], t] == f[x[t]], x[0] == 1}, x, {t, 0, 9}]",
        "In[1]:= Plot[Evaluate[x[t] /. NDSolve[{Derivative[1][x][t] == r x[t] (1 -\n x[t]/k), x[0] == 1} /. "
        "{r -> 0.5, k -> 10}, x, {t, 0, 9}]], {t, 0, 9}]\nOut[1]= -Graphics-",
        "With[{r = 0.5, k = 10}, NDSolve[{x'[t] == r x[t](1 - x[t]/k), x[0] == 1}, x, {t, 0, 9}, MaxSteps -> 100]]",
        "r = 0.5; k = 10; eq = x'[t] == r x[t] (1 - x[t]/k);\nDSolve[{eq, x[0] == 1}, x[t], t]\nJ /. {r -> 7}",
    ],
)
def test_a_worksheet_gives_its_model(text):
    assert parse(text) == parse(LOGISTIC)


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        (
            "diff(x[1](t),t) = -a[1,2]*x[1](t - tau) + b__0*min(0,1 - x[1](t))",
            "x1' = -a12*x1(t - tau) + b0*min(0, 1 - x1)",
        ),
        ("diff(x(t),t) = -rx*x(t); r := 2;", "x' = -rx*x; r = 2; rx = ?"),
        (r"x'[t] == \[Alpha] x[t]/\[CapitalGamma] y - Subscript[\[Beta], 1]", "x' = alpha*x*y/Gamma - beta1"),
        ("x'[t] == E^2 E^(-x[t]) + e^x[t] + 2e1 + Max[0,1] Log[x[t]]", "x' = exp(2)*exp(-x) + (e)^x + 2*e1 + log(x)"),
        ("{x'[t], y'[t]} == {a y[t], b}; {a, b} = {1,2}", "x' = a*y; y' = b; a = 1; b = 2"),
        ("de := diff(x(t),t) = -h; other := subs(h = 0, de);", "x' = -h"),
        ("a, b := 1, 2; diff(x(t),t) = a*b;", "x' = a*b; a = 1; b = 2"),
        ("x'[t] == -q E x[t]; E = 2", "x' = -q*E*x; E = 2"),
        ("{x'[t] == -x[t - 1], x[t /; t <= 0] == Cos[t]}", "x' = -x(t - 1); x(t) = cos(t) for t < 0"),
        ("x'[t] == -x[t] UnitStep[t - 1] Sin[2 Pi t]", "x' = -x*step(t - 1)*sin(2*Pi*t)"),
        ("{x'[t] == y[t], y'[t] == 1, x[0] == y[0] == 2}", "x' = y; y' = 1; x(0) = 2; y(0) = 2"),
    ],
)
def test_each_language_keeps_its_own_rules(typed, clean):
    assert parse(typed) == parse(clean)


def test_commands_that_are_passed_over_are_noted():
    model = parse("restart; eq := diff(x(t),t) = -x(t); J := Matrix([[1]]); plot(x, x = 0..1);")
    assert all(command in model.notes[0] for command in ("restart", "J := Matrix", "plot("))


@pytest.mark.parametrize(
    ("text", "at", "advice"),
    [
        ("r := 1: diff(x(t),t) = r*x(t); r := 2:", "r := 2", "twice"),
        ("h := fsolve(u^2 = 2, u = 0..2); diff(x(t),t) = h;", "", "line 1"),
        ("h := piecewise(x(t) > 1, 1, 0); diff(x(t),t) = h;", "piecewise", "in pieces"),
        ("h[u_] := If[u > 1, 1, 0]\nx'[t] == h[x[t]]", "", "line 1"),
        ("NDSolve[{x'[t] == x[t], WhenEvent[x[t] > 1, x[t] -> 0]}, x, t]", "WhenEvent", "impulses"),
        ("NDSolve[{x'[t] == 1, x[t] + y[t] == 1}, x, t]", "x[t] + y", "constraint"),
        ("dsolve({diff(x(t),t) = 1, x(t) + y(t) = 1});", "x(t) + y", "constraint"),
        ("{x''[t] == -x[t], y'[t] == 1}", "x''", "first derivatives"),
        ("diff(x(t),t$2) = -x(t); diff(y(t),t) = 1;", "x(t),t$2", "first derivatives"),
        ("{x'[t] == 1, x[1] == 2}", "x[1]", "time 0"),
    ],
)
def test_what_cannot_be_followed_is_refused(text, at, advice):
    error = refusal(text)
    assert marked(error, text).startswith(at) and advice in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "> a := 0.1e-1;\n      a := 0.01\n> dsolve({diff(x(t),t) = -a*y(t), diff(y(t),t) = x(t), x(0) = 1, y(0) = 2});",
        "alias(x=x(t), y=y(t)): e1 := diff(x,t) = -a*y: e2 := diff(y,t) = x: a := 1/100: ics := x(0) = 1, y(0) = 2:",
        "s := dsolve([diff(x(t),t) = -a*y(t), diff(y(t),t) = x(t), x(0)=1, y(0)=2], numeric, parameters=[a]):\n"
        "s(parameters=[0.01]);",
        "a = 0.01; NDSolve[{x'[t] == -a y[t], y'[t] == x[t], {x[0], y[0]} == {1, 2}}, {x, y}, {t, 0, 9}]",
    ],
)
def test_other_ways_to_give_values_and_starts(text):
    assert parse(text) == parse("x' = -a*y; y' = x; a = 0.01; x(0) = 1; y(0) = 2")


def test_pi_keeps_its_value_when_a_worksheet_is_saved():
    assert float(parse("diff(x(t), t) = Pi*r^2; r := 1; r := 'r';").values["Pi"]) == pytest.approx(3.14159265)
