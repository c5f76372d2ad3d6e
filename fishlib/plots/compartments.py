"""A compartment diagram, read off the equations."""

import textwrap
from dataclasses import dataclass

import sympy as sp
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from fishlib.equations import Equations
from fishlib.model import Model
from fishlib.plots.style import GREY, axes_or_new, colour, plain_label, symbol_label
from fishlib.typesetting import latex

_ROW, _GAP, _HALF_WIDTH, _ARROW = 0.42, 0.75, 1.0, 0.5


@dataclass(frozen=True)
class Flow:
    """A loss from ``source`` and a gain to ``target``. Either state is None where the flow is with the outside."""

    source: int | None
    target: int | None
    loss: sp.Expr | None
    gain: sp.Expr | None


def flows(equations: Equations) -> list[Flow]:
    """Pair each loss with a gain elsewhere that depends on the states in the same way."""
    states = [*equations.variables, *(item.term for item in equations.delayed)]
    gains, losses = [], []
    for index, rate in enumerate(equations.rhs):
        others = [state for state in equations.variables if state != equations.variables[index]]
        for term in _terms(rate, others):
            if term.could_extract_minus_sign():
                losses.append((index, -term))
            elif term != 0:
                gains.append((index, term))

    def shape(term: sp.Expr) -> sp.Expr:
        return term.as_independent(*states, as_Add=False)[1]

    found = []
    # Equal terms are paired first; then a meeting of two species, whose loss and gain differ by a factor.
    for is_pair in (lambda a, b: a == b, lambda a, b: shape(a) == shape(b) and sum(map(a.has, states)) > 1):
        for source, loss in list(losses):
            if match := next((item for item in gains if item[0] != source and is_pair(loss, item[1])), None):
                losses.remove((source, loss))
                gains.remove(match)
                found.append(Flow(source, match[0], loss, match[1]))
    return found + [Flow(i, None, term, None) for i, term in losses] + [Flow(None, i, None, term) for i, term in gains]


def _terms(rate: sp.Expr, others: list[sp.Symbol]) -> list[sp.Expr]:
    """The terms, with a bracket multiplied out only if it holds another state: logistic growth stays whole."""
    if rate.is_Add:
        return [term for part in rate.as_ordered_terms() for term in _terms(part, others)]
    for factor in rate.args if rate.is_Mul else ():
        if factor.is_Add and factor.has(*others):
            return [term for part in factor.args for term in _terms(rate / factor * part, others)]
    return [rate]


def compartment_diagram(model: Model, *, title: str = "", ax: Axes | None = None) -> Axes:
    """Draw each state as a box, with its gains entering on the left and its losses leaving on the right.

    A flow between neighbouring boxes is an arrow from one to the other. Where the loss and the gain differ, as
    in predation, its label gives both.
    """
    every, names = flows(model.equations), [symbol_label(name) for name in model.states]
    direct = [f for f in every if f.source is not None and f.target is not None and abs(f.source - f.target) == 1]
    sides = []
    for i in range(len(names)):
        entering = [(f.gain, f.source) for f in every if f.target == i and f not in direct]
        leaving = [(f.loss, f.target) for f in every if f.source == i and f not in direct]
        sides.append((entering, leaving))
    heights = [max(0.75, _ROW * max(map(len, pair))) for pair in sides]
    total = sum(heights) + _GAP * (len(heights) - 1)
    ax = axes_or_new(ax, (7.0, 0.8 * total + 0.55))
    top = 0.0
    for i, (height, (entering, leaving)) in enumerate(zip(heights, sides, strict=True)):
        box = FancyBboxPatch((-_HALF_WIDTH, top - height), 2 * _HALF_WIDTH, height, "round,pad=0,rounding_size=0.1")
        box.set(facecolor=(colour(i), 0.15), edgecolor=colour(i), linewidth=1.5)
        ax.add_patch(box)
        words = textwrap.shorten(model.comments.get(model.states[i], ""), 20, placeholder="…")
        ax.text(0, top - height / 2, f"{names[i]}\n{plain_label(words)}".strip(), ha="center", va="center")
        for side, listed in ((-1, entering), (1, leaving)):
            for row, (term, partner) in enumerate(listed):
                level = top - height * (row + 0.5) / len(listed)
                ends = sorted([side * _HALF_WIDTH, side * (_HALF_WIDTH + _ARROW)])
                _arrow(ax, (ends[0], level), (ends[1], level))
                note = "" if partner is None else f"  ({'to' if side > 0 else 'from'} {names[partner]})"
                _label(ax, side * (_HALF_WIDTH + _ARROW + 0.08), level, _typeset(term) + note, side)
        top -= height
        between = [flow for flow in direct if {flow.source, flow.target} == {i, i + 1}]
        for side, is_down in ((1, True), (-1, False)):
            if group := [flow for flow in between if (flow.source == i) == is_down]:
                across = 0.3 * side * (len(group) < len(between))
                _arrow(ax, (across, top - _GAP * (not is_down)), (across, top - _GAP * is_down))
                _label(ax, across + 0.12 * side, top - _GAP / 2, ";  ".join(map(_flow_text, group)), side)
        top -= _GAP
    ax.set(xlim=(-4.2, 4.2), ylim=(-total - 0.1, 0.1), title=plain_label(title))
    ax.set_axis_off()
    return ax


def _typeset(term: sp.Expr) -> str:
    return "$" + latex(term).replace(r"\frac", r"\dfrac") + "$"


def _flow_text(flow: Flow) -> str:
    if flow.loss == flow.gain:
        return _typeset(flow.loss)
    return f"{_typeset(flow.loss)} lost,  {_typeset(flow.gain)} gained"


def _arrow(ax: Axes, start: tuple[float, float], end: tuple[float, float]) -> None:
    ax.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": GREY, "shrinkA": 0, "shrinkB": 0})


def _label(ax: Axes, across: float, level: float, text: str, side: int) -> None:
    ax.text(across, level, text, ha="left" if side > 0 else "right", va="center")
