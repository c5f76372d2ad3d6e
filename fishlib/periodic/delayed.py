"""The stable cycle that a run of a delay model has reached, by collocation (Engelborghs and others, as in DDE-BIFTOOL).

A delayed value is read from the same closed curve, a share of the period earlier.
"""

import math
from functools import lru_cache

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import splu

from fishlib.compiled import Compiled, compile_groups
from fishlib.equations import Equations
from fishlib.model import Model
from fishlib.periodic import mesh
from fishlib.periodic.cycle import ACCURACY, Cycle, cycle_of
from fishlib.periodic.field import Field, rates_of, stacked
from fishlib.periodic.floquet import Spectrum
from fishlib.periodic.mesh import DEGREE, GAUSS_POINTS, NODE_WEIGHTS, SLOPES
from fishlib.periodic.orbit import Orbit

_RETURN = 1e-4  # of the swing. A run that repeats this well has nothing between it and the cycle
_SAME = 1e-2  # of the swing: the solved cycle must be the one that the run is on
_CONVERGED = 1e-10
_DEFECT = 1e-7
_MOST_MEMORY = 1200  # values in the past that a disturbance has; their eigenvalues take a second or two
_KEPT = 6  # of the infinitely many multipliers


def delayed_cycle(model: Model, times: np.ndarray, carried: np.ndarray) -> Cycle | None:
    """``carried`` holds a few loops of the states at many times, as logarithms where x' = x·g."""
    period = _period(times, carried)
    if period is None:
        return None
    live = tuple(range(len(carried)))
    is_log = rates_of(model.equations, live)[0]
    origin = np.where(is_log, carried.max(axis=1), 0)
    field = Field(model, None, live, np.where(is_log, np.exp(origin), 0), np.abs(carried).max(axis=1))
    curve = CubicSpline((times - times[-1]) / period + 1, (carried.T - origin) / field.scales)
    edges = np.linspace(0, 1, 3 * mesh.FEWEST_INTERVALS + 1)
    orbit = Orbit(field, edges, np.append(curve(mesh.node_times(edges)), [math.log(period), 0]))
    with np.errstate(all="ignore"):
        try:
            for _ in range(5):
                system = _newton(orbit)
                defects = system.defects()
                if defects.max() < _DEFECT:
                    break
                edges = mesh.spread(orbit.edges, (10 * defects / _DEFECT) ** (1 / (DEGREE + 1)))
                orbit = Orbit(field, edges, system.orbit.carry(system.orbit.position, edges))
            else:
                return None
            orbit, spectrum = system.orbit, system.spectrum()
        except (np.linalg.LinAlgError, RuntimeError, ValueError, OverflowError):
            return None
    gaps = np.abs(orbit.values - curve(mesh.node_times(orbit.edges))).max(axis=(0, 1))
    is_reached = (gaps <= _SAME * np.ptp(orbit.values, axis=(0, 1)) + ACCURACY).all()
    is_stable = spectrum is not None and abs(spectrum.multipliers[0]) < 1 - 3 * spectrum.error - ACCURACY
    return cycle_of(orbit, spectrum, True) if spectrum and is_reached and is_stable else None


def _period(times: np.ndarray, carried: np.ndarray) -> float | None:
    """The shortest shift that lays the end of the run on itself. One state alone may pass a value several times."""
    swings = np.ptp(carried, axis=1) + 1e-300
    leading = carried[np.argmax(swings / np.abs(carried).max(axis=1))]
    rising = CubicSpline(times, leading - (leading.min() + leading.max()) / 2)
    crossings = [time for time in rising.roots(extrapolate=False) if rising(time, 1) > 0]
    curve = CubicSpline(times, carried.T / swings)
    for earlier in crossings[-2::-1]:
        period = crossings[-1] - earlier
        loop = np.linspace(times[-1] - period, times[-1], 400)
        if loop[0] - period > times[0] and np.abs(curve(loop) - curve(loop - period)).max() < _RETURN:
            return float(period)
    return None


@lru_cache(maxsize=32)
def _compiled(equations: Equations) -> Compiled:
    """Rows of (rate, derivatives by the present states, derivatives by the delayed terms), in the field's variables."""
    is_log, rates, _ = rates_of(equations, tuple(range(len(equations.states))))
    stand_ins = {item.term: sp.Dummy() for item in equations.delayed}
    variables = [*equations.variables, *stand_ins.values()]
    owners = [*equations.states, *(item.state for item in equations.delayed)]
    factors = [x if is_log[equations.states.index(name)] else 1 for x, name in zip(variables, owners, strict=True)]
    entries = []
    for rate in rates.xreplace(stand_ins):
        entries += [rate, *(rate.diff(x) * factor for x, factor in zip(variables, factors, strict=True))]
    return compile_groups([variables, equations.parameter_symbols], entries, "numpy")


def _reader(edges: np.ndarray, times: np.ndarray, slopes: bool = False) -> sparse.csr_array:
    """The matrix from the values at the nodes, each shared node once, to the values or slopes at these times."""
    index = np.clip(edges.searchsorted(times, side="right") - 1, 0, len(edges) - 2)
    widths = np.diff(edges)[index]
    entries = mesh.reader((times - edges[index]) / widths)
    entries = entries @ SLOPES / widths[:, None] if slopes else entries
    rows, columns = np.broadcast_arrays(np.arange(len(times))[:, None], DEGREE * index[:, None] + np.arange(DEGREE + 1))
    shape = (len(times), DEGREE * (len(edges) - 1) + 1)
    return sparse.csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape=shape)


