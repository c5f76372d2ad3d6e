"""The timed problems. Each contender does its imports and set-up, and returns the call to time.

The peers get hand-written right-hand sides, as their users would write them.
"""

import io
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.integrate import odeint, solve_ivp
from scipy.special import lambertw

import fishlib as fl
from benchmarks import cycles

Call = Callable[[], Any]
CHAIN_TIMES, DELAY_TIMES = np.linspace(0, 200, 1000), np.linspace(0, 5000, 1001)
BETAS, EPSILONS = np.linspace(0, 2, 100), np.linspace(0, 1, 100)
EXACT_ROOTS = np.append(0.005 + lambertw(-0.0072 * 144 * np.exp(-0.72), np.arange(3)) / 144, -0.003)


class Problem(NamedTuple):
    """``contenders`` starts with fishlib. ``reference`` gives the right answer by a route that none of them uses."""

    title: str
    contenders: dict[str, Callable[[], Call]]
    reference: Call | None


def chain_rates(t: float, u: Any) -> list[float]:
    P, Q, R, E = u
    return [
        P * (1.8 * (1 - P / 0.98) - 0.5 * Q - 0.03 * E),
        Q * (0.5 * P - 0.001 - 0.8 * R - 0.02 * E),
        R * (0.8 * Q - 0.0005 - 0.06 * E),
        0.25 * E * (13 * (0.03 * P + 0.02 * Q + 0.06 * R) - 0.8),
    ]


def chain_scipy(**options: Any) -> np.ndarray:
    return solve_ivp(chain_rates, (0, 200), [7.1, 3.8, 1.6, 3], t_eval=CHAIN_TIMES, **options).y


def chain_ours() -> Call:
    model = fl.paper("brondong")
    return lambda: fl.simulate(model, CHAIN_TIMES).values


def polluted_rates(u: Any, t: float, beta: Any, epsilon: Any) -> tuple[Any, Any]:
    q, w = u[0], u[1]
    return q * (1 - q - 0.15 * w - beta - 1.2 * q * q), w * (0.65 * (1 - w) + 0.25 * q - epsilon - 0.2 * w)


def grid_ours() -> Call:
    model = fl.paper("polluted")
    return lambda: fl.sweep(model, 100, beta=BETAS, epsilon=EPSILONS).values.reshape(2, -1)


def grid_loop() -> np.ndarray:
    pairs = list(itertools.product(BETAS.tolist(), EPSILONS.tolist()))
    return np.array([odeint(polluted_rates, [2.5, 2], [0, 100], args=pair)[-1] for pair in pairs]).T


