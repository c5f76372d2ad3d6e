"""`report`: gather every part of the analysis, and lead with the answer. Only the algebra has a time limit."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fishlib.defaults import default_horizon, default_start, given_start
from fishlib.display import symbol_text
from fishlib.effort import Objective
from fishlib.equations import AVERAGE_SEASON
from fishlib.model import Model
from fishlib.progress import Progress
from fishlib.reporting import working
from fishlib.reporting.blocks import Block, Heading, Paragraph, Picture, Points, Section
from fishlib.reporting.delays import delay_section
from fishlib.reporting.document import Report, plain_text
from fishlib.reporting.harvest import check_objective, harvest_section
from fishlib.reporting.parts import Parts
from fishlib.reporting.pictures import run_pictures
from fishlib.reporting.regions import map_section
from fishlib.reporting.summary import equilibrium_doubts, fate_section
from fishlib.reporting.trials import try_starts
from fishlib.reporting.varying import checked_ranges, range_section
from fishlib.reporting.wording import listed, state_text
from fishlib.runs.history import History, with_history
from fishlib.runs.single import check_history, time_grid
from fishlib.seasons import guiding_equilibria
from fishlib.steady.numeric import equilibria
from fishlib.steady.results import Equilibria

_SEASONAL = (
    "Equilibria, the Jacobian, Routh tables, roots and nullclines: the rates depend on the time t, so the model has no "
    f"fixed equilibria to study. Use simulate or sweep for other runs. {AVERAGE_SEASON}"
)
_LEFT_OUT = "What was left out"
_SECONDS = 30.0 if sys.platform == "emscripten" else 8.0  # a browser is slower, and should finish the same algebra


def report(
    model: Model,
    *,
    start: Any = None,
    t_end: float | None = None,
    seconds: float = _SECONDS,
    history: History | None = None,
    vary: Mapping[str, Sequence[float]] | None = None,
    objective: Objective | None = None,
    discount: float | None = None,
    progress: bool = True,
) -> Report:
    """The whole analysis. It opens with which species persist, whether the start matters, and what is undecided.

    That summary rests on the stable equilibria and on runs from a few starts. The working follows: equilibria,
    Jacobian, polynomials, Routh tables, verdicts and delays. A seasonal model has no fixed equilibria, so its report
    has only runs, and says what is left out.

    Parameters
    ----------
    start, t_end
        The run to draw. States that neither ``start`` nor the model gives are chosen by trial, so that the run
        works and shows something. ``t_end`` is also the longest delay examined.
    seconds
        Processor time allowed for the algebra in symbols: by default 8, or 30 in a browser. What does not finish is
        left out, and the report says so. The numbers and the pictures do not depend on it. If just one parameter has
        no value, Routh's conditions are solved for it, which may take as long again. So may a formula for the best
        harvest.
    history
        As in `simulate`.
    vary
        One or two parameters with their ranges, as in ``{"E": (0, 36)}``. They need no value in the model. Each
        gets its bifurcation diagram with the cycles, and its thresholds in words. Two also get their `regime_map`.
    objective, discount
        As in `best_effort`, which chooses every parameter in ``vary``. A short formula for the best is given too.
    progress
        With ``vary``, show which part is being worked on, once that has taken a few seconds.
    """
    if not isinstance(model, Model):
        raise TypeError("report needs a Model. Make one from text with Model.parse(text).")
    model = with_history(model, history)
    if history and model.values.keys() >= set(model.parameters):
        check_history(model)
    # A bad argument is an error, and not a part to leave out.
    given_start(replace(model, history={}), start)
    end = None if t_end is None else float(time_grid(t_end)[-1])
    ranges = checked_ranges(model, vary)
    check_objective(model, ranges, objective, discount)

    parts = Parts()
    with Progress(progress and bool(ranges)) as line:
        line.say("Working at the model's own values")
        found, own, opening = _at_own_values(model, ranges, start, end, seconds, parts)
        varied = Section()
        if missing := [name for name in model.parameters if name not in {*model.values, *ranges}]:
            if ranges:
                varied.doubts.append(f"Nothing could be varied without a value for {_names(missing)}.")
        else:
            for name in ranges:
                line.say(f"Following the steady states and cycles as {name} varies")
                varied += range_section(model, name, ranges, parts)
            if len(ranges) == 2:
                line.say("Drawing the map")
                varied += map_section(model, ranges, parts)
            if objective is not None:
                line.say("Looking for the best harvest")
                varied += harvest_section(model, ranges, objective, discount, seconds, parts)
        line.say("The report is ready")
    if own.answer and varied.answer and ranges.keys() <= model.values.keys():
        values = state_text({name: model.values[name] for name in ranges})
        own.answer.insert(0, Paragraph(f"At {values}, as in the model:"))
    return _assembled(model, found, own, varied, opening, parts)


def _at_own_values(
    model: Model, ranges: Mapping[str, Any], start: Any, end: float | None, seconds: float, parts: Parts
) -> tuple[Equilibria | None, Section, list[Block]]:
    """The equilibria, the analysis at the model's values, and the opening picture with its remarks."""
    section, found = Section(), None
    missing = [name for name in model.parameters if name not in model.values]
    is_only_varied = bool(missing) and set(missing) <= ranges.keys()  # then no value is expected
    if model.equations.is_seasonal:
        parts.left_out.append(_SEASONAL)
        guide = None if is_only_varied else parts.attempt("The pictures", guiding_equilibria, model)
    else:
        found = guide = None if is_only_varied else parts.attempt("The analysis in numbers", equilibria, model)
        section += _working(model, found, bool(ranges), end, seconds, parts)
    first = None if guide is None else parts.attempt("The runs", default_start, model, guide, start)
    if guide is None or first is None:
        if not is_only_varied:
            why = f"There is no value for {_names(missing)}" if missing else "The model cannot be run at its values"
            section.answer.insert(0, Paragraph(f"{why}, so it is not decided which species persist."))
        return found, section, []
    if trials := parts.attempt("The runs", try_starts, model, guide, first):
        fate = fate_section(model, guide, trials)
        if not all(first.values()):
            fate.answer.append(
                Paragraph(f"The start {state_text(first)} has a zero, so it is drawn but not counted here.")
            )
        section = Section(fate.answer + section.answer, section.body + fate.body, fate.doubts + section.doubts)
    else:
        section.answer.insert(0, Paragraph("No run could be made, so it is not decided which species persist."))
    pictures = parts.attempt("The pictures", run_pictures, model, guide, first, end, trials or []) or Section()
    return found, section + Section(body=pictures.body), pictures.answer


