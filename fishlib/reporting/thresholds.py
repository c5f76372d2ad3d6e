"""What is stable over each part of a parameter's range, in words."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fishlib.bifurcation.diagram import Diagram
from fishlib.defaults import default_start
from fishlib.display import number, symbol_text
from fishlib.errors import ModelError
from fishlib.model import Model
from fishlib.periodic.family import Cycles
from fishlib.reporting.outcomes import Outcome, follow
from fishlib.reporting.summary import outcome_text
from fishlib.reporting.trials import try_starts
from fishlib.reporting.wording import DIGITS, counted, distinct_numbers, listed, who_persists
from fishlib.seasons import guiding_equilibria
from fishlib.steady.numeric import equilibria

_SAME_VALUE = 1e-6  # relative; thresholds are located at least this sharply
_NEAR_ZERO = 1e-9  # the same for a threshold at zero, as a share of the range
_BEYOND = 1e-3  # of the range; how far past its end to look, if a threshold lies just on the end
_MOST_RUNS = 2  # each may take seconds, as it is made where the motion is least simple
_MOST_SEARCHED = 6  # stretches in which other starts are tried; the summary lists no more
_SEARCHED_AT = (0.5, 0.1, 0.9)  # shares of a stretch. A cycle from next door may reach only a little way in
_SAMPLES = 5  # values at which a seasonal model is run
_WAYS = {
    "equilibrium": ("at a steady state", "at one of {} steady states"),
    "cycle": ("in a cycle", "in one of {} cycles"),
}
_NOUNS = {"equilibrium": ("a steady state", "{} steady states"), "cycle": ("a cycle", "{} cycles")}


class Attractor(NamedTuple):
    """A stable "equilibrium" or "cycle", and the states that are present in it."""

    kind: str
    present: tuple[str, ...]


@dataclass(frozen=True)
class Stretch:
    """A part of the range over which the same things are stable."""

    low: float
    high: float
    stable: tuple[Attractor, ...]


def stretches(diagram: Diagram, family: Cycles | None) -> list[Stretch]:
    """Cut the range wherever a steady state or a cycle gains or loses its stability."""
    pieces = list(_stable_pieces(diagram, family))
    cuts = [value for piece in pieces for value in (piece.low, piece.high)]
    edges = list(diagram.span)
    for cut in cuts:
        if diagram.span[0] < cut < diagram.span[1] and not any(_is_same(diagram, cut, edge) for edge in edges):
            edges.append(cut)
    result: list[Stretch] = []
    for low, high in pairwise(sorted(edges)):
        here = [piece.stable[0] for piece in pieces if piece.low <= (low + high) / 2 < piece.high]
        stable = tuple(sorted(here, key=_fullest_first))
        if result and result[-1].stable == stable:
            result[-1] = replace(result[-1], high=high)
        else:
            result.append(Stretch(low, high, stable))
    return result


def _is_same(diagram: Diagram, first: float, second: float) -> bool:
    return bool(abs(first - second) <= _SAME_VALUE * abs(first) + _NEAR_ZERO * np.ptp(diagram.span))


def _fullest_first(item: Attractor) -> tuple[int, tuple[str, ...], bool]:
    return -len(item.present), item.present, item.kind == "cycle"


def _stable_pieces(diagram: Diagram, family: Cycles | None) -> Iterator[Stretch]:
    """Each stable part of a branch. The equilibria come first, as their ends are the more sharply located."""
    states = diagram.model.states

    def piece(kind: str, values: np.ndarray, sizes: Mapping[str, np.ndarray], part: slice) -> Stretch:
        present = tuple(name for name in states if sizes[name][part].any())
        return Stretch(float(values[part].min()), float(values[part].max()), (Attractor(kind, present),))

    for branch in diagram.branches:
        for is_stable, part in branch.stretches():
            if is_stable:
                yield piece("equilibrium", branch.values, branch.states, part)
    for orbits in family.branches if family is not None else ():
        for is_attracting, part in orbits.stretches():
            if is_attracting:
                yield piece("cycle", orbits.values, orbits.greatest, part)


def threshold_sentences(diagram: Diagram, family: Cycles | None) -> list[str]:
    """One item for each stretch. The stable states may not be the whole story, so runs look for more."""
    model, name = replace(diagram.model, comments={}), symbol_text(diagram.parameter)
    parts = stretches(diagram, family)
    edges = distinct_numbers([parts[0].low, *(part.high for part in parts)])
    sentences, runs = [], 0
    for index, part in enumerate(parts):
        low, high = edges[index : index + 2]
        where = f"Between {name} = {low} and {high}"
        if len(parts) == 1:
            where = "Over the whole range"
        elif index == 0:
            where = f"Below {name} = {high}"
        elif index == len(parts) - 1:
            where = f"Above {name} = {low}"
        words = stable_text(model, part.stable)
        if family is not None and not part.stable:
            words = "no stable steady state or simple cycle was found"
        sentence = f"{where}, {words}."
        if index < _MOST_SEARCHED and part.stable:
            sentence += _other_end(model, diagram.parameter, part)
        elif not part.stable and runs < _MOST_RUNS:
            runs += 1
            sentence += _run_within(model, diagram.parameter, part)
        sentences.append(sentence)
    return [*sentences, *_past_the_end(model, diagram, parts[-1], edges[-1])]


def stable_text(model: Model, stable: Sequence[Attractor]) -> str:
    """What is stable, as the end of a sentence."""
    if not stable:
        return "no stable steady state was found"
    if len(stable) == 1:
        return who_persists(model, stable[0].present, _WAYS[stable[0].kind][0])
    kinds = Counter(item.kind for item in stable)
    subject = listed(_NOUNS[kind][count > 1].format(counted(count)) for kind, count in kinds.items())
    opening = f"{subject} are {'both' if len(stable) == 2 else 'all'} stable, so the start matters"
    if len({item.present for item in stable}) == 1:
        return f"{opening}. In each, {who_persists(model, stable[0].present)}"
    ways = [
        who_persists(model, item.present, _WAYS[item.kind][n > 1].format(counted(n)))
        for item, n in Counter(stable).items()
    ]
    return f"{opening}. Either {'; or '.join(ways)}"


def _round_value(part: Stretch, share: float) -> float:
    """A short number near this share of the way through the stretch."""
    width = part.high - part.low
    exact = part.low + share * width
    roundings = (float(f"{exact:.{digits}g}") for digits in range(2, 17))
    return next((item for item in roundings if abs(item - exact) < min(share, 1 - share) * width / 5), exact)


def _other_end(model: Model, parameter: str, part: Stretch) -> str:
    """A sentence on the first of several starts that ends at nothing known to be stable here, if there is one."""
    is_quick = len(model.states) <= 2 and not (model.equations.delayed or model.equations.switches)
    for share in _SEARCHED_AT if is_quick else _SEARCHED_AT[:1]:
        value = _round_value(part, share)
        varied = replace(model, start={}, history={}).with_values(**{parameter: value})
        try:
            found = equilibria(varied)
            trials = try_starts(varied, found, default_start(varied, found))
        except (ModelError, OverflowError):  # the model is undefined at just this value
            continue
        for outcome in (trial.outcome for trial in trials):
            if outcome.kind != "undecided" and Attractor(outcome.kind, outcome.names) not in part.stable:
                lead = "But the start matters: in" if outcome.seen_until is None else "But in"
                where = f"{symbol_text(parameter)} = {number(value, 12)}"
                return f" {lead} one run at {where}, {outcome_text(model, outcome, False)}"
    return ""


def _run_within(model: Model, parameter: str, part: Stretch) -> str:
    """A sentence on a run in the middle of a stretch where nothing is known to be stable."""
    value = _round_value(part, 0.5)
    outcome = _run_at(model, parameter, value)
    if outcome is None:
        return ""
    where = f"{symbol_text(parameter)} = {number(value, 12)}"
    if outcome.kind == "undecided":
        return f" A run at {where} did not show where it ends."
    return f" In one run at {where}, {outcome_text(model, outcome, False)}"


def _run_at(model: Model, parameter: str, value: float) -> Outcome | None:
    model = replace(model, start={}, history={}).with_values(**{parameter: value})
    try:
        found = guiding_equilibria(model) if model.equations.is_seasonal else equilibria(model)
        return follow(model, found, default_start(model, found))
    except (ModelError, OverflowError):  # the model is undefined at just this value
        return None


def _past_the_end(model: Model, diagram: Diagram, last: Stretch, end: str) -> Iterator[str]:
    """A range is often chosen to end just where the stock is lost, and the reader should be told so."""
    if not any(_is_same(diagram, point.value, last.high) for point in diagram.points):
        return
    try:
        found = equilibria(model.with_values(**{diagram.parameter: last.high + _BEYOND * np.ptp(diagram.span)}))
    except (ModelError, OverflowError):
        return
    stable = [Attractor("equilibrium", tuple(n for n, x in item.state.items() if x)) for item in found if item.stable]
    where = f"Just above {symbol_text(diagram.parameter)} = {end}, where the range ends"
    if any(item.kind == "cycle" for item in last.stable) or sorted(stable) == sorted(last.stable):
        return
    yield f"{where}, {stable_text(model, stable)}."


def sampled_sentences(model: Model, parameter: str, span: tuple[float, float]) -> Iterator[str]:
    """For a seasonal model, which has no branches to follow: one run at each of a few values."""
    model = replace(model, comments={})
    for value in np.linspace(*span, _SAMPLES).tolist():
        if (outcome := _run_at(model, parameter, value)) is not None:
            words = "the run did not show where it ends." if outcome.kind == "undecided" else ""
            yield f"At {symbol_text(parameter)} = {number(value, DIGITS)}, {words or outcome_text(model, outcome)}"
