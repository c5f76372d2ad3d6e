"""What a reader must know before using a fit, in words."""

import numpy as np
from scipy.special import fdtri

from fishlib.display import number
from fishlib.stock.catches import Catches, Floats
from fishlib.stock.profile import Profile
from fishlib.stock.search import RATES, STARTS, YIELDS

_ON_BOUND = 1.001  # the search comes at least this near to a bound that holds it
_EMPTY = 1e-3  # a stock that keeps less than this share of itself through a year is at the edge of collapse
_WIDE = 3  # an interval whose ends differ by this factor gives little to act on
_FAR_ABOVE = 2  # times the largest catch
_FEW_YEARS = 20  # with 15 years, simulated intervals already miss the truth one time in ten


def undecided(profile: Profile, fishing_rates: Floats) -> list[str]:
    """Why the best fit cannot be taken as the answer. Empty if it can."""
    low, high = (end and number(end * profile.yearly.largest_catch, 3) for end in profile.interval)
    reasons = []
    if low is None and high is None:
        reasons.append("The data do not decide the greatest yield. They set no lower limit, and no upper limit.")
    elif high is None:
        reasons.append(f"The data do not decide the greatest yield. It is above {low}, but they set no upper limit.")
    elif low is None:
        reasons.append(f"The data do not decide the greatest yield. It is below {high}, but they set no lower limit.")
    for bound in _bounds(profile):
        reasons.append(f"In the best fit, {bound}. So the bound chose these values, and not the data.")
    if fishing_rates.max() > 1:
        reasons.append(
            "In the best fit, a year's catch is more than the whole stock at the start of that year. "
            "Such a fit is often an accident of the errors in the index."
        )
    return reasons


def doubts(profile: Profile, residuals: Floats, catches: Catches) -> list[str]:
    """Why the interval may be of less use than it looks."""
    found = []
    low, high = profile.interval
    if low and high and high > _WIDE * low:
        found.append(f"The data say little: the top of the interval is {number(high / low, 2)} times its bottom.")
    if profile.has_gap:
        found.append(
            "Two separate ranges of the greatest yield fit the data. The interval holds both: see the profile."
        )
    if profile.ends and not _bounds(profile):
        if any(end.r * _ON_BOUND >= RATES[1] for end in profile.ends):
            found.append(f"An end of the interval needs r = {RATES[1]:g}, its bound. The data say little about r.")
        if any(end.start * _ON_BOUND >= STARTS[1] for end in profile.ends):
            found.append(f"An end of the interval needs a first stock of {STARTS[1]:g} K, its bound.")
    count = len(profile.yearly.log_index)
    if profile.ends and count < _FEW_YEARS:
        found.append(f"Only {count} years have an index. With so few, the interval is often too narrow.")
    if profile.ends and _runs_in_streaks(residuals):
        found.append(
            "The index stays above or below the fit for years at a time. The model misses something, "
            "so the interval is too narrow."
        )
    if profile.ends and _effort_explains(catches, profile):
        found.append(
            "This fit is not clearly better than a steady catch divided by the effort. "
            "So the index may show only how the effort changed, and not the stock."
        )
    if high and profile.best.greatest_yield(profile.yearly) > _FAR_ABOVE:
        found.append("The best fit's greatest yield is more than twice any catch, so no year has put it to a test.")
    return found


def _bounds(profile: Profile) -> list[str]:
    """The bounds that hold the best fit."""
    trial = profile.best
    stocks = profile.yearly.stocks(trial.r, trial.pressure, trial.start)
    tests = {
        f"r runs to its upper bound of {RATES[1]:g}": trial.r * _ON_BOUND >= RATES[1],
        "r runs to its lower bound, near 0, as if the fish never grew": trial.r <= RATES[0] * _ON_BOUND,
        "K runs to its upper bound, as if the sea had no limit": (
            trial.greatest_yield(profile.yearly) * _ON_BOUND >= YIELDS[1]
        ),
        f"the first stock runs to its upper bound of {STARTS[1]:g} K": trial.start * _ON_BOUND >= STARTS[1],
        "the first stock runs to its lower bound, near 0": trial.start <= STARTS[0] * _ON_BOUND,
        "K runs to its lower bound, where a catch takes the last fish": (stocks[1:] / stocks[:-1]).min() < _EMPTY,
    }
    return [words for words, holds in tests.items() if holds]


def _effort_explains(catches: Catches, profile: Profile) -> bool:
    """Whether the fit fails an F test, at 1%, against a constant over the effort, which needs no stock at all."""
    if catches.effort is None:
        return False
    known = ~np.isnan(catches.index)
    if not np.all(catches.effort[known] > 0):
        return False
    steady_rss = known.sum() * np.log(catches.index[known] * catches.effort[known]).var()
    extra = 3 if profile.is_start_free else 2
    spare = known.sum() - extra - 1
    return bool(steady_rss <= profile.best.rss * (1 + extra / spare * fdtri(extra, spare, 0.99)))


def _runs_in_streaks(residuals: Floats) -> bool:
    """Whether the correlation of neighbouring residuals is more than chance gives one time in forty."""
    known = residuals[~np.isnan(residuals)]
    if known.std() < 1e-6:  # an exact fit leaves only rounding
        return False
    return bool(known[1:] @ known[:-1] > 1.96 / np.sqrt(len(known)) * (known @ known))
