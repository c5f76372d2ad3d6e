"""Text from Maple, MATLAB, Mathematica and papers is read rightly, noted or refused, and never misread in silence."""

import math

import pytest
import sympy as sp

import fishlib as fl
from tests.text.reading import parse


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("x' = a[1]*x - a[2]*x*y", "x' = a1*x - a2*x*y"),
        ("x' = a[1,2] x + a[ 2 , 1 ] + a [3]*x", "x' = a12*x + a21 + a3*x"),
        ("x' = a[1][2] + b[[3]] + c[1,2,3] + β[10]", "x' = a12 + b3 + c123 + beta10"),
        ("x' = a[i] x + b[i,j] + c[1,j] + d[max]", "x' = a_i*x + b_ij + c1_j + d_max"),
        ("x' = a[0] + a[1] x; a[0] = 2; a1 = 3", "x' = a0 + a1*x; a0 = 2; a1 = 3"),
        ("x[1]' = x[2][t - 1]; dx[2]/dt = x[1](t)", "x1' = x2(t - 1); x2' = x1"),
        ("x[0]' = x[1]; x[1]' = 1; x[0](0) = 2; x[1][0] = 3", "x0' = x1; x1' = 1; x0(0) = 2; x1(0) = 3"),
        ("x' = a[1,2]*K; K = 1.356", "x' = a12*K; K = 1356/1000"),
    ],
)
def test_an_index_becomes_part_of_the_name(typed, clean):
    model = parse(typed)
    assert model == parse(clean)
    assert "index" in model.notes[0]


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("x' = r[1 - x/K] x", "x' = r*(1 - x/K)*x"),
        ("x' = x[b - 1] + x*[2] + x(2.5)", "x' = x*(b - 1) + 4.5*x"),
        ("x'[t] = -x[t]; x[0] = 1", "x' = -x; x(0) = 1"),
        ("dx/ds = -x[s]", "x' = -x"),
        ("x' = f[2] + f(1) + g[x]; f(u) = u^2; g[v] = v/2", "x' = 5 + x/2"),
        ("N' = r N Log[K/N]", "N' = r*N*log(K/N)"),
        ("x' = Sqrt[x] + Abs[x] + Exp[-x] + Log(x)", "x' = sqrt(x) + abs(x) + exp(-x) + log(x)"),
        ("x' = Sin[x]^2 + Cos [x] + Tan(x) + Tanh[2]", "x' = sin(x)^2 + cos(x) + tan(x) + tanh(2)"),
        ("x' = Log[b, x] + Log[10,x]", "x' = log(x)/log(b) + log(x)/log(10)"),
        ("x' = k x; k = Log[2]", "x' = k*x; k = log(2)"),
        ("x' = Abs[x]; Abs1 = abs(-2)", "x' = abs(-x); Abs1 = 2"),
        ("x' = -q E x - c E^2", "x' = -q*E*x - c*E*E"),
        ("x' = E^(-a x); E = 2", "x' = (E)^(-a*x); E = 2"),
        ("u' = -Δu; Δ = 2", "u' = -Delta*u; Delta = 2"),
        ("x' = -K_x x - x_y; y' = 1", "x' = -K_x*x - x_y; y' = 1"),
    ],
)
def test_what_has_one_reading_needs_no_note(typed, clean):
    model = parse(typed)
    assert model == parse(clean)
    assert not model.notes


