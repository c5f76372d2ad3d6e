"""The report's analysis at the model's values."""

import io
from collections.abc import Iterator, Mapping, Sequence

import matplotlib as mpl
import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from fishlib.delay.crossings import Crossings, critical_delays
from fishlib.display import cell, number, symbol_text
from fishlib.errors import SimulationError
from fishlib.model import Model
from fishlib.plots.curves import time_series
from fishlib.plots.phase import phase_portrait
from fishlib.plots.style import STYLE
from fishlib.reporting.algebra import eigenvalue_symbol, readable
from fishlib.reporting.blocks import Block, Formulas, Heading, Paragraph, Picture, Table
from fishlib.routh import characteristic_coefficients, routh_hurwitz
from fishlib.runs.single import Run
from fishlib.steady.results import Equilibria, Equilibrium
from fishlib.typesetting import rounded

MOST_DETAILED = 16
_LARGEST_TABLE = 10


def overview_blocks(found: Equilibria) -> Iterator[Block]:
    """Every equilibrium in one table, the families, and whether the list is complete."""
    if found:
        rows = [[i, cell(item.state).plain, item.kind] for i, item in enumerate(found, 1)]
        yield Table(["No.", "State", "Kind"], rows)
    else:
        yield Paragraph("No isolated non-negative equilibrium was found.")
    for family in found.families:
        yield Paragraph(f"There is a family of equilibria, with {', '.join(map(symbol_text, family.free))} free:")
        yield from readable([(None, equation) for equation in family.equations])
    proof = ["Exact elimination shows that there is no other non-negative equilibrium."] * found.complete
    yield Paragraph(" ".join([*proof, *found.notes]))


def equilibrium_blocks(model: Model, index: int, item: Equilibrium) -> Iterator[Block]:
    """The Jacobian, polynomial, Routh table, eigenvalues and verdict at one equilibrium."""
    yield Heading(f"Equilibrium {index}: {item.kind}", 3)
    yield Paragraph(f"At {cell(item.state).plain}{', and at zero delay' if model.equations.delayed else ''}:")
    if np.isfinite(item.jacobian).all() and len(item.state) <= _LARGEST_TABLE:
        coefficients = characteristic_coefficients(item.jacobian)
        unknown, degree = eigenvalue_symbol(model.equations), len(item.state)
        polynomial = unknown**degree + sum(rounded(float(c)) * unknown**n for n, c in enumerate(coefficients[:0:-1]))
        matrix = [(sp.Symbol("J"), rounded(sp.ImmutableMatrix(item.jacobian), 4))] * (degree <= 5)
        yield Formulas([*matrix, (sp.S.Zero, polynomial)])
        yield from _routh_blocks(coefficients, item, has_delay=bool(model.equations.delayed))
    word = "rightmost characteristic roots" if model.equations.delayed else "eigenvalues"
    listed = f"The {word} are {cell(item.eigenvalues).plain}. " if item.eigenvalues.size else ""
    yield Paragraph(f"{listed}Verdict: {item.kind}; {item.reason}")


def _routh_blocks(coefficients: Sequence[sp.Expr], item: Equilibrium, has_delay: bool) -> Iterator[Block]:
    table = routh_hurwitz(coefficients)
    roots = np.linalg.eigvals(item.jacobian) if has_delay else item.eigenvalues
    on_axis = np.abs(roots.real) <= (1e-12 * np.abs(roots).max() if has_delay else 0)
    if (table.right, table.axis) != ((roots.real[~on_axis] > 0).sum(), on_axis.sum()):
        yield Paragraph("A root is on or so near the imaginary axis that rounding would decide a Routh table.")
        return
    yield Table(*table.layout("Routh row"))
    yield Paragraph(" ".join([*table.notes, table.verdict]))


def delay_parameters(model: Model) -> list[str]:
    """The parameters that appear in a lag."""
    return sorted(symbol.name for symbol in model.equations.lags.free_symbols)


def crossings_blocks(model: Model, found: Equilibria, up_to: float) -> list[Block]:
    """The critical values of each delay at each equilibrium."""
    blocks: list[Block] = []
    for name in delay_parameters(model):
        for index, item in enumerate(found[:MOST_DETAILED], 1):
            blocks.append(Heading(f"Equilibrium {index}, as {symbol_text(name)} grows from 0 to {number(up_to)}", 3))
            try:
                blocks += _crossing_table(critical_delays(model, item, name, up_to))
            except ValueError as error:
                blocks.append(Paragraph(f"Left out: {error}"))
    return blocks or [Paragraph("There is no equilibrium, or no delay with a name, to vary.")]


def _crossing_table(crossings: Crossings) -> Iterator[Block]:
    rows = [[number(c.delay, 8), number(c.frequency, 8), c.unstable_after] for c in crossings[:8]]
    yield Table(["Delay", "Frequency", "Unstable roots after"], rows) if rows else Paragraph("No crossing was found.")
    if remarks := [f"There are {len(crossings) - 8} more."] * (len(crossings) > 8) + list(crossings.notes):
        yield Paragraph(" ".join(remarks))


def picture_blocks(
    model: Model, found: Equilibria, run: Run | SimulationError, start: Mapping[str, float]
) -> list[Block]:
    """The time series and the phase portrait."""
    origin = f"from {cell(start).plain}"
    with mpl.rc_context(STYLE):
        blocks: list[Block] = [Paragraph(f"The run {origin} failed. {run}")]
        if isinstance(run, Run):
            figure = Figure()
            sizes = np.abs(run.values).max(axis=1)
            log = bool(sizes.max() > 300 * sizes.min() and run.values.min() >= 0)
            time_series(run, log=log, ax=figure.subplots())
            blocks = [Picture(_png(figure), f"The states against time, {origin}.")]
        figure = Figure(figsize=(6.2, 4.0))
        phase_portrait(model, run if isinstance(run, Run) else (), found=found, ax=figure.subplots())
        view = "The rate against the state" if len(start) == 1 else "The phase portrait of the first two states"
        return [*blocks, Picture(_png(figure), f"{view}. Filled marks are stable equilibria, and open marks unstable.")]


def _png(figure: Figure) -> bytes:
    output = io.BytesIO()
    figure.savefig(output, format="png", dpi=110, metadata={"Software": None})
    return output.getvalue()
