"""The thin library under the course: reading models, analysing them and drawing them."""

from importlib import import_module
from typing import Any

_HOMES = {
    "model": "Model paper",
    "errors": "ModelError SimulationError",
    "display": "show table",
    "routh": "routh_hurwitz",
    "steady": "equilibria symbolic_equilibria",
    "runs": "simulate sweep runge_kutta",
    "delay": "delay_roots critical_delays",
    "bifurcation": "continuation",
    "effort": "best_effort",
    "ledger": "Ledger",
    "plots": "figure time_series phase_portrait root_plot compartment_diagram",
    "explorer": "explore",
    "reporting": "report",
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"fishlib.{home}"), name)
    raise AttributeError(name)
