"""`fit_stock`, and its result."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fishlib.display import Displayable, View, cell, number, table
from fishlib.errors import CatchError
from fishlib.model import Model
from fishlib.stock import cautions
from fishlib.stock.catches import Catches, Floats
from fishlib.stock.profile import Profile, profile
from fishlib.stock.yearly import CURVES, Yearly

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class StockFit(Displayable):
    """The yearly model that best follows an index. Stocks and yields are in the unit of the catch.

    Attributes
    ----------
    decided : bool
        False if an end of the interval is open, a parameter runs to a bound, or a catch is more than the fitted stock.
        The numbers are then no answer.
    warnings : tuple of str
        Why not, and any other reason for doubt.
    values : dict of str to float
        ``r``, ``K`` and ``q``; and ``B0``, the first stock, if that is free.
    msy : float
        The greatest steady yield, or maximum sustainable yield.
    msy_interval : pair of float or None
        Its 95% profile interval. An end that the data do not fix is None.
    stock : array of float
        At the start of each year, and then after the last catch.
    stock_ratio : array of float
        That stock over the stock at the greatest yield.
    fishing_ratio : array of float
        Each year's fishing rate, which is catch over stock, over the rate at the greatest yield.
    residuals : array of float
        ln(index) − ln(q × stock) in each year, or NaN where there is no index.
    rss : float
        The sum of their squares.
    catches : Catches
    """

    catches: Catches
    decided: bool
    warnings: tuple[str, ...]
    values: dict[str, float]
    msy: float
    msy_interval: tuple[float | None, float | None]
    stock: Floats
    stock_ratio: Floats
    fishing_ratio: Floats
    residuals: Floats
    rss: float
    _profile: Profile = field(repr=False)

    @cached_property
    def model(self) -> Model:
        """The differential equation with the fitted values, the last year's effort ``E``, and the stock after it.

        It has the yearly model's steady states and greatest yield, but its runs differ a little. The effort is the
        catch over the index, or over the fitted index if the last year has none. The fit's warnings are its notes.
        """
        values = {name: self.values[name] for name in "rKq"}
        last_index = self.catches.index[-1]
        values["E"] = self.catches.catch[-1] / (values["q"] * self.stock[-2] if np.isnan(last_index) else last_index)
        values["x(0)"] = self.stock[-1]
        lines = [f"x' = {self._profile.yearly.curve.formula} - q*E*x  # stock"]
        lines += [f"{name} = {value:.7e}" for name, value in values.items()]
        read = Model.parse("\n".join(lines))
        return Model(read.equations, read.values, read.start, self.catches.title, read.comments, self.warnings)

    def deviance(self, msy: ArrayLike) -> Floats:
        """n ln(RSS/RSS₀) of the best fit that has each of these greatest yields. Up to 3.84 is inside the interval."""
        yields = np.asarray(msy, dtype=float)
        if not np.all(np.isfinite(yields) & (yields > 0)):
            raise ValueError("A greatest yield must be a finite number above 0.")
        return self._profile.deviance_at(yields.ravel() / self._profile.yearly.largest_catch).reshape(yields.shape)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The index, and the fitted index, against the year."""
        from fishlib.plots.stock import fitted_index

        return fitted_index(self, ax)

    def plot_profile(self, ax: "Axes | None" = None) -> "Axes":
        """The deviance against the greatest yield, with the interval."""
        from fishlib.plots.stock import profile_curve

        return profile_curve(self, ax)

    def plot_kobe(self, ax: "Axes | None" = None) -> "Axes":
        """The Kobe plot: each year's fishing rate against its stock, both relative to those at the greatest yield."""
        from fishlib.plots.stock import kobe

        return kobe(self, ax)

    def view(self) -> View:
        shown = View("", "")
        for warning in self.warnings:
            shown += View(warning, f"**{cell(warning).markdown}**")
        first, last = self.catches.year[[0, -1]]
        start = "a free first stock" if "B0" in self.values else "a first stock of K"
        shown += cell(f"{self._profile.yearly.curve.name}'s yearly model, {first} to {last}, with {start}.")
        if not self.decided:
            return shown + cell(
                "No values are shown, as they could mislead. The best fit found is in .values and .msy."
            )
        low, high = self.msy_interval
        unit = f" ({self.catches.units['catch']})" if self.catches.units.get("catch") else ""
        rows: list[list[object]] = [
            [f"greatest yearly yield, MSY{unit}", self.msy],
            ["its 95% interval", f"{number(low, 4)} to {number(high, 4)}"],
            *([name + (unit if name in ("K", "B0") else ""), value] for name, value in self.values.items()),
            [f"stock in {last}, B / B at MSY", number(self.stock_ratio[-2], 3)],
            [f"fishing rate in {last}, F / F at MSY", number(self.fishing_ratio[-1], 3)],
        ]
        return shown + table(["Quantity", "Best fit"], rows, digits=4)


