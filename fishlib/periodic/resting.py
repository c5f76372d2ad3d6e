"""Whether a run is coming to rest, and at which equilibrium."""

import numpy as np
from scipy.optimize import least_squares

from fishlib.compiled import UNDEFINED, compile_function
from fishlib.precise import mp
from fishlib.runs.single import Run
from fishlib.steady.results import Equilibria, Equilibrium
from fishlib.steady.stability import judge

# Distances are shares of each state's size.
_ARRIVED = 1e-5
_ROUNDING = 1e-9
_RARER = 1e-100
_LINEAR = 0.03  # within this, a run that closes in at the eigenvalue's own rate is past any other motion
_AS_PREDICTED = 0.3
_ARRIVED_SLOWLY = 1e-7  # where linearisation does not decide


def resting_point(run: Run, found: Equilibria, sizes: np.ndarray) -> Equilibrium | None:
    """The equilibrium that the run has reached, or is surely spiralling into. ``sizes`` holds one for each state."""
    listed = [*found, *found.limits]
    for item in listed:
        if _settles_at(run, item, listed, sizes):
            return item
    if found.complete and not found.families or (np.ptp(run.values, axis=1) > _ARRIVED_SLOWLY * sizes).any():
        return None
    unlisted = _solved_near(run, sizes)
    return unlisted if unlisted and _settles_at(run, unlisted, [], sizes) else None


def _settles_at(run: Run, item: Equilibrium, listed: list[Equilibrium], sizes: np.ndarray) -> bool:
    point = np.array(list(item.state.values()))
    scales = np.where(point != 0, np.abs(point), sizes)
    gaps = np.abs(run.values - point[:, None]) / scales[:, None]
    if item.stable is False:  # a run may linger beside it for very long, and still leave
        return False
    others = [np.abs((list(other.state.values()) - point) / scales).max() for other in listed if other is not item]
    room = min(others, default=np.inf) / 10
    first, last = (part.max() for part in np.array_split(gaps, 2, axis=1))
    if _is_recovering(run, point) or last > room:
        return False
    if not item.stable and _is_repelled(run, point):
        return False
    if last < _ROUNDING or (last <= first and last < (_ARRIVED if item.stable else _ARRIVED_SLOWLY)):
        return True
    if not item.stable or first > _LINEAR:
        return False
    predicted = item.eigenvalues[0].real * (run.t[-1] - run.t[0]) / 2
    return bool(predicted < -0.02 and abs(np.log(last / first) / predicted - 1) < _AS_PREDICTED)


def _is_recovering(run: Run, point: np.ndarray) -> bool:
    """Whether a species that is absent at the point is growing, however rare it is."""
    for name in (name for name, value in zip(run.model.states, point, strict=True) if value == 0):
        first, last = (part.max() for part in np.array_split(run.log10(name), 2))
        if last > first and last > -np.inf and name in run._logs:
            return True
    return False


def _is_repelled(run: Run, point: np.ndarray) -> bool:
    """Whether the species that seem to vanish would grow if they were rarer still, as under Gompertz's law."""
    model, final = run.model, run.values[:, -1]
    is_vanishing = (point == 0) & (final > 0)
    rarer = np.where(is_vanishing, final * _RARER, final)
    try:
        rates = compile_function(model.equations, model.equations.steady_rhs)(rarer.tolist(), model.parameter_floats)
        return bool(is_vanishing.any() and (np.array(rates, dtype=float)[is_vanishing] > 0).all())
    except UNDEFINED:
        return False


def _solved_near(run: Run, sizes: np.ndarray) -> Equilibrium | None:
    """An equilibrium that the list lacks, such as one point of a whole curve of them."""
    model, final = run.model, run.values[:, -1]
    rates = compile_function(model.equations, model.equations.steady_rhs)
    is_free = (np.abs(final) > _ARRIVED_SLOWLY * sizes) | (np.ptp(run.values, axis=1) < _ARRIVED * np.abs(final))
    sizes = np.where(is_free, np.abs(final), sizes)

    def point(shares: np.ndarray) -> np.ndarray:
        state = np.zeros(len(final))
        state[is_free] = shares * sizes[is_free]
        return state

    def drifts(shares: np.ndarray) -> np.ndarray:
        return np.array(rates(point(shares).tolist(), model.parameter_floats), dtype=float) * run.t[-1] / sizes

    try:
        shares = (final / sizes)[is_free]
        if is_free.any() and np.abs(drifts(shares)).max() > 0:
            shares = least_squares(drifts, shares, xtol=1e-15, ftol=None, gtol=None, max_nfev=50).x
        if not np.abs(drifts(shares)).max() < _ROUNDING:
            return None
    except UNDEFINED:
        return None
    return judge(model, [tuple(map(mp.mpf, point(shares).tolist()))])[0]
