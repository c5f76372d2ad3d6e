"""The yearly model of a stock, run for many sets of values at once.

Everything here is free of units. A stock is a share of K, and a catch is a share of the largest catch.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishlib.stock.catches import Catches, Floats


@dataclass(frozen=True)
class Curve:
    """A law of growth: a stock b grows by ``r * b * room(b)`` in a year."""

    name: str
    room: Callable[[Any], Any]
    formula: str  # the growth, as a model's text
    best_stock: float  # where the growth is greatest
    best_growth: float  # that growth, for r = 1


def _logistic_room(stock: Any) -> Any:
    return 1 - stock


def _gompertz_room(stock: Any) -> Any:
    return -np.log(stock)


CURVES = {
    "schaefer": Curve("Schaefer", _logistic_room, "r*x*(1 - x/K)", 1 / 2, 1 / 4),
    "fox": Curve("Fox", _gompertz_room, "r*x*log(K/x)", 1 / math.e, 1 / math.e),
}


class Yearly:
    """The model for one table. ``pressure`` is the largest catch over K, and ``start`` is the first stock."""

    def __init__(self, catches: Catches, curve: Curve) -> None:
        self.curve = curve
        self.largest_catch = float(catches.catch.max())
        self.catch = catches.catch / self.largest_catch
        self.is_observed = ~np.isnan(catches.index)
        self.log_index = np.log(catches.index[self.is_observed])

    def stocks(self, r: Any, pressure: Any, start: Any) -> Floats:
        """The stock at the start of each year and after the last, along the first axis. It may go negative."""
        shape = np.broadcast(r, pressure, start).shape
        stocks = np.empty((len(self.catch) + 1, *shape), dtype=np.result_type(r, pressure, start, float))
        stocks[0] = stock = start
        with np.errstate(all="ignore"):
            for year, catch in enumerate(self.catch, 1):
                stocks[year] = stock = stock + r * stock * self.curve.room(stock) - catch * pressure
        return stocks

    def survives(self, r: Any, pressure: Any, start: Any) -> Any:
        """Whether some fish are left after every catch. A stock below 0 stays there, so the last one tells."""
        return self.stocks(r, pressure, start)[-1] > 0

    def log_ratios(self, stocks: Floats) -> Floats:
        """ln(index / stock) in the years with an index. Their mean gives the best q."""
        with np.errstate(all="ignore"):
            return (self.log_index - np.log(stocks[:-1][self.is_observed]).T).T

    def rss(self, r: Any, pressure: Any, start: Any) -> Floats:
        """The residual sum of squares at the best q. It is infinite where the stock does not survive."""
        stocks = self.stocks(r, pressure, start)
        with np.errstate(all="ignore"):
            return np.where(stocks[-1] > 0, self.log_ratios(stocks).var(axis=0) * len(self.log_index), np.inf)