class _System:
    """The collocation equations at one guess. Unknowns are ordered by state, and then by node."""

    def __init__(self, orbit: Orbit) -> None:
        self.orbit, model = orbit, orbit.field.model
        self.size, self.edges = orbit.field.size, orbit.edges
        self.nodes = np.vstack([orbit.values[:, :-1].reshape(-1, self.size), orbit.values[0, 0]])
        self.times = (self.edges[:-1, None] + np.diff(self.edges)[:, None] * GAUSS_POINTS).ravel()
        lags = [float(lag) / orbit.period for lag in model.equations.lags.subs(model.values)]
        # Each variable of the rates is one state, some share of the period ago.
        owners = [model.states.index(item.state) for item in model.equations.delayed]
        self.variables = [*((i, 0.0) for i in range(self.size)), *zip(owners, lags, strict=True)]
        self.rates, self.derivatives = self._rates_at(self.times)

    def _rates_at(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Per period: the rates, and their derivatives by each variable."""
        field = self.orbit.field
        states = [field.states(self._at(times - lag))[:, owner] for owner, lag in self.variables]
        rows = stacked(_compiled(field.model.equations)(states, field.model.parameter_floats), times.shape)
        rows = rows.reshape(len(times), self.size, -1) * self.orbit.period / field.scales[:, None]
        return rows[..., 0], rows[..., 1:] * field.scales[[owner for owner, _ in self.variables]]

    def _at(self, times: np.ndarray, slopes: bool = False) -> np.ndarray:
        return _reader(self.edges, times % 1, slopes) @ self.nodes

    def _matrix(self, edges: np.ndarray, is_closed: bool) -> sparse.csc_array:
        """That of v' minus the linearised rates. Unless ``is_closed``, the edges reach back past the longest lag."""
        slopes = _reader(edges, self.times, slopes=True)
        blocks = [[slopes * float(i == j) for j in range(self.size)] for i in range(self.size)]
        for position, (owner, lag) in enumerate(self.variables):
            past = _reader(edges, (self.times - lag) % 1 if is_closed else self.times - lag)
            for i in range(self.size):
                blocks[i][owner] = blocks[i][owner] - past * self.derivatives[:, i, position, None]
        return sparse.csc_array(sparse.bmat(blocks))

    def step(self) -> np.ndarray:
        """Newton's step, as a change in the orbit's position."""
        count = len(self.nodes)
        by_period = -self.rates
        for position, (owner, lag) in enumerate(self.variables):
            drift = lag * self._at(self.times - lag, slopes=True)[:, owner, None]
            by_period = by_period - self.derivatives[..., position] * drift
        closing = sparse.kron(sparse.identity(self.size), np.eye(1, count) - np.eye(1, count, count - 1))
        phase = (SLOPES @ self.orbit.values * NODE_WEIGHTS[:, None])[:, :-1].reshape(-1, self.size)
        phase = np.vstack([phase, np.zeros(self.size)]).T.reshape(1, -1)
        matrix = sparse.bmat(
            [[self._matrix(self.edges, True), by_period.T.reshape(-1, 1)], [closing, None], [phase, None]], "csc"
        )
        residuals = (self.rates - self._at(self.times, slopes=True)).T.ravel()
        solution = splu(matrix).solve(np.append(residuals, np.zeros(self.size + 1)))
        changes = solution[:-1].reshape(self.size, count).T
        nodes = DEGREE * np.arange(len(self.edges) - 1)[:, None] + np.arange(DEGREE + 1)
        return np.append(changes[nodes], [solution[-1], 0])

    def defects(self) -> np.ndarray:
        """For each interval, u' - f at its start, times its length."""
        starts = self.edges[:-1]
        gaps = self._at(starts, slopes=True) - self._rates_at(starts)[0]
        return np.abs(gaps).max(axis=1) * np.diff(self.edges)

    def spectrum(self) -> Spectrum | None:
        """The eigenvalues of the map that carries the past of a disturbance one period on; None if it is too large."""
        longest = max(lag for _, lag in self.variables)
        loops = np.arange(-math.ceil(longest), 1)
        if (len(loops) - 2) * len(self.nodes) * self.size > _MOST_MEMORY:
            return None
        edges = np.append(loops[:, None] + self.edges[:-1], 1)
        edges = edges[max(0, edges.searchsorted(-longest, side="right") - 1) :]
        count, new = DEGREE * (len(edges) - 1) + 1, len(self.nodes) - 1
        if (count - new) * self.size > _MOST_MEMORY:
            return None
        columns = np.arange(self.size * count).reshape(self.size, count)
        past, future = columns[:, : count - new].ravel(), columns[:, count - new :].ravel()
        matrix = self._matrix(edges, False)
        whole = np.zeros((self.size * count, len(past)))
        whole[past] = np.eye(len(past))
        whole[future] = -splu(matrix[:, future]).solve(matrix[:, past].toarray())
        multipliers = np.linalg.eigvals(whole[columns[:, new:].ravel()])
        trivial = np.abs(multipliers - 1).argmin()
        others = np.delete(multipliers, trivial)
        others = others[np.lexsort((-others.imag, -np.abs(others)))]
        others = others[: max(1, min(_KEPT, int((np.abs(others) > ACCURACY).sum())))]
        return Spectrum(np.real_if_close(others), np.zeros(len(others), dtype=bool), abs(multipliers[trivial] - 1))


def _newton(orbit: Orbit) -> _System:
    closed = orbit.values.copy()
    closed[-1, -1] = closed[0, 0]
    orbit = Orbit(orbit.field, orbit.edges, np.append(closed, orbit.position[-2:]))
    for _ in range(10):
        system = _System(orbit)
        step = system.step()
        if np.abs(step / orbit.sizes).max() < _CONVERGED:
            return system
        orbit = orbit.moved(step)
    raise RuntimeError("Newton's method did not converge.")
