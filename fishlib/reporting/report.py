"""`report`: gather every part of the analysis. Only the algebra has a time limit."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import sympy as sp

from fishlib.budget import Result, within
from fishlib.corners import corners_in
from fishlib.defaults import default_horizon, given_start
from fishlib.display import Displayable, View, cell, escape, show, symbol_text, table
from fishlib.equations import AVERAGE_SEASON
from fishlib.errors import ModelError
from fishlib.files import write_whole
from fishlib.model import Model
from fishlib.reporting import algebra, numbers, pictures, unknown
from fishlib.reporting.blocks import Block, Formulas, Heading, Paragraph, Picture, Table
from fishlib.reporting.tex import latex_body, latex_document
from fishlib.reporting.webpage import fragment, webpage
from fishlib.runs.history import Function, History, with_history
from fishlib.runs.single import check_history, time_grid
from fishlib.seasons import guiding_equilibria
from fishlib.steady.numeric import equilibria
from fishlib.steady.results import Equilibria
from fishlib.steady.symbolic import SymbolicEquilibria, symbolic_equilibria
from fishlib.typesetting import latex, rounded

# Each piece of algebra has a fixed share of the time, so that none depends on how long another took.
_JACOBIAN_SHARE, _FORMULAS_SHARE, _STABILITY_SHARE = 0.2, 0.4, 0.4
_SEASONAL = (
    "Equilibria, the Jacobian, Routh tables, roots and nullclines: the rates depend on the time t, so the model has no "
    f"fixed equilibria to study. Use simulate or sweep for other runs. {AVERAGE_SEASON}"
)


@dataclass(frozen=True, repr=False, eq=False)
class Report(Displayable):
    """The analysis of one model. In Jupyter it shows itself.

    Attributes
    ----------
    equilibria : Equilibria or None
        None if a value is missing, or the model is seasonal or is undefined at its values.
    left_out : tuple of str
        What the report could not do, and why.
    """

    title: str
    blocks: tuple[Block, ...]
    equilibria: Equilibria | None
    left_out: tuple[str, ...]

    def html(self) -> str:
        """One web page that needs no network."""
        return webpage(self.title, self.blocks)

    def latex(self, standalone: bool = False) -> str:
        """LaTeX to paste into a document that loads amsmath, or a whole document. Pictures are left out."""
        blocks = [block for block in self.blocks if block != Heading("Pictures")]
        return latex_document(blocks) if standalone else latex_body(blocks)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a ``.html`` or ``.tex`` file, whole or not at all."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".html", ".htm", ".tex"):
            raise ValueError(f"Cannot tell the format from the name {Path(path).name!r}. End it with .html or .tex.")
        return write_whole(path, self.latex(standalone=True) if suffix == ".tex" else self.html())

    def view(self) -> View:
        return sum((_view(block) for block in self.blocks), cell(""))

    def __repr__(self) -> str:
        found = cell("") if self.equilibria is None else self.equilibria.view()
        return repr(cell(self.title) + found + cell(" ".join(self.left_out)))

    def _repr_html_(self) -> str:
        return fragment(self.blocks)

    def _ipython_display_(self) -> None:
        """Markdown, which every viewer typesets, with each picture as an output of its own."""
        from IPython.display import Image, display

        text = cell("")
        for block in self.blocks:
            if isinstance(block, Picture):
                display(text, Image(block.png))
                text = cell("")
            text += _view(block)
        display(text)


def _view(block: Block) -> View:
    if isinstance(block, Heading):
        return View(block.text, f"{'#' * (block.level + 2)} **{escape(block.text)}**")
    if isinstance(block, Formulas):
        return show([("" if left is None else latex(left), right) for left, right in block.lines])
    if isinstance(block, Table):
        return table(block.headers, block.rows)
    return cell(block.caption if isinstance(block, Picture) else block.text)


class _Parts:
    """Runs the parts of a report, and remembers those that could not be done."""

    def __init__(self) -> None:
        self.left_out: list[str] = []

    def attempt(self, what: str, function: Callable[..., Result], *arguments: Any) -> Result | None:
        try:
            return function(*arguments)
        except (ModelError, OverflowError) as error:
            self.left_out.append(f"{what}: {error}")
        return None

    def attempt_within(
        self, seconds: float, what: str, function: Callable[..., Result], *arguments: Any
    ) -> Result | None:
        try:
            return self.attempt(what, within, seconds, function, *arguments)
        except TimeoutError:
            self.left_out.append(f"{what}: time ran out. Allow more with report(model, seconds=...).")
        return None


def report(
    model: Model, *, start: Any = None, t_end: float | None = None, seconds: float = 8.0, history: History | None = None
) -> Report:
    """The whole analysis: equilibria, Jacobian, polynomials, Routh tables, verdicts, delays and pictures.

    A seasonal model has no fixed equilibria, so its report has the model and a run, and says what is left out.

    Parameters
    ----------
    start, t_end
        The run to draw. States that neither ``start`` nor the model gives are chosen by trial, so that the run
        works and shows something. ``t_end`` is also the longest delay examined.
    seconds
        Processor time allowed for the algebra in symbols. What does not finish is left out, and the report says so.
        The numbers and the pictures do not depend on it. If just one parameter has no value, Routh's conditions
        are solved for it, which may take as long again.
    history
        As in `simulate`.
    """
    if not isinstance(model, Model):
        raise TypeError("report needs a Model. Make one from text with Model.parse(text).")
    model = with_history(model, history)
    if history and model.values.keys() >= set(model.parameters):
        check_history(model)
    given_start(replace(model, history={}), start)  # a bad start is an error, and not a part to leave out
    end = None if t_end is None else float(time_grid(t_end)[-1])
    parts, title = _Parts(), model.title or "Analysis of the model"
    body: list[Block] = []
    if model.equations.is_seasonal:
        parts.left_out.append(_SEASONAL)
        found, guide = None, parts.attempt("The pictures", guiding_equilibria, model)
    else:
        found = guide = parts.attempt("The analysis in numbers", equilibria, model)
        body += _symbolic_blocks(model, found, parts, seconds)
        body += _unknown_blocks(model, parts, seconds) if found is None else _numeric_blocks(model, found, parts)
        if found is not None and model.equations.delayed:
            body += _delay_blocks(model, found, end, parts)
    if guide is not None and (
        drawn := parts.attempt("The pictures", pictures.picture_blocks, model, guide, start, end)
    ):
        body += [Heading("Pictures"), *drawn]
    omissions: list[Block] = [Heading("What was left out"), *map(Paragraph, parts.left_out)] if parts.left_out else []
    return Report(title, (Heading(title, 1), *_model_blocks(model), *omissions, *body), found, tuple(parts.left_out))


def _model_blocks(model: Model) -> Iterator[Block]:
    yield Heading("The model")
    time_symbol = sp.Symbol("t")
    rates = zip(model.equations.variables, model.rhs, strict=True)
    yield Formulas([(sp.Derivative(state, time_symbol), rate) for state, rate in rates])
    for name, past in model.history.items():
        if isinstance(past, Function):
            yield Paragraph(f"Before t = 0, {symbol_text(name)} follows a Python function.")
        else:
            yield from (Paragraph("Before t = 0:"), Formulas([(sp.Symbol(name), rounded(past))]))
    names = dict.fromkeys([*model.states, *model.values, *model.parameters])
    values = {
        **dict.fromkeys(model.states, "state"),
        **{name: cell(value, 10).plain for name, value in model.values.items()},
    }
    rows = [[sp.Symbol(name), values.get(name, "none"), model.comments.get(name, "")] for name in names]
    columns = 3 if any(row[2] for row in rows) else 2
    yield Table(["Name", "Value", "Meaning"][:columns], [row[:columns] for row in rows])
    yield from map(Paragraph, model.notes)


def _symbolic_blocks(model: Model, found: Equilibria | None, parts: _Parts, seconds: float) -> Iterator[Block]:
    jacobian = parts.attempt_within(
        _JACOBIAN_SHARE * seconds, "The Jacobian in symbols", algebra.jacobian_blocks, model.equations
    )
    formulas = symbolic_equilibria(model, seconds=_FORMULAS_SHARE * seconds)
    if formulas.complete:
        yield from _formula_blocks(model, formulas, has_limits=found is not None and bool(found.limits))
    else:
        parts.left_out += formulas.notes
    if jacobian:
        yield from (Heading("The Jacobian"), *jacobian)
        if model.equations.switches:
            yield Paragraph("Here sgn(u) is 1 or -1, the sign of u. On a corner, where u = 0, there is no Jacobian.")
    patterns = list(dict.fromkeys(tuple(x != 0 for x in item.state.values()) for item in (*formulas, *(found or ()))))
    if len(patterns) > numbers.MOST_DETAILED:
        parts.left_out.append(f"Stability in symbols is given for only {numbers.MOST_DETAILED} sets of species.")
    arguments = model.equations, patterns[-numbers.MOST_DETAILED :]
    what = "Stability in symbols"
    if patterns and (
        blocks := parts.attempt_within(_STABILITY_SHARE * seconds, what, algebra.stability_blocks, *arguments)
    ):
        yield Heading(f"{what} at zero delay" if model.equations.delayed else what)
        yield Paragraph("Each state stands for its value at the equilibrium. The equilibrium equations are used.")
        yield from blocks


def _formula_blocks(model: Model, formulas: SymbolicEquilibria, has_limits: bool) -> Iterator[Block]:
    yield Heading("Equilibria as formulas")
    nothing = "Where the equations are defined, no equilibrium is non-negative for positive parameters."
    yield Paragraph(" ".join(formulas.notes) if formulas else nothing)
    if has_limits:
        yield Paragraph("Formulas leave out the states where a ratio is 0/0. Those are listed with the numbers below.")
    for index, item in enumerate(formulas, 1):
        yield Heading(f"Case {index}", 3)
        if lines := item.formulas():
            yield Formulas(lines)
        if conditions := item.readable_conditions():
            words = "It exists, and is non-negative, when:" if model.equations.switches else "It is non-negative when:"
            yield from (Paragraph(words), Formulas([(None, item) for item in conditions]))
        yield from map(Paragraph, item.remarks())
        if not item.conditions:
            yield Paragraph("It always exists.")


def _unknown_blocks(model: Model, parts: _Parts, seconds: float) -> Iterator[Block]:
    if (reduced := unknown.with_lone_unknown(model)) is None:
        return
    what = f"Stability as {symbol_text(reduced.parameters[0])} varies"
    if corners_in(reduced.rhs):
        parts.left_out.append(f"{what}: Routh's conditions are not solved across abs, min or max. Use continuation.")
        return
    cases = symbolic_equilibria(reduced, seconds=_FORMULAS_SHARE * seconds)
    if not cases.complete:
        parts.left_out.append(f"{what}: it needs formulas for the equilibria. {' '.join(cases.notes)}")
    elif blocks := parts.attempt_within(
        _STABILITY_SHARE * seconds, what, unknown.solved_blocks, reduced.equations, tuple(cases)
    ):
        yield Heading(f"{what}, at zero delay" if model.equations.delayed else what)
        yield from blocks


def _numeric_blocks(model: Model, found: Equilibria, parts: _Parts) -> Iterator[Block]:
    yield Heading("Equilibria at these values")
    yield from numbers.overview_blocks(found)
    for index, item in enumerate(found[: numbers.MOST_DETAILED], 1):
        yield from numbers.equilibrium_blocks(model, index, item)
    if len(found) > numbers.MOST_DETAILED:
        parts.left_out.append(f"Routh tables are given for only the first {numbers.MOST_DETAILED} equilibria.")


def _delay_blocks(model: Model, found: Equilibria, end: float | None, parts: _Parts) -> Iterator[Block]:
    up_to = default_horizon(model, found) if end is None else end
    if blocks := parts.attempt("Critical delays", numbers.crossings_blocks, model, found, up_to):
        yield from (Heading("Critical delays"), *blocks)