def fit_stock(catches: Catches, curve: str = "schaefer", free_start: bool = False) -> StockFit:
    """Fit the yearly model B' = B + growth(B) − C to an index, where B' is the next year's stock.

    The index is q times the stock at the start of the year, with a lognormal error, and the stock must survive every
    catch. This is the observation-error method of Polacheck, Hilborn and Punt (1993). No starting guess is needed, and
    the units do not matter. Read the result's ``warnings`` before its numbers.

    Parameters
    ----------
    catches
        From `read_catches`, or a `Catches` made from lists.
    curve
        ``"schaefer"`` for the growth rB(1 − B/K), or ``"fox"`` for rB ln(K/B).
    free_start
        Fit the first stock too. By default it is K, which suits a table that starts when the fishing did.
    """
    if not isinstance(catches, Catches):
        raise TypeError(
            "fit_stock needs a table of catches. Use fl.read_catches(path), or fl.Catches(year, catch, ...)."
        )
    if not isinstance(curve, str) or curve.lower() not in CURVES:
        raise ValueError(f'There is no curve {curve!r}. Choose "schaefer" or "fox".')
    # The arrays may have been edited since the table was checked, and may be edited again after the fit.
    catches = Catches(
        catches.year, catches.catch, catches.index, catches.effort, units=catches.units, title=catches.title
    )
    _check_enough(catches, unknowns=4 if free_start else 3)
    yearly = Yearly(catches, CURVES[curve.lower()])
    found = profile(yearly, bool(free_start))

    _, r, pressure, start = map(float, found.best)
    capacity = yearly.largest_catch / pressure
    stock = capacity * yearly.stocks(r, pressure, start)
    ratios = np.log(catches.index) - np.log(stock[:-1])
    residuals = ratios - np.nanmean(ratios)
    values = {"r": r, "K": capacity, "q": float(np.exp(np.nanmean(ratios)))}
    if free_start:
        values["B0"] = float(stock[0])
    msy = r * capacity * yearly.curve.best_growth
    best_stock = capacity * yearly.curve.best_stock
    fishing_rates = catches.catch / stock[:-1]
    low, high = (end and end * yearly.largest_catch for end in found.interval)
    reasons = cautions.undecided(found, fishing_rates)
    return StockFit(
        catches=catches,
        decided=not reasons,
        warnings=(*reasons, *cautions.doubts(found, residuals, catches)),
        values=values,
        msy=msy,
        msy_interval=(low, high),
        stock=stock,
        stock_ratio=stock / best_stock,
        fishing_ratio=fishing_rates / (msy / best_stock),
        residuals=residuals,
        rss=float(np.nansum(residuals**2)),
        _profile=found,
    )


def _check_enough(catches: Catches, unknowns: int) -> None:
    count = int(np.sum(~np.isnan(catches.index)))
    if count < unknowns + 2:
        raise CatchError(
            f"Only {count} years have an index. Fitting {unknowns} values and the size of the error needs at least "
            f"{unknowns + 2}, and a useful answer needs many more."
        )
    if not catches.catch.any():
        raise CatchError("Every catch is 0, so nothing shows how the stock answers to fishing.")
