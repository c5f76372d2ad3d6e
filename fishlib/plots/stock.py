"""Catches, and the pictures of a stock that is fitted to them."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishlib.display import number
from fishlib.plots.style import GREY, STYLE, axes_or_new, colour, legend, plain_label, styled
from fishlib.stock.catches import Catches
from fishlib.stock.fit import StockFit
from fishlib.stock.profile import CUTOFF


def catch_panels(catches: Catches, axes: Sequence[Axes] | None) -> Sequence[Axes]:
    """The catch as bars, and the index as dots."""
    if axes is None:
        figure = plt.figure(figsize=STYLE["figure.figsize"], layout="constrained", facecolor="white")
        axes = [styled(ax) for ax in figure.subplots(1, 2)]
        figure.suptitle(plain_label(catches.title)[:80], fontsize="medium")
    elif np.size(axes) != 2:  # type: ignore[arg-type]
        raise ValueError("This picture has two panels. Give two axes, as from plt.subplots(1, 2).")
    left, right = axes
    left.bar(catches.year, catches.catch, color=colour(0))
    _by_year(left, catches.label("catch"))
    index_dots(catches, right)
    return axes


def index_dots(catches: Catches, ax: Axes) -> None:
    """The index against the year."""
    ax.plot(catches.year, catches.index, "o", color="black", markersize=4, label="data")
    _by_year(ax, catches.label("index"))


def fitted_index(fit: StockFit, ax: Axes | None) -> Axes:
    """The index, and q times the fitted stock."""
    ax, catches = _for_fit(fit, ax), fit.catches
    ax.plot(catches.year, fit.values["q"] * fit.stock[:-1], color=colour(0), label="best fit")
    index_dots(catches, ax)
    legend(ax)
    return ax


def profile_curve(fit: StockFit, ax: Axes | None) -> Axes:
    """The deviance over the interval and a little beyond. An open end gets a wide, logarithmic axis."""
    ax = _for_fit(fit, ax)
    low, high = fit.msy_interval
    largest = fit.catches.catch.max()
    if low and high and high < 5 * low:
        margin = max(0.3 * (high - low), 1e-3 * low)
        yields = np.linspace(max(low - margin, low / 2), high + margin, 60)
    else:
        least, most = (low or min(largest, high or largest) / 30) / 2, (high or max(largest, low or 0) * 30) * 2
        yields = np.geomspace(least, most, 80)
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    deviance = np.minimum(fit.deviance(yields), 100)
    if yields[0] < fit.msy < yields[-1]:  # the bottom can be too sharp for the grid
        place = np.searchsorted(yields, fit.msy)
        yields, deviance = np.insert(yields, place, fit.msy), np.insert(deviance, place, 0)
    ax.plot(yields, deviance, color=colour(0), label="profile")
    ax.axhline(CUTOFF, color=GREY, linestyle="--", linewidth=1, label=f"cutoff, {CUTOFF}")
    ax.axvspan(low or yields[0], high or yields[-1], color=colour(0), alpha=0.12, linewidth=0, label="95% interval")
    unit = fit.catches.label("catch").removeprefix("catch")
    ax.set(xlim=yields[[0, -1]], ylim=(0, 10), xlabel=plain_label(f"greatest yield in a year{unit}"), ylabel="deviance")
    legend(ax)
    return ax


def kobe(fit: StockFit, ax: Axes | None) -> Axes:
    """The path of the fishery through the four quarters, which are named as well as coloured."""
    ax = _for_fit(fit, ax, (7.0, 4.4))
    stock, fishing = fit.stock_ratio[:-1], fit.fishing_ratio
    right, top = max(2.0, 1.15 * stock.max()), max(2.0, 1.3 * fishing.max())
    quarters = (
        (0, top, colour(1), "low stock, too much fishing"),
        (right, top, colour(4), "high stock, too much fishing"),
        (0, 0, colour(4), "low stock, light fishing"),
        (right, 0, colour(2), "high stock, light fishing"),
    )
    for across, up, shade, words in quarters:
        ax.fill_between([1, across], 1, up, color=shade, alpha=0.2, linewidth=0)
        x, side = (0.99, "right") if across else (0.01, "left")
        y, level = (0.99, "top") if up else (0.01, "bottom")
        ax.text(x, y, words, fontsize=8, color="#333333", ha=side, va=level, transform=ax.transAxes)
    ax.plot(stock, fishing, "o-", color="black", markersize=3, linewidth=1)
    for end, shape in ((0, "s"), (-1, "D")):
        ax.plot(stock[end], fishing[end], shape, color="black", markerfacecolor="white", label=fit.catches.year[end])
    ax.set(xlim=(0, right), xlabel="stock, $B/B_\\mathrm{MSY}$", ylim=(0, top), ylabel="fishing, $F/F_\\mathrm{MSY}$")
    legend(ax)
    return ax


def _for_fit(fit: StockFit, ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """A picture may be copied without the words round it, so it carries the warning too."""
    ax = axes_or_new(ax, size)
    if not fit.decided:
        ax.set_title("The data do not decide this fit", fontsize="medium")
    return ax


def _by_year(ax: Axes, label: str) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.set(xlabel="year", ylabel=plain_label(label)[:50], ylim=(0, 1.06 * ax.dataLim.y1))
