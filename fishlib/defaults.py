"""A sensible start and length for a run, when the user gives none."""

import numpy as np

from fishlib.model import Model
from fishlib.steady.results import Equilibria


def default_start(model: Model, found: Equilibria) -> dict[str, float]:
    """The model's own start, completed with values a little off the equilibria."""
    start = {}
    for index, name in enumerate(model.states):
        size = next((item.state[name] for item in reversed(found) if item.state[name]), 1.0)
        start[name] = float(model.start.get(name, float(f"{size * (0.7 if index % 2 else 1.2):.2g}")))
    return start


def default_horizon(model: Model, found: Equilibria) -> float:
    """Long enough for the slowest motion near the fullest equilibrium, but no more than 25 of its oscillations."""
    chosen = next((item for item in reversed(found) if item.stable), found[-1] if found else None)
    roots = chosen.eigenvalues[chosen.eigenvalues != 0] if chosen else np.empty(0)
    if not roots.size:
        return 50.0
    slowest = roots[np.abs(roots.real).argmin()]
    horizon = (8 if chosen and chosen.stable else 40) / abs(slowest.real) if slowest.real else np.inf
    if slowest.imag:
        horizon = min(horizon, (25 if slowest.real else 5) * 2 * np.pi / abs(slowest.imag))
    # A start near a saddle lingers there before it begins to settle.
    escapes = [8 / item.eigenvalues[0].real for item in found if item.stable is False]
    horizon += min(max(escapes, default=0), 3 * horizon)
    lags = [float(lag) for lag in model.equations.lags.subs(model.values)]
    return float(f"{max(horizon, 8 * max(lags, default=0)):.1g}")
