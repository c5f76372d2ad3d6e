"""Lines across the box of efforts, from which the searches start."""

import itertools
from collections.abc import Iterator

import numpy as np

from fishlib.errors import ModelError
from fishlib.harvest.line import Line
from fishlib.harvest.problem import Problem
from fishlib.progress import Progress

_INNER_LINES = 4  # along each effort, both over the whole box and over the part of it where the branches change
_MOST_CORNERS = 4  # with more than three efforts, only some edges of the box are followed
_ROWS, _COLUMNS = 26, 201  # of a map; each row costs one continuation
_INSIDE = 1e-7  # of a range; a branch may end a rounding error short of the side of a map
_SMALL_PART = 0.6  # a part of the box with a side shorter than this share gets lines of its own


class Survey:
    """The ``lines`` followed so far: the edges of the box, some across its inside, and any asked for since."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.problem, self.progress = problem, progress
        self._lines: dict[tuple[float, ...], Line] = {}
        self.failures: list[str] = []
        for index, efforts in self._edges():
            self._try(index, efforts)
        if len(problem.names) > 1:
            self._cross(problem.high)
            reach = self._reach()
            if (reach - problem.low < _SMALL_PART * (problem.high - problem.low)).any():
                self._cross(reach)
        self.typical = self.lines[-len(problem.names) :]  # one along each effort, through no special place

    @property
    def lines(self) -> list[Line]:
        """In the order in which they were followed."""
        return list(self._lines.values())

    def line(self, index: int, efforts: np.ndarray) -> Line:
        """The line along one effort through a point of the box."""
        key = (index, *np.delete(efforts, index).tolist())
        if key not in self._lines:
            self.progress.say(
                f"Following the steady states along {self.problem.names[index]}: line {len(self._lines) + 1}"
            )
            self._lines[key] = Line(self.problem, index, efforts)
        return self._lines[key]

    def through(self, point: np.ndarray) -> list[Line]:
        """The line along each effort through a point."""
        return [self.line(index, point[self.problem.count :]) for index in range(len(self.problem.names))]

    def _try(self, index: int, efforts: np.ndarray) -> None:
        try:
            self.line(index, efforts)
        except ModelError as error:  # the model may be undefined on a side of the box, as when a capacity is zero
            if len(self.problem.names) == 1:
                raise
            self.failures.append(f"Part of the ranges was left out. {error}")

    def _edges(self) -> Iterator[tuple[int, np.ndarray]]:
        low, high = self.problem.low, self.problem.high
        for index in range(len(low)):
            corners = sorted(itertools.product((False, True), repeat=len(low) - 1), key=sum)
            for corner in [*corners[: _MOST_CORNERS - 1], corners[-1]]:
                is_high = [*corner[:index], False, *corner[index:]]
                yield index, np.asarray(np.where(is_high, high, low))

    def _cross(self, high: np.ndarray) -> None:
        """Lines through a Latin square of points, at values that are not round numbers."""
        low, count = self.problem.low, len(high)
        generator = np.random.default_rng(0)
        cells = np.array([generator.permutation(_INNER_LINES) for _ in range(count)]).T
        for fractions in (cells + generator.uniform(0.4, 0.6, cells.shape)) / _INNER_LINES:
            # Few digits keep the exact elimination light.
            steps = [float(f"{step:.3g}") for step in fractions * (high - low)]
            for index in range(count):
                self._try(index, low + steps)

    def _reach(self) -> np.ndarray:
        """For each effort, its last special point. In a range that is far too wide, all the fish are below it."""
        reach = self.problem.low.copy()
        for line in self.lines:
            for special in line.diagram.points:
                reach[line.index] = max(reach[line.index], special.value)
        return np.where(reach > self.problem.low, reach, self.problem.high)


def best_over_plane(
    problem: Problem, through: float, shows_progress: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A grid of two efforts, with a row at ``through``, and the best stable value at each point, or NaN."""
    across = np.linspace(problem.low[0], problem.high[0], _COLUMNS)
    across[[0, -1]] += np.array([1, -1]) * _INSIDE * np.ptp(across)
    up = np.unique([*np.linspace(problem.low[1], problem.high[1], _ROWS), through])
    heights = np.full((len(up), len(across)), np.nan)
    with Progress(shows_progress) as progress:
        for row, level in enumerate(up):
            progress.say(f"Drawing the map: row {row + 1} of {len(up)}")
            try:
                line = Line(problem, 0, np.array([across[0], level]))
            except ModelError:  # as in the survey
                continue
            for branch, curve in zip(line.diagram.branches, line.curves, strict=True):
                for i in np.flatnonzero(branch.stable):
                    ends = i + np.argsort(branch.values[i : i + 2])
                    piece = np.interp(across, branch.values[ends], curve[ends], left=np.nan, right=np.nan)
                    heights[row] = np.fmax(heights[row], piece)
    return across, up, heights
