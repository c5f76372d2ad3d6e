"""From a run that seems to repeat itself to the stable cycle that it is closing in on."""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import solve_ivp

from fishlib.bifurcation.curve import Lost
from fishlib.compiled import UNDEFINED
from fishlib.model import Model
from fishlib.periodic import mesh
from fishlib.periodic.cycle import stability
from fishlib.periodic.field import Field, for_a_solver, plain_rates, rates_of
from fishlib.periodic.orbit import Orbit, solved
from fishlib.runs.lsoda import ONE_AT_A_TIME

_RETURN = 0.02  # a return this near its start, as a share of the swing, is worth solving for
_ON_IT = 1e-5  # as a share of the swing: nothing else can lie between a run this near and a stable cycle
_AS_PREDICTED = 0.3  # otherwise the run must close in at the multiplier's rate, to within this share of it
_FEWEST_STEPS = 500
_MOST_LOOPS = 24
_MOST_TRIED = 4
_STEPS_TO_AN_INTERVAL = 10


class Loops:
    """A run of the ``live`` states, on from ``start``, which holds logarithms where x' = x·g."""

    def __init__(
        self, model: Model, live: tuple[int, ...], start: np.ndarray, swings: np.ndarray, length: float
    ) -> None:
        self.model, self.live, self.start, self.swings = model, live, start, swings
        rates = for_a_solver(plain_rates(model.equations, live), model.parameter_floats)
        self.returns: list[tuple[float, float]] = []  # the time, and the distance from the start
        try:
            heading = np.array(rates(start)) / swings**2
            with ONE_AT_A_TIME:
                self.run = solve_ivp(
                    lambda _, u: rates(u),
                    (0, length),
                    start,
                    "LSODA",
                    rtol=1e-10,
                    atol=1e-10 * swings,
                    max_step=length / _FEWEST_STEPS,
                    dense_output=True,
                )
        except UNDEFINED:
            return
        heights = (self.run.y.T - start) @ heading
        for index in np.flatnonzero((heights[1:-1] < 0) & (heights[2:] >= 0)) + 1:
            times = np.linspace(self.run.t[index], self.run.t[index + 1], 65)
            time = float(np.interp(0, (self.run.sol(times).T - start) @ heading, times))
            self.returns.append((time, float(np.abs((self.run.sol(time) - start) / swings).max())))

    def closed_period(self) -> float | None:
        """The time of the first return, if the run comes back exactly."""
        return next((time for time, distance in self.returns if distance < _ON_IT / 100), None)

    def stable_cycle(self) -> Orbit | None:
        """The cycle of the shortest period that is stable, and that the run is seen to approach."""
        for guess in self._guesses():
            try:
                orbit = _once_round(solved(guess))
            except Lost:
                continue
            is_moving = orbit.length(orbit.swing) > guess.length(guess.swing) / 2
            if is_moving and stability(orbit) and self._approaches(orbit):
                return orbit
        return None

    def _guesses(self) -> Iterator[Orbit]:
        is_log = rates_of(self.model.equations, self.live)[0]
        for period in [time for time, distance in self.returns if distance < _RETURN][:_MOST_TRIED]:
            steps = np.append(self.run.t[self.run.t < period], period)
            count = int(np.clip(len(steps) // _STEPS_TO_AN_INTERVAL, 2 * mesh.FEWEST_INTERVALS, mesh.MOST_INTERVALS))
            edges = np.interp(np.linspace(0, len(steps) - 1, count + 1), np.arange(len(steps)), steps) / period
            times = mesh.node_times(edges)
            values = self.run.sol(period * times.ravel()).T.reshape(*times.shape, -1)
            values -= times[..., None] * (values[-1, -1] - values[0, 0])  # closes the gap
            self._origin = np.where(is_log, values.max(axis=(0, 1)), 0)
            centre, scales = np.zeros((2, len(self.model.states)))
            centre[list(self.live)] = np.where(is_log, np.exp(self._origin), 0)
            scales[list(self.live)] = np.abs(values).max(axis=(0, 1))
            field = Field(self.model, None, self.live, centre, scales)
            yield Orbit(field, edges, np.append((values - self._origin) / field.scales, [np.log(period), 0]))

    def _approaches(self, orbit: Orbit) -> bool:
        loops = int(self.run.t[-1] / orbit.period)
        first = self._distance(orbit, self.start)
        last = self._distance(orbit, self.run.sol(loops * orbit.period))
        if last < _ON_IT:
            return True
        own = orbit.spectrum.multipliers[~orbit.spectrum.is_invasion]
        predicted = loops * np.log(abs(own[0]) + 1e-300)
        return bool(loops and first < 2 * _RETURN and abs(np.log(last / first) / predicted - 1) < _AS_PREDICTED)

    def _distance(self, orbit: Orbit, point: np.ndarray) -> float:
        """From a point of the run to the nearest point of the orbit, found on ever finer samples."""
        times = mesh.sampled(mesh.node_times(orbit.edges)[..., None])[:, 0]
        for _ in range(4):
            curve = mesh.values_at(orbit.edges, orbit.values, times % 1) * orbit.field.scales + self._origin
            distances = np.linalg.norm((curve - point) / self.swings, axis=1)
            index = int(distances.argmin())
            reach = np.diff(times)[max(0, index - 2) : index + 2].max()
            times = times[index] + reach * np.linspace(-1, 1, 41)
        return float(distances.min())


def _once_round(orbit: Orbit) -> Orbit:
    """A run may first seem to return after several loops of one cycle. Its period is that of a single loop."""
    times = mesh.node_times(orbit.edges)
    for loops in range(_MOST_LOOPS, 1, -1):
        shifted = mesh.values_at(orbit.edges, orbit.values, (times + 1 / loops) % 1)
        if np.abs(shifted - orbit.values).max() < _ON_IT * np.ptp(orbit.values):
            edges = np.append(orbit.edges[orbit.edges * loops < 0.999] * loops, 1)
            values = mesh.values_at(orbit.edges, orbit.values, mesh.node_times(edges) / loops)
            return solved(Orbit(orbit.field, edges, np.append(values, [np.log(orbit.period / loops), 0])))
    return orbit
