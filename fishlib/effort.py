"""`best_effort`: the steady state with the greatest objective, or the optimal one under a discount."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fishlib.errors import ModelError
from fishlib.harvest.conditions import Conditions
from fishlib.harvest.discounted import Rest, refuse_uncovered, resting_points
from fishlib.harvest.face import Faces
from fishlib.harvest.line import Line
from fishlib.harvest.problem import Objective, Problem
from fishlib.harvest.result import BestEffort, OtherOptimum
from fishlib.harvest.several import best_of_several, has_stable_rival
from fishlib.harvest.survey import Survey
from fishlib.model import Model
from fishlib.progress import Progress

__all__ = ["BestEffort", "Objective", "OtherOptimum", "best_effort"]

_SEVERAL_STABLE = "Another steady state is also stable at this effort, so the start decides which one is reached."
_TIED = "Other efforts do just as well."
_UNCONFIRMED = (
    "The conditions for a maximum could not be confirmed here, as on a corner of the model or of the objective. "
    "The efforts may be inexact, and a slightly better value may lie nearby."
)
_SEVERAL_OPTIMA = (
    "Several steady states meet the conditions, so the start may decide which one the best plan approaches. "
    "This one has the greatest steady value; the rest are in .others."
)
_SWINGS = "A second-order test fails: an effort that swings about this one would earn more than holding it steady."
_EXTINCTION = "Extinction meets the conditions: the optimum counts only the objective, and protects no species."
_PRESENT_EFFORT = "The effort is taken to act at the present time only, even in a term that holds a delay."


def best_effort(
    model: Model,
    effort: str | Sequence[str],
    objective: Objective,
    span: Sequence[float] | Sequence[Sequence[float]] | Mapping[str, Sequence[float]],
    *,
    discount: float | None = None,
    progress: bool = True,
) -> BestEffort:
    """Maximise an objective over the stable non-negative steady states, or find the optimal one under a discount.

    For one effort, every stable stretch that `continuation` finds is searched, so the answer is the greatest of all
    local maxima and ends. Among equal values the least effort is taken. Where no branch is stable, `equilibria` is
    asked too, and any stable state that it finds there is followed.

    For several, the branches are followed along the edges of the box of efforts and along lines across it. The
    search climbs from their peaks, and ends when no line through the best point holds a better one. A narrow peak
    that no line or climb meets can be missed.

    With a discount rate δ the aim is the integral of exp(-δt) times the objective, and the efforts may change in
    time. The answer is the steady state, stable or not, that meets Pontryagin's necessary conditions.

    Parameters
    ----------
    effort
        The parameter to choose, or a list of them.
    objective
        A formula in the model's names, as text or in SymPy, or a function of one mapping from names to values.
    span
        The two ends of the effort's range, or a list with one range for each effort.
    discount
        The discount rate, per unit of the model's time. Zero gives the same optimum as none, with shadow prices.
    progress
        Show a line of progress if a search of several efforts, or its plot, takes more than a few seconds.
    """
    model.equations.refuse_seasons("the model has no steady states among which to choose")
    rate = _checked_discount(discount)
    problem = Problem(model, effort, objective, span)
    if rate:
        refuse_uncovered(problem)
    # For one effort nearly all the work is one continuation, so there are no steps to count.
    with Progress(progress and len(problem.names) > 1) as shown, np.errstate(all="ignore"):
        survey = Survey(problem, shown)
        best = _discounted(survey, rate) if rate else _steady(survey, with_prices=rate is not None)
    return replace(best, _shows_progress=progress)


def _checked_discount(discount: Any) -> float | None:
    if discount is None:
        return None
    try:
        rate = math.nan if isinstance(discount, str | bool) else float(discount)
    except (TypeError, ValueError):
        rate = math.nan
    if not 0 <= rate < math.inf:
        raise ValueError(f"discount must be a finite number, 0 or more, such as 0.05 for 5%, not {discount!r:.40}.")
    return rate


def _steady(survey: Survey, with_prices: bool) -> BestEffort:
    problem = survey.problem
    if len(problem.names) == 1:
        (line,) = survey.lines
        if (best := line.best()) is None:
            raise _nothing_stable(survey)
        point, branch, where = best.point, best.branch, best.where
        has_rival = line.has_rival(point[-1])
        notes = [gap.note() for gap in line.gaps]
    else:
        if (top := best_of_several(survey)) is None:
            raise _nothing_stable(survey)
        point, branch = top.point, top.branch
        where = "edge" if top.is_on_edge else "bound" if _on_bound(problem, point) else "interior"
        has_rival = has_stable_rival(problem, top)
        notes = [] if top.is_confirmed else [_UNCONFIRMED]
        if top.is_flat:
            notes.append(_TIED)
    if has_rival:
        notes.insert(0, _SEVERAL_STABLE)
    notes += [note for line in survey.lines for note in line.undefined()]
    result = _result(survey, point, where, notes, None if where == "edge" else True)
    if not with_prices:
        return result
    prices = Conditions(Faces(problem).of(branch), 0.0).prices_at(point, branch)
    return replace(result, discount=0.0, shadow_prices={} if prices is None else _by_state(problem, prices))


def _nothing_stable(survey: Survey) -> ModelError:
    doubts = next((line.doubts() for line in survey.typical if line.doubts()), [])
    failure = (
        f"No stable non-negative steady state with a defined objective was found for {_ranges(survey.problem)}. "
        "See continuation(...).plot() for the branches."
    )
    return ModelError(" ".join([failure, *doubts, *survey.failures[:1]]))


def _discounted(survey: Survey, discount: float) -> BestEffort:
    problem = survey.problem
    if not (rests := resting_points(survey, discount)):
        raise ModelError(
            f"No steady state was found to meet Pontryagin's conditions at discount rate {discount:g}, for "
            f"{_ranges(problem)}. The best plan may fish a stock to extinction in a finite time, or never settle."
        )
    best, *others = rests
    remarks = {
        _EXTINCTION: not best.point[: problem.count].all() and not best.flaw,
        f"{best.flaw} No steady state passed this test, so the best plan may cycle or end in extinction.": best.flaw,
        _SEVERAL_OPTIMA: any(not other.flaw for other in others),
        _SWINGS: best.gains_by_swings and not best.flaw,
        _TIED: best.is_tied,
        _PRESENT_EFFORT: problem.model.equations.delayed,
    }
    notes = [remark for remark, applies in remarks.items() if applies]
    where = "bound" if _on_bound(problem, best.point) else "interior"
    return replace(
        _result(survey, best.point, where, notes, _is_stable(best)),
        discount=discount,
        shadow_prices=_by_state(problem, best.prices),
        others=tuple(_other(problem, rest) for rest in others),
    )


def _other(problem: Problem, rest: Rest) -> OtherOptimum:
    state, prices = _by_state(problem, rest.point), _by_state(problem, rest.prices)
    return OtherOptimum(_efforts(problem, rest.point), rest.value + 0.0, state, prices, _is_stable(rest), rest.flaw)


def _is_stable(rest: Rest) -> bool | None:
    return rest.trend < 0 if abs(rest.trend) == 1 else None


def _result(survey: Survey, point: np.ndarray, where: str, notes: list[str], stable: bool | None) -> BestEffort:
    problem, lines = survey.problem, survey.through(point)
    efforts = _efforts(problem, point)
    return BestEffort(
        effort=efforts[problem.names[0]],
        value=problem.value(point) + 0.0,
        state=_by_state(problem, point),
        where=where,
        notes=tuple(dict.fromkeys([*notes, *_doubts(survey, survey.typical if where == "edge" else lines)])),
        diagram=lines[0].diagram,
        curves=lines[0].curves,
        efforts=efforts,
        on_bound=_on_bound(problem, point),
        stable=stable,
        _lines=lines,
    )


def _doubts(survey: Survey, lines: list[Line]) -> list[str]:
    """What the continuation may have missed. Of many lines, only those given speak in full.

    A line through an edge of stability may run along that edge, so its troubles say nothing of the search.
    """
    notes = [note for line in lines for note in line.diagram.notes]
    if len(survey.lines) > 1:
        notes += [gap.note() for line in survey.lines for gap in line.gaps if gap.stable_at]
    return [*notes, *survey.failures[:1]]


def _ranges(problem: Problem) -> str:
    ends = zip(problem.names, problem.low, problem.high, strict=True)
    return " and ".join(f"{name} from {low:g} to {high:g}" for name, low, high in ends)


def _efforts(problem: Problem, point: np.ndarray) -> dict[str, float]:
    return dict(zip(problem.names, point[problem.count :].tolist(), strict=True))


def _by_state(problem: Problem, values: np.ndarray) -> dict[str, float]:
    return dict(zip(problem.model.states, (values[: problem.count] + 0.0).tolist(), strict=True))


def _on_bound(problem: Problem, point: np.ndarray) -> tuple[str, ...]:
    efforts = point[problem.count :]
    is_at_end = (efforts == problem.low) | (efforts == problem.high)
    return tuple(name for name, is_on in zip(problem.names, is_at_end, strict=True) if is_on)
