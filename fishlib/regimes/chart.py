"""`regime_map`: what is stable across a plane of two parameters."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fishlib.bifurcation.curve import SPAN
from fishlib.bifurcation.diagram import checked_range
from fishlib.compiled import UNDEFINED, compile_function
from fishlib.errors import ModelError
from fishlib.model import Model
from fishlib.progress import Progress
from fishlib.regimes.atlas import Atlas, Stretch
from fishlib.regimes.cells import PIXELS, Cells
from fishlib.regimes.notes import notes_on
from fishlib.regimes.plane import Plane
from fishlib.regimes.results import Border, MapPoint, RegimeMap, Region

# Two slices cross at each of these fractions of the ranges, which are off round numbers and off the diagonal. The outer
# ones are just inside the frame, which most curves reach.
_SLICES = ((0.0011, 0.0017), (0.4713, 0.5291), (0.9987, 0.9979))
_CHECKS = 36  # spread over the plane, besides those in each patch and beside each border
_SLOW_CHECKS = 20  # where each needs a numerical search
_PLASTIC = 1.324717957244746  # multiples of its inverse powers fill a square evenly
_BESIDE = 1e-5 * SPAN  # far more than the error of a border, and far less than a pixel
_CLEAR = 3 * SPAN / PIXELS  # far enough from a border to be in the patch beside it
_MOST_ROUNDS = 3  # of new slices through the samples that disagree
_MOST_NEW_SLICES = 3  # pairs in one round


def regime_map(model: Model, /, *, progress: bool = True, **ranges: Sequence[float]) -> RegimeMap:
    """Map what is stable as two parameters change, as in ``regime_map(model, k=(1, 6), e2=(0, 100))``.

    Folds, branch points and Hopf points are found along slices of the plane, as in `continuation`. Each is then
    followed in both parameters, and so is any curve that meets it. Cusp, Bogdanov-Takens and Bautin points are zeros
    of test functions along these curves (Kuznetsov, Elements of Applied Bifurcation Theory). Under a delay the
    characteristic equation takes the place of the eigenvalues, so the map is the stability chart.

    Each patch between the borders takes its colour from `equilibria`, and is checked at further points. Where two
    samples disagree, new slices look for the missing border; if they do not find it, a note says where. Only
    equilibria with no negative state count, and cycles are not followed.

    Parameters
    ----------
    **ranges
        Two parameters, each with the ends of its range. The first is drawn along the horizontal axis.
    progress
        Show a line of progress if the work is long.
    """
    plane = _checked_plane(model, ranges)
    with Progress(progress) as line, np.errstate(all="ignore"):
        atlas = Atlas(plane, line.say)
        cells = _survey(atlas, line.say)
        disagreements = list(cells.disagreements().values())
        regions = _regions(cells)
    loose_ends = atlas.loose_ends()
    borders = tuple(_border(stretch) for stretch in atlas.stretches if stretch.is_border)
    others = tuple(_border(stretch) for stretch in atlas.stretches if not stretch.is_border)
    points = [
        MapPoint(kind, plane.values(spot.place), dict(zip(model.states, spot.state, strict=True)))
        for kind, spot in sorted(atlas.points, key=lambda point: point[1].place.tolist())
    ]
    doubts = tuple(plane.values(place) for place in (*disagreements, *loose_ends))
    notes = tuple(notes_on(atlas, regions, disagreements, loose_ends))
    return RegimeMap(model, plane.ranges, regions, borders, others, tuple(points), doubts, notes)


def _checked_plane(model: Model, ranges: Mapping[str, Any]) -> Plane:
    if not isinstance(model, Model):
        raise TypeError(f"regime_map needs a Model, as from Model.parse or paper, not {model!r:.40}.")
    model.equations.refuse_seasons("the model has no fixed equilibria to map")
    if model.equations.has_clock:
        raise ModelError("One state changes at a constant rate, like a clock, so the model has no equilibria to map.")
    if len(ranges) != 2:
        raise ModelError(
            f"A map needs the ranges of two parameters, as in regime_map(model, r=(0, 2), K=(1, 5)), not {len(ranges)}."
            " For one parameter, use continuation."
        )
    checked = dict(checked_range(model, name, span) for name, span in ranges.items())
    if len(checked) < 2:
        raise ModelError(f"{' and '.join(ranges)} are spellings of one name. Give two different parameters.")
    model = model.with_values(**{name: sum(ends) / 2 for name, ends in checked.items()})
    _ = model.parameter_floats  # names any missing value
    plane = Plane(model, checked)
    if model.equations.delayed:
        _refuse_negative_delays(plane)
    return plane


def _refuse_negative_delays(plane: Plane) -> None:
    equations = plane.model.equations
    lags = compile_function(equations, equations.lags)
    for corner in map(np.array, itertools.product((0, SPAN), repeat=2)):
        try:
            shortest = min(lags([1.0] * len(equations.states), plane.parameters(corner)))
        except UNDEFINED:
            continue
        if shortest < -1e-12 * plane.stretch.max():  # less is the rounding of a difference that is zero
            raise ModelError(f"A delay is {shortest:g} at {plane.describe(corner)}, but a delay cannot be negative.")


def _survey(atlas: Atlas, say: Callable[[str], None]) -> Cells:
    """Find borders and check the patches between them, until the checks pass or the rounds run out."""
    lines = [(axis, SPAN * np.array(fractions)) for fractions in _SLICES for axis in (0, 1)]
    spread = _spread(atlas.plane)
    tried: list[list[float]] = []
    for _ in range(_MOST_ROUNDS + 1):
        atlas.add_slices(lines)
        borders = [stretch for stretch in atlas.stretches if stretch.is_border]
        cells = Cells(atlas.plane, [stretch.places() for stretch in borders], say)
        cells.judge([*spread, *(place for stretch in borders for place in _either_side(stretch))])
        places = [place for place in cells.disagreements().values() if place.tolist() not in tried]
        if not places:
            break
        tried += [place.tolist() for place in places[:_MOST_NEW_SLICES]]
        lines = [(axis, place) for place in places[:_MOST_NEW_SLICES] for axis in (0, 1)]
    return cells


def _spread(plane: Plane) -> np.ndarray:
    """Places spread evenly over the plane, on no grid."""
    places = SPAN * ((0.5 + np.arange(1, _CHECKS + 1)[:, None] / [_PLASTIC, _PLASTIC**2]) % 1)
    return places if plane.equilibria(places[0]).complete else places[:_SLOW_CHECKS]


def _either_side(stretch: Stretch) -> Iterator[np.ndarray]:
    """Places off the middle of a border. The nearer two find a region that is too thin to have a pixel."""
    places = np.array([node.position[-2:] for node in stretch.nodes])
    along = np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum()
    if along[-1] > 10 * _BESIDE and len(places) > 2:
        node = stretch.nodes[1 + int(np.abs(along[:-1] - along[-1] / 2).argmin())]
        across = np.array([-node.tangent[-1], node.tangent[-2]])
        for distance in (-_CLEAR, -_BESIDE, _BESIDE, _CLEAR):
            place = node.position[-2:] + distance * across / np.linalg.norm(across)
            if 0 < place.min() and place.max() < SPAN:
                yield place


def _regions(cells: Cells) -> tuple[Region, ...]:
    plane = cells.plane
    painted, grid = cells.painted()
    sampled = [plane.regime(np.array(place)) for place in plane.samples]
    regions = []
    for index, regime in enumerate(dict.fromkeys([*painted, *sampled])):
        mask = (grid == index).T
        example = plane.short_values(cells.example(regime))
        regions.append(Region(regime.stable, regime.undecided, regime.label, float(mask.mean()), example, mask))
    return tuple(sorted(regions, key=lambda region: -region.share))


def _border(stretch: Stretch) -> Border:
    locus, plane = stretch.locus, stretch.locus.plane
    spots = [locus.spot(node.position) for node in stretch.nodes]
    values = plane.low + plane.stretch * np.array([spot.place for spot in spots])
    states = np.maximum([spot.state for spot in spots], 0)
    return Border(
        locus.kind,
        dict(zip(plane.names, values.T, strict=True)),
        dict(zip(plane.model.states, states.T, strict=True)),
        np.array([spot.frequency for spot in spots]) if locus.kind == "hopf" else None,
        stretch.supercritical,
        plane.low + plane.stretch * stretch.places(),
    )
