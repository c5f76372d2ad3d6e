"""The part of a report that `vary` adds: a bifurcation diagram with its cycles, and the thresholds."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from fishlib.bifurcation.diagram import Diagram, checked_range, continuation
from fishlib.display import number, symbol_text
from fishlib.errors import ModelError
from fishlib.model import Model
from fishlib.periodic.family import Cycles, cycles
from fishlib.reporting.blocks import Block, Heading, Paragraph, Points, Section, Table
from fishlib.reporting.parts import Parts
from fishlib.reporting.pictures import stacked
from fishlib.reporting.thresholds import sampled_sentences, threshold_sentences
from fishlib.reporting.wording import TABLE_DIGITS, listed, state_text

Ranges = Mapping[str, tuple[float, float]]
_MOST_PANELS = 4
_MOST_LISTED = 6  # parts of the range, in the summary
_POINT_WORDS = {
    "fold": "fold: two steady states meet and vanish",
    "branch": "branch point: two branches cross",
    "hopf": "Hopf point: a cycle is born",
    "corner": "corner of abs, min or max",
}
_CYCLE_WORDS = {
    "fold": "fold of cycles: two cycles meet and vanish",
    "period doubling": "period doubling",
    "branch": "two branches of cycles cross",
    "infinite period": "the period grows without bound",
}


def checked_ranges(model: Model, vary: Any) -> Ranges:
    """The ranges by the parameters' kept names. Raises `ValueError` for any that cannot be used."""
    if vary is None:
        return {}
    if not isinstance(vary, Mapping):
        raise ValueError(f'Give vary as names with ranges, as in vary={{"E": (0, 36)}}, not as {vary!r:.40}.')
    if len(vary) > 2:
        raise ValueError(f"A report can vary one parameter or two, not {len(vary)}.")
    ranges = dict(checked_range(model, str(name), span) for name, span in vary.items())
    if len(ranges) < len(vary):
        raise ModelError(f"{listed(map(str, vary))} are spellings of one name. Give it once.")
    return ranges


def range_section(model: Model, name: str, ranges: Ranges, parts: Parts) -> Section:
    """One parameter's diagram and thresholds. A second that is varied keeps its value, or the middle of its range."""
    span, shown = ranges[name], symbol_text(name)
    held = {other: model.values.get(other, sum(ends) / 2) for other, ends in ranges.items() if other != name}
    model = model.with_values(**held)
    title = f"As {shown} goes from {number(span[0])} to {number(span[1])}"
    if held:
        title += f", with {state_text(held)}"
    if model.equations.is_seasonal:
        runs = list(sampled_sentences(model, name, span))
        doubt = f"With seasons, thresholds in {shown} are not located. Each value above has had just one run."
        return Section([Paragraph(f"{title}:"), Points(runs)] if runs else [], doubts=[doubt])
    family, doubts = None, []
    if model.equations.delayed or (model.equations.switches and len(model.states) > 1):
        doubts.append(f"Cycles are not followed in a model with {'a delay' if model.equations.delayed else 'corners'}.")
    elif len(model.states) > 1:  # one state alone cannot cycle
        family = parts.attempt(f"The cycles as {shown} varies", cycles, model, name, span, progress=False)
        doubts.append("Cycles were sought only from Hopf points within the range. Others may exist.")
    diagram = family.diagram if family else parts.attempt(f"The diagram for {shown}", continuation, model, name, span)
    if diagram is None:
        return Section(doubts=[f"The thresholds in {shown} could not be found."])
    notes = list(dict.fromkeys([*diagram.notes, *(family.notes if family else ())]))
    sentences = threshold_sentences(diagram, family)
    body = [Heading(title), *_diagram_blocks(diagram, family), *map(Paragraph, notes)]
    if any(not note.startswith("Nothing stable") for note in notes):  # the sentences say that one already
        doubts.append(f"A branch may be missing from the diagram for {shown}. See the notes in the report.")
    if len(sentences) > _MOST_LISTED:
        body.insert(1, Points(sentences))
        sentences = [
            *sentences[: _MOST_LISTED - 1],
            "Beyond that there are more changes. They are listed with the diagram.",
        ]
    return Section([Paragraph(f"{title}:"), Points(sentences)], body, doubts)


def _diagram_blocks(diagram: Diagram, family: Cycles | None) -> Iterator[Block]:
    states = diagram.model.states[:_MOST_PANELS]
    caption = (
        f"The bifurcation diagram: {listed(map(symbol_text, states))} against {symbol_text(diagram.parameter)}. "
        "Solid lines are stable, and dashed lines unstable."
    )
    if family is not None and any(point.kind == "hopf" for point in diagram.points):
        caption += " A cycle is drawn by its least and greatest values."
    yield stacked((family or diagram).plot, states, caption)
    rows = []
    for point in diagram.points:
        details = "; ".join(filter(None, [state_text(point.state), point.detail()]))
        rows.append((point.value, _POINT_WORDS[point.kind], details))
    for item in family.points if family else ():
        period = "" if item.kind == "infinite period" else f"period {number(item.period)}"
        rows.append((item.value, _CYCLE_WORDS.get(item.kind, item.kind), period))
    if rows:
        headers = [sp.Symbol(diagram.parameter), "What happens", "Where"]
        yield Table(headers, [[number(value, TABLE_DIGITS), *words] for value, *words in sorted(rows)])
    else:
        yield Paragraph("No fold, branch point or Hopf point was found in this range.")