def _working(
    model: Model, found: Equilibria | None, is_varied: bool, end: float | None, seconds: float, parts: Parts
) -> Section:
    section = Section(body=list(working.symbolic_blocks(model, found, parts, seconds)))
    if found is None:  # a parameter that is varied gets the same answer from its diagram
        return section if is_varied else section + working.unknown_section(model, parts, seconds)
    section += Section(body=list(working.numeric_blocks(model, found, parts)), doubts=list(equilibrium_doubts(found)))
    if model.equations.delayed:
        up_to = default_horizon(model, found) if end is None else end
        section += parts.attempt("Critical delays", delay_section, model, found, up_to) or Section()
    return section


def _assembled(
    model: Model, found: Equilibria | None, own: Section, varied: Section, opening: list[Block], parts: Parts
) -> Report:
    title, answer = model.title or "Analysis of the model", own.answer + varied.answer
    doubts = list(dict.fromkeys(own.doubts + varied.doubts))
    if parts.left_out:
        doubts.append(f'Some of the working could not be done. See "{_LEFT_OUT}" in the report.')
    if doubts:
        answer += [Paragraph("Left undecided:"), Points(doubts)]
    else:
        answer.append(Paragraph("Nothing else was left undecided."))
    if not opening:  # with no run to draw, the first diagram takes its place
        diagrams: list[Block] = [block for block in varied.body if isinstance(block, Picture)]
        opening = diagrams[:1]
    blocks = [Heading(title, 1), Heading("Summary"), *answer, *opening, *working.model_blocks(model)]
    if parts.left_out:
        blocks += [Heading(_LEFT_OUT), *map(Paragraph, parts.left_out)]
    blocks += [block for block in varied.body if block not in opening] + own.body
    return Report(title, tuple(blocks), found, tuple(parts.left_out), plain_text(answer))


def _names(parameters: Sequence[str]) -> str:
    return listed(map(symbol_text, parameters))
