"""The thin library under the course: reading models, analysing them and drawing them."""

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
