"""The best stable steady state over a box of several efforts."""

from collections.abc import Iterable, Iterator

import numpy as np

from fishlib.harvest.climb import Top, climb, stable_point_near
from fishlib.harvest.face import Faces
from fishlib.harvest.line import Candidate, Line
from fishlib.harvest.problem import Problem
from fishlib.harvest.survey import Survey
from fishlib.steady.numeric import equilibria

_CLIMBS = 10  # from the highest peaks of the lines, for each set of species present
_RESCUES = 2  # from the highest unstable peaks, likewise
_MOST_ROUNDS = 6
_TIE = 1e-9  # relative; the climbs meet their constraints to 1e-10, so closer values cannot be ranked
_SAME_STATE = 1e-4  # relative; at a fold, an error of 1e-10 in the efforts moves the state by its square root
_SAME_EFFORT = 1e-7  # as a fraction of the range


def best_of_several(survey: Survey) -> Top | None:
    """Climb from the peaks of the survey's lines, until no line through the best top holds anything better."""
    faces = Faces(survey.problem)
    tops = list(_climbs(survey, faces, survey.lines))
    for _ in range(_MOST_ROUNDS):
        if (best := _best(tops, survey)) is None:
            return None
        known = len(survey.lines)
        for line in survey.through(best.point):
            if (rival := line.best()) is not None and rival.value >= best.value - _TIE * abs(best.value):
                tops += _from(faces, rival)
        tops += _climbs(survey, faces, survey.lines[known:])
        latest = _best(tops, survey)
        assert latest is not None
        if _is_same(latest, best, survey):
            ties = [top for top in _ties(tops) if top.is_confirmed]
            return best._replace(is_flat=any(top.is_flat or not _is_same(top, best, survey) for top in ties))
    return latest._replace(is_confirmed=False) if latest else None


def has_stable_rival(problem: Problem, top: Top) -> bool:
    """Whether a different steady state is stable at the same efforts."""
    state, efforts = np.split(top.point, [problem.count])
    for other in equilibria(problem.model_at(efforts)):
        gaps = np.abs(np.array(list(other.state.values())) - state)
        if other.stable and (gaps > _SAME_STATE * np.where(state > 0, state, state.max())).any():
            return True
    return False


def _from(faces: Faces, start: Candidate) -> Iterator[Top]:
    """The start itself, in case the climb fails, and the top above it."""
    yield Top(start.value, start.point, start.branch, False, start.where == "edge")
    if top := climb(faces.of(start.branch), start.point, start.branch):
        yield top


def _climbs(survey: Survey, faces: Faces, lines: list[Line]) -> Iterator[Top]:
    for count, start in enumerate(_highest(_peaks(lines, stable=True), _CLIMBS), 1):
        survey.progress.say(f"Climbing to the best efforts: start {count}")
        yield from _from(faces, start)
    for count, start in enumerate(_highest(_peaks(lines, stable=False), _RESCUES), 1):
        survey.progress.say(f"Looking for stable states between the lines: start {count}")
        face = faces.of(start.branch)
        point = stable_point_near(face, start.point, start.branch)
        if point is not None and (top := climb(face, point, start.branch)):
            yield top


def _peaks(lines: list[Line], stable: bool) -> Iterator[Candidate]:
    """The nodes that are higher than their neighbours, in each stretch of this stability."""
    for line in lines:
        for branch, curve in zip(line.diagram.branches, line.curves, strict=True):
            for is_stable, part in branch.stretches():
                if is_stable != stable:
                    continue
                heights = np.pad(np.nan_to_num(curve[part], nan=-np.inf), 1, constant_values=-np.inf)
                is_peak = (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])
                for i in part.start + np.flatnonzero(is_peak):
                    is_edge = i in (part.start, part.stop - 1) and branch.values[i] not in line.diagram.span
                    yield line.candidate(branch, branch.track.nodes[i], "edge" if is_edge else "interior")


def _highest(peaks: Iterable[Candidate], most: int) -> list[Candidate]:
    by_face: dict[tuple[int, ...], list[Candidate]] = {}
    for peak in sorted((peak for peak in peaks if np.isfinite(peak.value)), key=lambda peak: -peak.value):
        kept = by_face.setdefault(tuple(peak.branch.track.curve.live), [])
        if len(kept) < most and not any(np.allclose(peak.point, other.point, atol=0) for other in kept):
            kept.append(peak)
    return [peak for kept in by_face.values() for peak in kept]


def _ties(tops: list[Top]) -> list[Top]:
    tops = [top for top in tops if np.isfinite(top.value)]
    highest = max((top.value for top in tops), default=0.0)
    return [top for top in tops if top.value >= highest - _TIE * abs(highest)]


def _best(tops: list[Top], survey: Survey) -> Top | None:
    """Among equal values a confirmed top, and then the least effort."""
    problem = survey.problem

    def rank(top: Top) -> tuple[bool, float]:
        shares = (top.point[problem.count :] - problem.low) / (problem.high - problem.low)
        return not top.is_confirmed, round(shares.sum() / _SAME_EFFORT)

    return min(_ties(tops), key=rank, default=None)


def _is_same(top: Top, other: Top, survey: Survey) -> bool:
    problem = survey.problem
    gaps = np.abs(top.point - other.point)[problem.count :]
    return bool((gaps <= _SAME_EFFORT * (problem.high - problem.low)).all())
