"""The patches into which the borders cut the plane, on a grid of pixels, each judged by `equilibria`."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from fishlib.bifurcation.curve import SPAN
from fishlib.regimes.plane import Plane, Regime

PIXELS = 600  # along each side: the steps are then narrower than the line drawn over them
_PIXEL = SPAN / PIXELS
_SMALLEST_PATCH = 8  # pixels; smaller ones are crumbs between two borders that touch
_MORE_SAMPLES = 150  # shared among the patches that turn out to hold more than one regime


class Cells:
    """``patches[i, j]`` numbers the patch of a pixel, from 1. It is 0 on a border."""

    def __init__(self, plane: Plane, lines: Sequence[np.ndarray], say: Callable[[str], None]) -> None:
        self.plane, self.say = plane, say
        is_free = np.ones((PIXELS, PIXELS), dtype=bool)
        for line in lines:
            is_free[_pixels(_filled_in(line))] = False
        self.patches = ndimage.label(is_free)[0]
        self.patches[np.bincount(self.patches.ravel())[self.patches] < _SMALLEST_PATCH] = 0
        self.depth = ndimage.distance_transform_edt(np.pad(is_free, 1))[1:-1, 1:-1]

    def judge(self, places: Sequence[np.ndarray]) -> None:
        """Ask what is stable at these places, and at the heart of each patch that has fewer than two samples."""
        for place in places:
            self._sample(place)
        known = self._samples()
        for patch in np.unique(self.patches[self.patches > 0]):
            if len(known.get(patch, ())) < 2:
                heart = np.where(self.patches == patch, self.depth, 0).argmax()
                self._sample(_centres(np.array(np.unravel_index(heart, self.patches.shape))))

    def _sample(self, place: np.ndarray) -> Regime:
        self.say(f"Checking what is stable at point {len(self.plane.samples) + 1}")
        return self.plane.regime(place)

    def _samples(self) -> dict[int, list[tuple[np.ndarray, Regime]]]:
        """The samples of each patch. One beside a border is left out, as a border may cut the corner of its pixel."""
        found: dict[int, list[tuple[np.ndarray, Regime]]] = {}
        for place in map(np.array, self.plane.samples):
            pixel = _pixels(place)
            is_central = np.abs(place - _centres(np.array(pixel))).max() < _PIXEL / 100
            if self.patches[pixel] and (is_central or self.depth[pixel] > 1):
                found.setdefault(int(self.patches[pixel]), []).append((place, self.plane.regime(place)))
        return found

    def disagreements(self) -> dict[int, np.ndarray]:
        """For each patch whose samples differ, the place of one in the minority."""
        found = {}
        for patch, samples in self._samples().items():
            counts = Counter(regime for _, regime in samples)
            if len(counts) > 1:
                found[patch] = min(samples, key=lambda sample: counts[sample[1]])[0]
        return found

    def painted(self) -> tuple[list[Regime], np.ndarray]:
        """The regimes, and each pixel's index among them. In a patch that has several, the nearest sample decides."""
        mixed = self.disagreements()
        rng = np.random.default_rng(0)
        for patch in mixed:
            pixels = np.argwhere(self.patches == patch)
            for pixel in rng.choice(pixels, _MORE_SAMPLES // len(mixed)):
                self._sample(_centres(pixel + rng.uniform(-0.4, 0.4, 2)))  # a centre may be on a diagonal border
        regimes: dict[Regime, int] = {}
        grid = np.zeros(self.patches.shape, dtype=int)
        for patch, samples in self._samples().items():
            indices = np.array([regimes.setdefault(regime, len(regimes)) for _, regime in samples])
            inside = self.patches == patch
            nearest = 0
            if patch in mixed:
                nearest = KDTree([place for place, _ in samples]).query(_centres(np.argwhere(inside)))[1]
            grid[inside] = indices[nearest]
        beside = ndimage.distance_transform_edt(self.patches == 0, return_distances=False, return_indices=True)
        return list(regimes), grid[tuple(beside)]

    def example(self, regime: Regime) -> np.ndarray:
        """The sample with this regime that is furthest from every border."""
        places = [place for place in map(np.array, self.plane.samples) if self.plane.regime(place) == regime]
        return max(places, key=lambda place: self.depth[_pixels(place)])


def _pixels(places: np.ndarray) -> tuple[np.ndarray, ...]:
    return tuple(np.clip((places / _PIXEL).astype(int), 0, PIXELS - 1).T)


def _centres(pixels: np.ndarray) -> np.ndarray:
    return (pixels + 0.5) * _PIXEL


def _filled_in(line: np.ndarray) -> np.ndarray:
    """Places along a line, so close that their pixels leave no gap."""
    along = np.concatenate([[0], np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()])
    steps = np.union1d(along, np.arange(0, along[-1], _PIXEL / 4))
    return np.column_stack([np.interp(steps, along, column) for column in line.T])
