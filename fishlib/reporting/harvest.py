"""The part of a report that `objective` adds: the best harvest."""

import math
import numbers
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from fishlib.display import number, symbol_text
from fishlib.effort import BestEffort, Objective, OtherOptimum, best_effort
from fishlib.errors import ModelError
from fishlib.model import Model
from fishlib.reporting.blocks import Block, Formulas, Heading, Paragraph, Section, Table
from fishlib.reporting.letters import own_letters
from fishlib.reporting.optimum import OBJECTIVE, objective_formula, optimum_formulas
from fishlib.reporting.parts import Parts
from fishlib.reporting.pictures import stacked
from fishlib.reporting.varying import Ranges
from fishlib.reporting.wording import DIGITS, TABLE_DIGITS, listed, state_text, who_persists

_MOST_LINES = 2  # of formulas in the summary
_WHAT = "The best harvest"
_NECESSARY = (
    "The discounted harvest meets Pontryagin's conditions. These are necessary for the best plan, but not enough."
)


def check_objective(model: Model, ranges: Ranges, objective: Any, discount: Any) -> None:
    """Raise `ValueError` now, before the long work, for an objective or a discount that cannot be used."""
    if objective is None:
        if discount is not None:
            raise ValueError('A discount needs an objective to discount, such as objective="p*q*E*x - c*E".')
        return
    if not ranges:
        raise ValueError('An objective needs vary, to say which effort to choose, as in vary={"E": (0, 36)}.')
    if isinstance(objective, str | sp.Expr):
        objective_formula(model, objective)
    elif not callable(objective):
        raise ModelError("The objective must be a formula or a function of the model's names.")
    is_number = isinstance(discount, numbers.Real) and not isinstance(discount, bool)
    if discount is not None and not (is_number and 0 <= discount < math.inf):
        raise ValueError(f"The discount must be a finite number, 0 or more, such as 0.05 for 5%, not {discount!r:.40}.")


def harvest_section(
    model: Model, ranges: Ranges, objective: Objective, discount: float | None, seconds: float, parts: Parts
) -> Section:
    """The best values of the varied parameters, in numbers, in a picture and if it is short in a formula."""
    arguments = model, list(ranges), objective, list(ranges.values())
    if (best := parts.attempt(_WHAT, best_effort, *arguments, discount=discount, progress=False)) is None:
        return Section(doubts=[parts.left_out[-1]])
    answer: list[Block] = [Paragraph(" ".join(_sentences(replace(model, comments={}), best)))]
    body: list[Block] = [Heading(_WHAT)]
    lines: list[tuple[sp.Basic | None, sp.Basic]] = []
    if isinstance(objective, str | sp.Expr):
        formula = objective_formula(model, objective)
        body += [Paragraph("The objective:"), Formulas([(None, formula)])]
        if best.where == "interior" and not (model.equations.switches or (discount and model.equations.delayed)):
            lines = optimum_formulas(model, formula, best, seconds, parts)
    body += _number_blocks(best)
    if lines:
        rate = f", where {symbol_text(own_letters(model).discount.name)} is the discount rate" if discount else ""
        efforts = [line for line in lines if str(line[0]) in best.efforts]
        if any(right.has(*model.equations.variables) for _, right in efforts):
            efforts = [line for line in lines if line[0] != OBJECTIVE]
        if 0 < len(efforts) <= _MOST_LINES:
            answer += [Paragraph(f"In symbols{rate}:"), Formulas(efforts)]
        limits = "At other values they hold only while this steady state exists and is the best within the range."
        body += [Paragraph(f"These formulas give the same numbers{rate}. {limits}"), Formulas(lines)]
    else:
        body.append(Paragraph("No short formula for the best is given."))
    if len(ranges) == 1:  # two have their map already, and one of the objective would double the time
        caption = f"The objective at the steady states, against {symbol_text(best.diagram.parameter)}, with the best."
        body.append(stacked(lambda item, ax: item.plot(ax=ax), [best], caption))
    return Section(answer, body, [_NECESSARY] if discount else [])


def _sentences(model: Model, best: BestEffort) -> Iterator[str]:
    opening = "Among the stable steady states, the best harvest is at"
    if best.discount:
        opening = f"With the discount rate {number(best.discount)}, the best steady harvest is at"
    yield f"{opening} {state_text(best.efforts)}."
    yield f"There the objective is {number(best.value, DIGITS)}, with {state_text(best.state)}."
    if best.lost:
        yield f"So {who_persists(model, [name for name in model.states if name not in best.lost])}."
    if best.on_bound:
        ends = "are at ends of their ranges" if best.on_bound[1:] else "is at an end of its range"
        yield f"{listed(map(symbol_text, best.on_bound))} {ends}, so a wider range might do better."
    if best.where == "edge" and best.lost:
        yield "This lies on a threshold, where a small change of effort can change which species persist."
    elif best.where == "edge":
        yield "The steady state loses its stability just there, so this value can be approached but not held."
    elif best.stable is False:
        yield "This state is not stable at a constant effort. To hold it, the effort must follow the stock."
    elif best.stable is None:
        yield "It is not decided whether this state is stable at a constant effort."
    for note in best.notes:
        if note not in best.diagram.notes:  # those stand under the diagram
            yield note.replace("are in .others", "are in the report's table")


def _number_blocks(best: BestEffort) -> Iterator[Block]:
    optima: list[BestEffort | OtherOptimum] = [best, *best.others]
    rows: list[list[Any]] = [[sp.Symbol(name), *(item.efforts[name] for item in optima)] for name in best.efforts]
    rows += [[sp.Symbol(name), *(item.state[name] for item in optima)] for name in best.state]
    rows.append(["The objective", *(item.value for item in optima)])
    for name in best.shadow_prices:
        rows.append([f"Shadow price of {symbol_text(name)}", *(item.shadow_prices[name] for item in optima)])
    headers = ["Quantity", "At the best", *(f"Other {index}" for index in range(1, len(optima)))]
    yield Table(headers, [[name, *(number(value, TABLE_DIGITS) for value in values)] for name, *values in rows])
    if best.shadow_prices:
        yield Paragraph("A shadow price is the present value of one more unit of that state.")
    for index, other in enumerate(best.others, 1):
        yield Paragraph(f"Other {index} also meets Pontryagin's conditions. {other.flaw}".strip())
