"""A fishery's yearly catches, with an index of the size of its stock."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishlib.display import Displayable, View, cell, table
from fishlib.errors import CatchError
from fishlib.stock.cells import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]
MAX_YEARS = 500


class Catches(Displayable):
    """One catch for each year, and an index that is taken to be proportional to the stock.

    `read_catches` makes one from a file. From lists, write ``Catches(year, catch, effort=...)`` or
    ``Catches(year, catch, index=...)``. The years may come in any order, but none may be missing or repeated. Give
    ``None`` or NaN for a year with no index or no effort. Raises `CatchError`, with the year and the cause.

    Attributes
    ----------
    year : array of int
        In increasing order.
    catch : array of float
    index : array of float
        As given, or else the catch divided by the effort. NaN in a year that has none.
    effort : array of float, or None
    units : mapping of str to str
        The units of ``"catch"``, ``"effort"`` and ``"index"``, where they are known.
    title : str
    notes : tuple of str
        Each choice that was made in reading the data.
    """

    def __init__(
        self,
        year: ArrayLike,
        catch: ArrayLike,
        index: ArrayLike | None = None,
        effort: ArrayLike | None = None,
        *,
        units: Mapping[str, str] | None = None,
        title: str = "",
        notes: Sequence[str] = (),
    ) -> None:
        years = _years(year)
        order = np.argsort(years)
        self.year = years[order]
        self.catch = _column("catch", catch, years)[order]
        self.effort = None if effort is None else _column("effort", effort, years)[order]
        self.units = dict(units or {})
        self.title = title
        self.notes = tuple(notes)
        if np.isnan(self.catch).any():
            raise CatchError(
                f"There is no catch for {_listed(self.year[np.isnan(self.catch)])}. "
                "Every year needs one: write 0 if nothing was caught."
            )
        if index is not None:
            self.index = _column("index", index, years)[order]
        elif self.effort is not None:
            self.index = self._catch_per_effort(self.effort)
        else:
            raise CatchError("Catches alone do not show the size of a stock. Give an effort or an index as well.")
        if (zero := self.index == 0).any():
            self.index[zero] = np.nan
            self.notes += (f"The index is 0 in {_listed(self.year[zero])}. That has no logarithm, so it is left out.",)
        if np.isnan(self.index).all():
            raise CatchError("No year has an index above 0, or both a catch and an effort above 0.")

    def _catch_per_effort(self, effort: Floats) -> Floats:
        if (unexplained := (effort == 0) & (self.catch > 0)).any():
            raise CatchError(
                f"There is a catch but an effort of 0 in {_listed(self.year[unexplained])}. "
                "If the effort is not known, leave it empty."
            )
        if "catch" in self.units and "effort" in self.units:
            self.units.setdefault("index", f"{self.units['catch']} / {self.units['effort']}")
        return self.catch / np.where(effort > 0, effort, np.nan)

    def __len__(self) -> int:
        return len(self.year)

    def label(self, name: str) -> str:
        """``"catch"``, ``"effort"`` or ``"index"``, with its unit if that is known."""
        return f"{name} ({self.units[name]})" if self.units.get(name) else name

    def plot(self, ax: "Sequence[Axes] | None" = None) -> "Sequence[Axes]":
        """The catch and the index against the year, on a pair of axes."""
        from fishlib.plots.stock import catch_panels

        return catch_panels(self, ax)

    def view(self) -> View:
        columns: dict[str, Any] = {"year": self.year, self.label("catch"): self.catch}
        if self.effort is not None:
            columns[self.label("effort")] = self.effort
        columns[self.label("index")] = self.index
        rows = [[None if np.isnan(value) else value for value in row] for row in zip(*columns.values(), strict=True)]
        if self.effort is not None:  # the index is then mostly a quotient, whose later digits mean nothing
            rows = [[*row[:-1], row[-1] and cell(row[-1], digits=4)] for row in rows]
        shown = cell(self.title) + table(list(columns), rows, digits=7)
        for note in self.notes:
            shown += cell(note)
        return shown


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise CatchError(f"The {name} must be a list of numbers ({error}).") from None
    if array.ndim != 1:
        raise CatchError(f"The {name} must be a list of numbers, with one for each year.")
    return array


def _years(values: ArrayLike) -> NDArray[np.int64]:
    years = _numbers("year", values)
    if not 1 <= len(years) <= MAX_YEARS:
        raise CatchError(f"There are {len(years)} years. The table must have from 1 to {MAX_YEARS}.")
    for year in years:
        if not (year.is_integer() and abs(year) < 10_000):
            raise CatchError(f"{year:g} is not a year. Each year is a whole number of at most four digits.")
    whole = years.astype(np.int64)
    distinct, counts = np.unique(whole, return_counts=True)
    if (counts > 1).any():
        raise CatchError(f"There is more than one row for {_listed(distinct[counts > 1])}. Give one for each year.")
    if (missing := np.setdiff1d(np.arange(distinct[0], distinct[-1]), distinct)).size:
        raise CatchError(f"There is no row for {_listed(missing)}. The model needs the catch of every year.")
    return whole


def _column(name: str, values: ArrayLike, years: NDArray[np.int64]) -> Floats:
    column = _numbers(name, values)
    if len(column) != len(years):
        raise CatchError(f"There are {len(years)} years, but {len(column)} values of the {name}.")
    for year, value in zip(years, column, strict=True):
        if value < 0 or np.isinf(value):
            raise CatchError(f"The {name} of {year} is {value:g}. It must be a finite number, and cannot be negative.")
    return column


def _listed(years: NDArray[np.int64]) -> str:
    return listed(years, most=6) + (" years" if len(years) > 6 else "")
