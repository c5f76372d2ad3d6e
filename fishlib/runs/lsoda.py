"""The quick route for ordinary equations: LSODA, started afresh at each stop."""

import threading
import warnings
from collections.abc import Callable, Sequence

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from fishlib.compiled import UNDEFINED
from fishlib.runs.coordinates import LOG_OF_LARGEST, Coordinates
from fishlib.runs.timetable import inside

# odeint reports trouble by a warning. The filters belong to the whole process, and threads that save and restore them
# in turn would leave them changed. Older SciPy also keeps LSODA's state in one place for all threads.
ONE_AT_A_TIME = threading.RLock()
_FREE_STOPS = 100  # each season repeats the error of the last, so with more stops than this the steps are held tighter


def lsoda(
    frame: Coordinates,
    parameters: Sequence[float],
    start: np.ndarray,
    times: np.ndarray,
    tolerance: float,
    max_step: float,
    stops: np.ndarray,
) -> np.ndarray | None:
    """The variables at ``times``. None at any sign of trouble, which collocation then gets past or explains."""
    tolerance /= max(1, len(stops) / _FREE_STOPS)
    relative, absolute = (bound[:, 0] for bound in frame.tolerances(start[:, None], max(tolerance / 2000, 1e-13)))
    state, now, parts = frame.from_states(start), 0.0, []
    with ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)
        for stop, wanted in zip(stops.tolist(), np.split(times, times.searchsorted(stops[:-1])), strict=True):
            try:
                # Time is counted from the last stop, so that the first steps after it can be very short.
                solution, details = odeint(
                    _rates(frame, parameters, now, stop),
                    state,
                    np.concatenate([[now], wanted, [stop]]) - now,
                    rtol=relative,
                    atol=absolute,
                    tcrit=[stop - now],
                    hmax=min(max_step, times[-1] / 50),
                    mxstep=200_000,
                    full_output=True,
                )
            except UNDEFINED:
                return None
            if details["message"] != "Integration successful.":
                return None
            # At a blow-up LSODA can stop short and still report success.
            has_arrived = details["tcur"][-1] >= (stop - now) * (1 - 1e-12) and (np.abs(solution[1:]) < 1e100).all()
            if not (has_arrived and (solution[1:, frame.is_log] < LOG_OF_LARGEST).all()):
                return None
            state, now = solution[-1], stop
            parts.append(solution[1:-1])
    return np.concatenate(parts).T


def plain_lsoda(
    rates: Callable[[np.ndarray, float], list[float]], start: np.ndarray, times: np.ndarray, tolerance: float
) -> np.ndarray | None:
    """Any smooth system, with a row for each time. None if the solver fails."""
    with ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)
        try:
            solution, details = odeint(
                rates, start, times, rtol=tolerance, atol=tolerance, mxstep=200_000, full_output=True
            )
        except UNDEFINED:
            return None
    return solution if details["message"] == "Integration successful." and np.isfinite(solution).all() else None


def _rates(
    frame: Coordinates, parameters: Sequence[float], now: float, stop: float
) -> Callable[[np.ndarray, float], list[float]]:
    function = frame.function("math")
    if not frame.equations.is_seasonal:
        return lambda u, _: function(u.tolist(), parameters)
    low, high = map(float, inside(now, stop))
    return lambda u, elapsed: function(u.tolist(), (*parameters, min(max(now + elapsed, low), high)))
