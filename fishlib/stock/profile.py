"""The profile of the greatest yield: how well the model can fit when that yield is held fixed."""

from dataclasses import dataclass

import numpy as np

from fishlib.stock.catches import Floats
from fishlib.stock.search import RATES, YIELDS, Trial, best_for_yields, polished, valleys
from fishlib.stock.yearly import Yearly

CUTOFF = 3.84  # 95% of the chi-squared distribution with one degree of freedom lies below this
_LEAST_ERROR = 1e-7  # an index that fits more closely than this is exact, and its RSS is only rounding
_WIDE_GRID = np.geomspace(*YIELDS, 16)
_NEAR_BEST = np.array([0.6, 0.8, 0.9, 0.97, 1.03, 1.1, 1.25, 1.6])


@dataclass(frozen=True)
class Profile:
    """The best fit, and the fits at the two ends of the interval. Yields are multiples of the largest catch."""

    yearly: Yearly
    is_start_free: bool
    best: Trial
    interval: tuple[float | None, float | None]
    ends: tuple[Trial, ...]  # at the ends that are not open
    has_gap: bool  # some yields inside the interval fit too badly

    def deviance_at(self, yields: Floats) -> Floats:
        """The deviance of the best fit that has each of these greatest yields."""
        return _deviance(self.yearly, best_for_yields(self.yearly, yields, self.is_start_free).rss, self.best)


def profile(yearly: Yearly, is_start_free: bool) -> Profile:
    """The global optimum and its interval."""
    bottoms = sorted(valleys(yearly, is_start_free), key=lambda trial: trial.rss)
    yields = np.append(_WIDE_GRID, bottoms[0].greatest_yield(yearly) * _NEAR_BEST)
    trials = best_for_yields(yearly, yields[(YIELDS[0] <= yields) & (yields <= YIELDS[1])], is_start_free)

    # Holding the yield fixed is a second way through the same landscape, and may meet a valley that the first missed.
    lowest = trials.best_of_last_axis()
    if lowest.rss < bottoms[0].rss and lowest.r >= RATES[0]:
        bottoms.insert(0, polished(yearly, lowest, is_start_free))
    best = bottoms[0]

    known = [trials.pick(index) for index in range(len(trials.rss))]
    known += [bottom for bottom in bottoms if _deviance(yearly, bottom.rss, best) <= CUTOFF]
    known.sort(key=lambda trial: trial.greatest_yield(yearly))
    accepted = [index for index, trial in enumerate(known) if _deviance(yearly, trial.rss, best) <= CUTOFF]

    # An end is open if the fit is still good at the edge of the range of yields.
    brackets = {}
    for side, inside, outside in ((0, accepted[0], accepted[0] - 1), (1, accepted[-1], accepted[-1] + 1)):
        if 0 <= outside < len(known) and YIELDS[0] * 1.001 < known[inside].greatest_yield(yearly) < YIELDS[1] / 1.001:
            brackets[side] = known[inside], known[outside]
    for _ in range(3 if is_start_free else 5):
        brackets = _narrowed(yearly, is_start_free, best, brackets)
    low, high = (_crossing(yearly, best, *brackets[side]) if side in brackets else None for side in (0, 1))
    ends = tuple(inside for inside, _ in brackets.values())
    return Profile(yearly, is_start_free, best, (low, high), ends, len(accepted) <= accepted[-1] - accepted[0])


def _deviance(yearly: Yearly, rss: Floats, best: Trial) -> Floats:
    count = len(yearly.log_index)
    least = max(best.rss, count * _LEAST_ERROR**2)
    return count * np.log(np.maximum(rss, least) / least)


def _narrowed(
    yearly: Yearly, is_start_free: bool, best: Trial, brackets: dict[int, tuple[Trial, Trial]]
) -> dict[int, tuple[Trial, Trial]]:
    """Each pair of a good fit and a bad one, brought five times closer."""
    if not brackets:
        return brackets
    between = []
    for inside, outside in brackets.values():
        between.append(np.geomspace(inside.greatest_yield(yearly), outside.greatest_yield(yearly), 6)[1:-1])
    trials = best_for_yields(yearly, np.concatenate(between), is_start_free)
    narrowed = {}
    for number, (side, (inside, outside)) in enumerate(brackets.items()):
        outward = [inside, *(trials.pick(4 * number + step) for step in range(4)), outside]
        last = max(step for step, trial in enumerate(outward) if _deviance(yearly, trial.rss, best) <= CUTOFF)
        narrowed[side] = outward[last], outward[last + 1]
    return narrowed


def _crossing(yearly: Yearly, best: Trial, inside: Trial, outside: Trial) -> float:
    """Where the deviance reaches the cutoff. Its square root is nearly straight."""
    heights = np.sqrt(_deviance(yearly, np.array([inside.rss, outside.rss]), best))
    return float(np.interp(np.sqrt(CUTOFF), heights, [inside.greatest_yield(yearly), outside.greatest_yield(yearly)]))
