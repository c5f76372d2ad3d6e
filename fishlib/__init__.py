"""The thin library under the course: reading models, analysing them and drawing them.

Each name is imported when it is first used, since SciPy, Matplotlib and the widgets are slow to load in a browser.
"""

import importlib
from typing import TYPE_CHECKING

from fishlib.lazy import submodule as _submodule

if TYPE_CHECKING:  # for type checkers and editors, which do not run the code below
    from fishlib.bifurcation.diagram import continuation
    from fishlib.delay.crossings import critical_delays
    from fishlib.delay.roots import delay_roots
    from fishlib.display import show, table
    from fishlib.effort import best_effort
    from fishlib.errors import CatchError, ModelError, SimulationError
    from fishlib.explorer.fitting import explore_fit
    from fishlib.explorer.panel import explore
    from fishlib.ledger import Ledger
    from fishlib.model import Model
    from fishlib.papers import paper, paper_cases
    from fishlib.periodic.family import cycles
    from fishlib.periodic.fate import long_run
    from fishlib.plots.compartments import compartment_diagram
    from fishlib.plots.curves import root_plot, time_series
    from fishlib.plots.phase import phase_portrait
    from fishlib.plots.style import COLOURS, legend, use_style
    from fishlib.regimes.chart import regime_map
    from fishlib.reporting.report import report
    from fishlib.routh import routh_hurwitz
    from fishlib.runs.grid import sweep
    from fishlib.runs.single import runge_kutta, simulate
    from fishlib.steady.numeric import equilibria
    from fishlib.steady.symbolic import symbolic_equilibria
    from fishlib.stock.catches import Catches
    from fishlib.stock.examples import example_catches
    from fishlib.stock.fit import fit_stock
    from fishlib.stock.reading import read_catches

__all__ = [
    "COLOURS",
    "CatchError",
    "Catches",
    "Ledger",
    "Model",
    "ModelError",
    "SimulationError",
    "best_effort",
    "compartment_diagram",
    "continuation",
    "critical_delays",
    "cycles",
    "delay_roots",
    "equilibria",
    "example_catches",
    "explore",
    "explore_fit",
    "fit_stock",
    "legend",
    "long_run",
    "paper",
    "paper_cases",
    "phase_portrait",
    "read_catches",
    "regime_map",
    "report",
    "root_plot",
    "routh_hurwitz",
    "runge_kutta",
    "show",
    "simulate",
    "sweep",
    "symbolic_equilibria",
    "table",
    "time_series",
    "use_style",
]

_HOMES = {
    "COLOURS": "plots.style",
    "CatchError": "errors",
    "Catches": "stock.catches",
    "Ledger": "ledger",
    "Model": "model",
    "ModelError": "errors",
    "SimulationError": "errors",
    "best_effort": "effort",
    "compartment_diagram": "plots.compartments",
    "continuation": "bifurcation.diagram",
    "critical_delays": "delay.crossings",
    "cycles": "periodic.family",
    "delay_roots": "delay.roots",
    "equilibria": "steady.numeric",
    "example_catches": "stock.examples",
    "explore": "explorer.panel",
    "explore_fit": "explorer.fitting",
    "fit_stock": "stock.fit",
    "legend": "plots.style",
    "long_run": "periodic.fate",
    "paper": "papers",
    "paper_cases": "papers",
    "phase_portrait": "plots.phase",
    "read_catches": "stock.reading",
    "regime_map": "regimes.chart",
    "report": "reporting.report",
    "root_plot": "plots.curves",
    "routh_hurwitz": "routh",
    "runge_kutta": "runs.single",
    "show": "display",
    "simulate": "runs.single",
    "sweep": "runs.grid",
    "symbolic_equilibria": "steady.symbolic",
    "table": "display",
    "time_series": "plots.curves",
    "use_style": "plots.style",
}

if not TYPE_CHECKING:  # or a misspelt name would pass the check of types

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
            return globals()[name]
        return _submodule(__name__, name)


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
