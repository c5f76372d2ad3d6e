"""The best fit of the yearly model, with no starting guess.

Good fits lie in a curved valley beside the values at which the stock collapses, and for a stock that has long been
low the valley can be a billionth of K wide. A plain grid steps over it. So each search first finds the K of collapse,
and then measures K from there, on a logarithmic scale.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.optimize import least_squares
from scipy.special import expit

from fishlib.stock.catches import Floats
from fishlib.stock.yearly import Yearly

RATES = (1e-4, 2.0)  # above 2, even an unfished stock would swing for ever
YIELDS = (1e-3, 1e2)  # the greatest yield, as a multiple of the largest catch
STARTS = (1e-4, 2.0)  # a free first stock, as a share of K
_MOST_PRESSURE = 3.0  # no stock within these bounds survives a catch of 3 K

_RATE_GRID = np.log(np.concatenate([np.geomspace(RATES[0], 0.03, 6)[:-1], np.geomspace(0.03, 0.5, 13)[:-1]]))
_RATE_GRID = np.concatenate([_RATE_GRID, np.log(np.linspace(0.5, RATES[1], 13))])
_START_GRID = np.log(
    [STARTS[0], 3e-4, 1e-3, 3e-3, 0.01, 0.02, 0.04, 0.07, 0.12, 0.2, 0.3, 0.45, 0.6, 0.8, 1, 1.3, 1.6, 2]
)
# How near to collapse, as a logit: from 1e-7 of the way there to within 1e-12 of it.
_NEARNESS_GRID = np.concatenate([np.arange(-16, -4, 2.0), np.arange(-4, 8, 0.5), np.arange(8, 28, 1.0)])
_VALLEYS = 4  # how many of the grid's separate low places are followed to the bottom


class Trial(NamedTuple):
    """Values of the model without units, and how badly they fit. Each may be an array."""

    rss: Any
    r: Any
    pressure: Any
    start: Any

    def pick(self, index: Any) -> "Trial":
        """The trials at this index of the arrays."""
        return Trial(*(values[index] for values in np.broadcast_arrays(*self)))

    def best_of_last_axis(self) -> "Trial":
        """The best trial in each row."""
        chosen = self.rss.argmin(axis=-1)[..., None]
        return Trial(*(np.take_along_axis(values, chosen, -1)[..., 0] for values in np.broadcast_arrays(*self)))

    def greatest_yield(self, yearly: Yearly) -> Any:
        """As a multiple of the largest catch."""
        return self.r * yearly.curve.best_growth / self.pressure


def best_for_rates(yearly: Yearly, r: Floats, start: Floats) -> Trial:
    """The best K for each r and first stock."""
    r, start = (values[..., None] for values in np.broadcast_arrays(r, start))
    least = r * yearly.curve.best_growth / YIELDS[1]
    return _best_short_of_collapse(yearly, lambda pressure: (r, pressure, start), least, _MOST_PRESSURE)


def best_for_yields(yearly: Yearly, yields: Floats, is_start_free: bool) -> Trial:
    """The best fit that has each of these greatest yields."""
    slope = yields[:, None, None] / yearly.curve.best_growth  # r over the pressure

    def for_starts(log_start: Floats) -> Trial:
        most, start = np.broadcast_arrays(np.minimum(RATES[1] / slope, _MOST_PRESSURE), np.exp(log_start)[..., None])
        return _best_short_of_collapse(yearly, lambda pressure: (slope * pressure, pressure, start), 1e-9 * most, most)

    def for_rates(log_r: Floats) -> Trial:
        r = np.exp(log_r)[..., None] * np.ones_like(slope)
        pressure, least = r / slope, np.full_like(r, 1 / STARTS[1])
        return _best_short_of_collapse(yearly, lambda inverse: (r, pressure, 1 / inverse), least, 1 / STARTS[0])

    if not is_start_free:
        return for_starts(np.zeros(1)).best_of_last_axis()
    # A stock that recovers forgets its start, and its valley is narrow in K. One that stays low never forgets, and its
    # valley is narrow in the start. Each way round follows one of these.
    both = _lowest(for_starts, _START_GRID, passes=3), _lowest(for_rates, _RATE_GRID, passes=4)
    return Trial(*np.stack(both, axis=-1)).best_of_last_axis()


def _best_short_of_collapse(
    yearly: Yearly, values: Callable[[Floats], tuple[Floats, Floats, Floats]], least: Floats, most: Any
) -> Trial:
    """The best of the ``values(strain)``, for a strain on the stock from ``least`` to ``most``.

    The last axis of each array has length 1, and is filled with the trials.
    """
    alive, width = least, np.log(most / least)
    for _ in range(22):  # each pass quarters the range that holds the collapse, down to a part in 1e12
        width = width / 4
        strains = alive * np.exp(width * np.arange(1, 4))
        alive = np.where(yearly.survives(*values(strains)), strains, alive).max(axis=-1, keepdims=True)

    def at(nearness: Floats) -> Trial:
        chosen = values(least + (alive - least) * expit(nearness))
        return Trial(yearly.rss(*chosen), *chosen)

    return _lowest(at, _NEARNESS_GRID, passes=5)


def _lowest(attempt: Callable[[Floats], Trial], grid: Floats, passes: int) -> Trial:
    """The best trial along the last axis: from the grid, and then from finer and finer grids round the best."""
    trials, numbers = attempt(grid), np.arange(len(grid))
    places = np.broadcast_to(numbers, trials.rss.shape)
    for level in range(1, passes + 1):
        centre = np.take_along_axis(places, trials.rss.argmin(axis=-1)[..., None], -1)
        places = centre + np.arange(-3, 4) / 4**level
        trials = attempt(np.interp(places, numbers, grid))
    return trials.best_of_last_axis()


def valleys(yearly: Yearly, is_start_free: bool) -> list[Trial]:
    """The bottom of each of the lowest valleys, over the whole range of r and of the first stock."""
    start_grid = _START_GRID if is_start_free else np.zeros(1)

    def at(rows: Floats, columns: Floats) -> Trial:
        log_r = np.interp(rows, np.arange(len(_RATE_GRID)), _RATE_GRID)
        log_start = np.interp(columns, np.arange(len(start_grid)), start_grid)
        return best_for_rates(yearly, np.exp(log_r), np.exp(log_start))

    rows, columns = np.indices((len(_RATE_GRID), len(start_grid))).astype(float)
    rss = at(rows, columns).rss
    is_low = (rss == minimum_filter(rss, size=3)) & np.isfinite(rss)
    chosen = np.argsort(rss[is_low], kind="stable")[:_VALLEYS]
    rows, columns = rows[is_low][chosen, None], columns[is_low][chosen, None]

    steps = np.arange(-2, 3)
    row_steps, column_steps = (grid.ravel() for grid in np.meshgrid(steps, steps if is_start_free else [0]))
    for level in range(1, 6):
        rows, columns = rows + row_steps / 2**level, columns + column_steps / 2**level
        trials = at(rows, columns)
        best = trials.rss.argmin(axis=-1)[:, None]
        rows, columns = np.take_along_axis(rows, best, -1), np.take_along_axis(columns, best, -1)
    bottoms = trials.best_of_last_axis()
    return [polished(yearly, bottoms.pick(index), is_start_free) for index in range(len(chosen))]


def polished(yearly: Yearly, trial: Trial, is_start_free: bool) -> Trial:
    """The trial after least squares has settled its last digits, or as it was if that does no better."""
    count = 3 if is_start_free else 2
    lower, upper = np.log([RATES, (1e-12, YIELDS[1]), STARTS][:count]).T

    def unpacked(logs: Any) -> tuple[Any, Any, Any]:
        r, greatest = np.exp(logs[0]), np.exp(logs[1])
        return r, r * yearly.curve.best_growth / greatest, np.exp(logs[2]) if is_start_free else 1.0

    def residuals(logs: Any) -> Any:
        stocks = yearly.stocks(*unpacked(logs))
        if not np.all(stocks[-1].real > 0):
            return np.full(stocks[:-1][yearly.is_observed].shape, np.inf)
        ratios = yearly.log_ratios(stocks)
        return ratios - ratios.mean(axis=0)

    def jacobian(logs: Floats) -> Floats:
        step = 1e-30  # an imaginary step has no rounding error, and cannot cross the edge of collapse
        return residuals(logs[:, None] + step * 1j * np.eye(count)).imag / step

    first = np.clip(np.log([trial.r, trial.greatest_yield(yearly), trial.start][:count]), lower, upper)
    try:
        with np.errstate(all="ignore"):
            limits = {"xtol": 1e-13, "ftol": 1e-13, "gtol": None, "max_nfev": 60}
            found = least_squares(residuals, first, jacobian, (lower, upper), **limits)
    except ValueError:  # the trial is so near to collapse that rounding took it over the edge
        return trial
    values = unpacked(found.x)
    return min(trial, Trial(float(yearly.rss(*values)), *values), key=lambda each: each.rss)