def grid_numba() -> Call:
    import numba

    rates = numba.njit(polluted_rates)

    @numba.njit
    def run(betas: np.ndarray, epsilons: np.ndarray) -> np.ndarray:
        ends, h = np.empty((2, len(betas) * len(epsilons))), 0.02
        for i in range(ends.shape[1]):
            q, w, b, e = 2.5, 2.0, betas[i // len(epsilons)], epsilons[i % len(epsilons)]
            for _ in range(5000):
                q1, w1 = rates((q, w), 0.0, b, e)
                q2, w2 = rates((q + h * q1 / 2, w + h * w1 / 2), 0.0, b, e)
                q3, w3 = rates((q + h * q2 / 2, w + h * w2 / 2), 0.0, b, e)
                q4, w4 = rates((q + h * q3, w + h * w3), 0.0, b, e)
                q, w = q + h * (q1 + 2 * q2 + 2 * q3 + q4) / 6, w + h * (w1 + 2 * w2 + 2 * w3 + w4) / 6
            ends[0, i], ends[1, i] = q, w
        return ends

    return lambda: run(BETAS, EPSILONS)


def grid_reference() -> np.ndarray:
    beta, epsilon = (axis.ravel() for axis in np.meshgrid(BETAS, EPSILONS, indexing="ij"))

    def rates(t: float, u: np.ndarray) -> np.ndarray:
        return np.concatenate(polluted_rates(u.reshape(2, -1), t, beta, epsilon))

    start = np.repeat([2.5, 2.0], len(beta))
    return solve_ivp(rates, (0, 100), start, "DOP853", [100], rtol=1e-13, atol=1e-100).y.reshape(2, -1)


def delay_rates(x: Any, y: Any, past: Any) -> list[Any]:
    predation = 4e-5 * x * y / (1 + 0.1 * x + 0.1 * y)
    return [0.005 * x - 1e-4 * x**2 - predation - 0.0072 * past, y * (0.008 - 0.01 * y / (x + 10)) - 0.011 * y]


def delay_ours() -> Call:
    model = fl.paper("selective").with_values(tau=100)
    return lambda: fl.simulate(model, DELAY_TIMES).values


def delay_ddeint() -> Call:
    from ddeint import ddeint

    def rates(u: Any, t: float) -> np.ndarray:
        x, y = u(t)
        return np.array(delay_rates(x, y, u(t - 100)[0]))

    return lambda: ddeint(rates, lambda t: np.array([10.0, 5.0]), DELAY_TIMES).T


def delay_jitcdde() -> Call:
    from jitcdde import jitcdde, t, y

    solver = jitcdde(delay_rates(y(0), y(1), y(0, t - 100)), max_delay=100, verbose=False)

    def run() -> np.ndarray:
        solver.purge_past()
        solver.constant_past([10.0, 5.0])
        solver.set_integration_parameters(rtol=1e-8, atol=1e-10)
        solver.adjust_diff(1e-7)
        return np.array([[10.0, 5.0], *(solver.integrate(time) for time in DELAY_TIMES[1:])]).T

    return run


def delay_reference() -> np.ndarray:
    """The method of steps: one ordinary problem for each stretch as long as the delay."""
    pieces: list[Any] = [lambda t: np.array([10.0, 5.0])]
    for begin in range(0, 5000, 100):

        def rates(t: float, u: np.ndarray) -> list[float]:
            return delay_rates(u[0], u[1], pieces[-1](t - 100)[0])

        span, options = (begin, begin + 100), {"rtol": 1e-13, "atol": 1e-15, "max_step": 10, "dense_output": True}
        pieces.append(solve_ivp(rates, span, pieces[-1](begin), "DOP853", **options).sol)
    return np.array([pieces[int(np.ceil(time / 100))](time) for time in DELAY_TIMES]).T


def nearest(roots: np.ndarray) -> np.ndarray:
    """The root found for each exact one, so that order, conjugates and repeats do not count as errors."""
    upper = roots.real + 1j * np.abs(roots.imag)
    return upper[np.abs(upper - EXACT_ROOTS[:, None]).argmin(axis=1)]


def roots_ours() -> Call:
    model = fl.paper("selective").with_values(tau=144)
    return lambda: nearest(fl.delay_roots(model, {"x": 0, "y": 0}))


def roots_tdcpy() -> Call:
    import tdcpy

    matrices = np.stack([np.diag([0.005, -0.003]), np.diag([-0.0072, 0.0])], axis=2)
    return lambda: nearest(tdcpy.roots(tdcpy.RDDE(matrices, np.array([0.0, 144.0])), r=-0.019)[0])


def hopf_ours() -> Call:
    model = fl.paper("milkfish")
    return lambda: fl.continuation(model, "k", (1.5, 4)).points[0].value


def hopf_pycont() -> Call:
    import pycont

    def rates(u: np.ndarray, k: float) -> np.ndarray:
        x, y = u
        return np.array([2.09 * x * (1 - x / k) - 0.5 * x * y / (0.9 + x) - 0.003 * x, y * (x / (0.9 + x) - 0.53)])

    settings = {"hopf_detection": True, "limit_cycle_continuation": False, "bifurcation_detection": False}
    options = {**settings, "param_max": 4.0, "initial_directions": "increase_p", "n_hopf_eigenvalues": 2}
    # It starts at k = 2.5, since from 1.5, where both eigenvalues are real, it finds no Hopf point.
    start = np.array(list(fl.equilibria(fl.paper("milkfish").with_values(k=2.5))[-1].state.values()))

    def run() -> float:
        result = pycont.arclengthContinuation(rates, start, 2.5, 1e-6, 0.05, 0.01, 500, options, "off")
        return next(float(event.p) for event in result.events if event.kind == "HB")

    return run


def formulas(name: str) -> Problem:
    def ours() -> Call:
        model = fl.paper(name)
        return lambda: len(fl.symbolic_equilibria(model))

    def peer() -> Call:
        equations = fl.paper(name).equations
        return lambda: len(sp.solve(list(equations.steady_rhs), equations.variables))

    return Problem(f"Symbolic equilibria, {name}", {"fishlib": ours, "sympy.solve": peer}, None)


def drag() -> Callable[[], float]:
    """Capacities as a hand would visit them, there and back across the Hopf point."""
    return itertools.cycle(np.round([*np.linspace(1.6, 4, 20), *np.linspace(3.9, 1.5, 20)], 2).tolist()).__next__


def slider_ours() -> Call:
    explorer, capacity = fl.explore(fl.paper("milkfish"), k=(1, 5), start={"x": 1.5, "y": 1}, t_end=180), drag()
    return lambda: explorer.move(k=capacity())


def slider_interact() -> Call:
    import matplotlib.pyplot as plt
    from ipywidgets import interactive

    def picture(k: float) -> None:
        def rates(t: float, u: Any) -> list[Any]:
            eaten = 0.5 * u[0] * u[1] / (0.9 + u[0])
            return [2.09 * u[0] * (1 - u[0] / k) - eaten - 0.003 * u[0], 2 * eaten - 0.53 * u[1]]

        run = solve_ivp(rates, (0, 180), [1.5, 1], t_eval=np.linspace(0, 180, 700), rtol=1e-5)
        figure, (left, right) = plt.subplots(1, 2, figsize=(8.6, 3))
        left.plot(run.t, run.y.T)
        grid = np.meshgrid(np.linspace(0, 4, 30), np.linspace(0, 9, 30))
        right.streamplot(*grid, *rates(0, grid))
        right.plot(*run.y)
        figure.savefig(io.BytesIO(), format="png")
        plt.close(figure)

    slider, capacity = interactive(picture, k=(1.0, 5.0, 0.01)).children[0], drag()
    return lambda: setattr(slider, "value", capacity())


PROBLEMS = {
    "run": Problem(
        "Brondong run to t = 200",
        {"fishlib": chain_ours, "solve_ivp RK45": lambda: lambda: chain_scipy(rtol=1e-8, atol=1e-10)},
        lambda: chain_scipy(method="DOP853", rtol=1e-13, atol=1e-100),
    ),
    "sweep": Problem(
        "Polluted, 100 × 100 sweep",
        {"fishlib": grid_ours, "odeint loop": lambda: grid_loop, "numba RK4": grid_numba},
        grid_reference,
    ),
    "delay": Problem(
        "Delay run to t = 5000",
        {"fishlib": delay_ours, "ddeint": delay_ddeint, "jitcdde": delay_jitcdde},
        delay_reference,
    ),
    "roots": Problem("Rightmost delay roots", {"fishlib": roots_ours, "tdcpy": roots_tdcpy}, lambda: EXACT_ROOTS),
    "hopf": Problem(
        "Milkfish Hopf point",
        {"fishlib": hopf_ours, "pycont-lite": hopf_pycont},
        lambda: (0.9 + 2 * 0.9 * 0.53 / 0.47) / (1 - 0.003 / 2.09),
    ),
    "cycles": Problem("Milkfish cycles", {"fishlib": cycles.ours, **cycles.peer()}, cycles.reference),
    **{name: formulas(name) for name in ("polluted", "reserve", "milkfish", "brondong", "selective")},
    "slider": Problem("One slider step", {"fishlib": slider_ours, "interact": slider_interact}, None),
}