@pytest.mark.parametrize(
    ("typed", "clean", "note"),
    [
        ("u' = E^(-a u)", "u' = exp(-a*u)", "read as exp"),
        ("u' = E^u + 2E^{-d τ} + E^b", "u' = exp(u) + 2*exp(-d*tau) + exp(b)", "read as exp"),
        ("u' = f(u); f(v) = E^(a v)", "u' = exp(a*u)", "read as exp"),
        ("u' = E^(-a u) - q E u", "u' = (E)^(-a*u) - q*E*u", "parameter E"),
        ("u' = -q E^α u", "u' = -q*(E)^alpha*u", "parameter E"),
        ("u' = u/E^a", "u' = u*(E)^(-a)", "parameter E"),
        ("y' = p(1) y + p(0); p = 2", "y' = p*y; p = 2", "MATLAB"),
        ("x' = k[x]", "x' = k*x", "not as an index"),
        ("x' = x(i + 1)", "x' = x*(i + 1)", "not as an index"),
        ("x' = Hill[x - 1]", "x' = Hill*(x - 1)", "not as a function"),
        ("x' = Log x", "x' = Log*x", "not as a function"),
        ("x' = Log[x]; Log = 2", "x' = Log*x; Log = 2", "not as a function"),
        (r"u' = u(1 - u) + d \Delta u", "u' = u*(1 - u) + d*Delta*u", "diffusion"),
        ("u' = Δ²u", "u' = Delta^2*u", "diffusion"),
        ("u' = ∆(a u)", "u' = Delta*a*u", "diffusion"),
        ("u' = d u_{xx}", "u' = d*u_xx", "diffusion"),
        ("u' = d nabla^2 u", "u' = d*nabla^2*u", "diffusion"),
        (r"u' = \frac{d^2 u}{dx^2}", "u' = d^2*u/dx^2", "diffusion"),
    ],
)
def test_a_choice_between_readings_is_noted(typed, clean, note):
    model = parse(typed)
    assert model == parse(clean)
    assert note in " ".join(model.notes)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("x' = a[1,12] + a[11,2]", "both be named a112"),
        ("x' = a[1,2]\na[12] = 1", "both be named a12"),
        ("x[i]' = x[i+1] - x[i]", "each equation in full"),
        ("x' = a[-1]", "looks like an index"),
        ("x' = r x\nr = 0.5 [12]", "citation"),
        ("y' = 2*y(1) - 0.01*y(1)*y(2)", "MATLAB's numbered states. Give each state its own name"),
        ("y' = y[1] - y[2]", "MATLAB's numbered states"),
        ("y' = -H; H = 2 y{2}", "MATLAB's numbered states"),
        ("dydt(1) = y(2)", "MATLAB's numbered states"),
        ("y' = p(1)*y", "MATLAB vector"),
        ("x' = x[0]; x[0] = 1", "cannot be used in a formula"),
        ("x' = x(0)", "cannot be used in a formula"),
        ("x' = UnitStep [x - 1]", "UnitStep is not a known function"),
        ("x' = ArcTan[x]", "ArcTan is not a known function"),
        ("x' = floor[x]", "floor is not a known function"),
        ("x' = Log10[x]", "log(x)/log(10)"),
        ("x' = Log[2,8]", "base of Log"),
        ("x' = Log[1, x]", "divides by zero"),
        ("x' = Abs[x] + abs; abs = 1", "both a function and a name"),
        ("x' = sqrt[3]{x}", "^(1/3)"),
        (r"u' = d \nabla^2 u", "diffusion"),
        ("u' = d ∇²u", "diffusion"),
        ("∂u/∂t = u + ∂u/∂x", "diffusion"),
    ],
)
def test_refusal_names_the_kind(text, advice):
    with pytest.raises(fl.ModelError) as caught:
        fl.Model.parse(text)
    assert advice in str(caught.value)


def test_a_saved_capital_pi_stays_a_parameter():
    model = parse("S' = Pi - S*mu")
    assert not model.values and model == parse("S' = Π - μS") and "write pi" in model.notes[0]


@pytest.mark.parametrize("rate", ["sin(2*pi*s)", "sin(2πs)", r"\sin(2 \pi s)", "Sin[2 Pi s]", "sin(w s); w = 2π"])
def test_pi_with_no_value_is_the_number(rate):
    model = parse(f"s' = 1; x' = {rate}")
    assert "3.14159" in model.notes[0]
    assert fl.simulate(model, 0.5, {"s": 0, "x": 0})["x"][-1] == pytest.approx(1 / math.pi)


def test_a_value_given_to_pi_holds():
    given = parse("S' = π - S; π = 10")
    changed = parse("S' = π - S").with_values(pi=10)
    assert given == changed == parse(str(changed))
    assert given.values["pi"] == 10
    assert not given.notes
    assert not changed.notes


def test_capital_pi_stays_a_parameter():
    assert not parse("S' = Π - S^Π").values


def test_a_lone_formula_follows_the_same_rules():
    model = parse("x' = -a[1] x")
    assert model.expression("a[1] Sqrt[x] + π") == sp.Symbol("a1") * sp.sqrt(sp.Symbol("x")) + sp.pi
    assert parse(str(model.with_values(a1="pi/2"))).parameter_floats == (math.pi / 2,)
    with pytest.raises(fl.ModelError, match="MATLAB"):
        model.expression("x(2)")


@pytest.mark.parametrize("name", ["Log", "Abs", "abs", "Sqrt", "Max", "E", "pi", "Pi", "Delta"])
def test_a_saved_model_keeps_its_names(name, tmp_path):
    symbol, x = sp.Symbol(name), sp.Symbol("x")
    path = tmp_path / "saved.txt"
    path.write_text(f"x' = {name}^(-x) + {name}*(1 - x)\n{name} = 2\n")
    model = fl.Model.read(path)
    assert model.rhs[0] == symbol**-x + symbol * (1 - x)
    assert model.values == {name: 2}
    assert parse(f"x' = {name}*(1 - x)").rhs[0] == symbol * (1 - x)
    assert parse(f"{name}' = -{name}(t - 1)").equations.delayed[0].state == name
