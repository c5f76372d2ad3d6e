"""The numbers of a table, with the decimal mark of each column settled from evidence."""

import math
import re
from itertools import pairwise, product
from statistics import median

from fishlib.errors import CatchError
from fishlib.stock.cells import Cell, Row, is_missing, quoted, readings, rows_named, written
from fishlib.stock.headers import Layout
from fishlib.stock.words import plain
from fishlib.text.numerals import MARKS

Values = dict[str, list[float]]


def cell_faults(row: Row, columns: dict[str, int]) -> list[str]:
    """What is wrong with the catch, the effort and the index of one row."""
    faults = []
    for name, place in columns.items():
        cell = row.at(place)
        text, opening = written(cell), f"Row {row.number}: the {name} {quoted(cell)}"
        if values := readings(cell):
            if min(values.values()) < 0:
                fix = "Correct it." if name == "catch" else "If it is not known, leave it empty."
                faults.append(f"{opening} is negative. {fix}")
        elif is_missing(cell) or name == "index" and text == "#DIV/0!":
            if name == "catch":
                faults.append(f"Row {row.number} has no catch. Every year needs one: write 0 if nothing was caught.")
        elif text.startswith("="):
            faults.append(f"{opening} is a formula with no saved result. Open the file in a spreadsheet and save it.")
        elif text.startswith("#"):
            faults.append(f"{opening} is a spreadsheet's error. Correct the cell.")
        else:
            faults.append(f"{opening} is not a number. Write one number, and put any unit in the header.")
    return faults


class Figures:
    """Reads the catch, effort and index. Numbers with one reading settle those, like 1.182, with two."""

    def __init__(self, layout: Layout, rows: list[Row], columns: dict[str, int], notes: list[str]) -> None:
        self.layout, self.rows, self.columns, self.notes = layout, rows, columns, notes

    def values(self, decimal: str | None, has_commas: bool) -> Values:
        """Each column, with NaN for a missing value. ``has_commas`` says that commas separate the cells."""
        marks = {}
        for name, place in self.columns.items():
            if doubtful := [row for row in self.rows if _is_doubtful(row.at(place))]:
                marks[name] = decimal or self._settle(name, doubtful, has_commas)
            self._note_mixed_marks(name, decimal)
        return self._read(marks)

    def _read(self, marks: dict[str, str]) -> Values:
        return {
            name: [_value(row.at(place), marks.get(name, ".")) for row in self.rows]
            for name, place in self.columns.items()
        }

    def _settle(self, name: str, doubtful: list[Row], has_commas: bool) -> str:
        place = self.columns[name]
        row, cell = doubtful[0], doubtful[0].at(place)
        own = self._witnesses([place])
        everywhere = self._witnesses(list(range(len(self.layout.headings))))
        witnesses = own or everywhere
        is_sure = len(own) == len(everywhere) == 1
        is_plain = has_commas and "," not in witnesses and all("." in written(each.at(place)) for each in doubtful)
        by_index = None if is_sure else self._by_index(name)
        if len(witnesses) == 1:
            ((mark, witness),) = witnesses.items()
            reason = f"{witness} shows that the decimal mark is a {MARKS[mark]}"
        elif is_plain:
            mark, reason = ".", "commas separate the cells"
        elif by_index:
            mark, reason = by_index, "only then is the index equal to the catch divided by the effort"
        elif not everywhere and (by_size := self._by_size()):
            mark, reason = by_size
        else:
            raise _doubt(row, name, cell, "The table does not show which.")
        if by_index not in (None, mark):
            raise _doubt(row, name, cell, "The way the table is written suggests one, but its index the other.")
        if not is_sure and not by_index and self._is_out_of_scale(place, mark):
            raise _doubt(row, name, cell, "The way the table is written suggests one, but the column's size the other.")
        if not is_plain or "," in everywhere or not own and self._may_be_thousands(name):
            self.notes.append(
                f"Row {row.number}: the {name} {cell} was read as {written(readings(cell)[mark])}, because {reason}. "
                "The rest of its column was read in the same way."
            )
        return mark

    def _witnesses(self, places: list[int]) -> dict[str, str]:
        """For each decimal mark, the first number that can be read with it alone."""
        found: dict[str, str] = {}
        for row, place in product(self.rows, places):
            cell = row.at(place)
            if len(values := readings(cell)) == 1 and not written(cell).endswith((".", ",")):  # "1." numbers a row
                found.setdefault(next(iter(values)), f"{cell} in row {row.number}")
        return found

    def _by_index(self, name: str) -> str | None:
        """The one mark for this column that lets the index be the catch divided by the effort."""
        if len(self.columns) < 3 or not self._units_agree():
            return None
        choices = [
            list(MARKS if other == name else self._witnesses([place]) or MARKS) for other, place in self.columns.items()
        ]
        trials = [dict(zip(self.columns, marks, strict=True)) for marks in product(*choices)]
        if len(self._witnesses(list(self.columns.values()))) == 0:  # then nothing suggests that the columns differ
            trials = [trial for trial in trials if len(set(trial.values())) == 1]
        fitting = {trial[name] for trial in trials if _mostly_agrees(self._read(trial))}
        return fitting.pop() if len(fitting) == 1 else None

    def _by_size(self) -> tuple[str, str] | None:
        """The mark, and the reason, if a column runs from the hundreds into the thousands, as from 980 to 1.250."""
        cells = {name: [row.at(place) for row in self.rows] for name, place in self.columns.items()}
        doubtful = [cell for column in cells.values() for cell in column if _is_doubtful(cell)]
        marks = {max(MARKS, key=readings(cell).__getitem__) for cell in doubtful}
        if len(marks) != 1:
            return None
        mark = marks.pop()
        for name, column in cells.items():
            sure = [value for cell in column if not _is_doubtful(cell) and (value := _value(cell, mark)) > 0]
            large = [_value(cell, mark) for cell in column if _is_doubtful(cell)]
            if sure and large and min(sure) >= 100 and 1 / 10 < min(large) / max(sure) < 10:
                return mark, f"only a thousands mark keeps the {name} near its value of {written(max(sure))}"
        return None

    def _units_agree(self) -> bool:
        """A catch in tonnes with an index in kg per trip differs by 1000, just as a misread mark does."""
        catch, effort, index = (
            plain(self.layout.headings[self.columns[name]].unit) for name in ("catch", "effort", "index")
        )
        is_scaled = re.search("[0-9]|ribu|thousand|juta|million", catch + effort + index)
        return not is_scaled and catch[:1] == index[:1]

    def _is_out_of_scale(self, place: int, mark: str) -> bool:
        """Whether the mark sets the doubtful numbers far from the others of their column, as 1.182 is from 666."""
        cells = [row.at(place) for row in self.rows]
        sure = [value for cell in cells if not _is_doubtful(cell) and (value := _value(cell, mark)) > 0]
        doubtful = [_value(cell, mark) for cell in cells if _is_doubtful(cell)]
        return bool(sure) and not 1 / 50 < median(doubtful) / median(sure) < 50

    def _may_be_thousands(self, name: str) -> bool:
        """Indonesians write 1.182 for a thousand and more, and trips are counted in whole numbers."""
        headings = self.layout.headings
        is_count = name == "effort" and "trip" in plain(headings[self.columns[name]].text)
        return is_count or any(each.name == "tahun" for each in headings)

    def _note_mixed_marks(self, name: str, decimal: str | None) -> None:
        place = self.columns[name]
        witnesses = self._witnesses([place])
        if len({*witnesses, decimal} - {None}) > 1:
            shown = " and ".join(f"a decimal {MARKS[mark]} ({witness})" for mark, witness in witnesses.items())
            self.notes.append(f"The {name} has {shown}. Such a number has only one reading, which was used.")


def jump_notes(values: Values, years: dict[int, Row]) -> list[str]:
    """A huge jump is the trace of a lost mark, as when a spreadsheet stores a typed 1.182 as a little more than 1."""
    notes = []
    for name, column in values.items():
        known = sorted((year, value) for year, value in zip(years, column, strict=True) if value > 0)
        for (early, first), (late, second) in pairwise(known):
            if not 1 / 100 < first / second < 100:
                notes.append(
                    f"The {name} jumps from {first:g} in row {years[early].number} to {second:g} in row "
                    f"{years[late].number}. Check the unit, the decimal mark and the thousands mark of its column."
                )
                break
    return notes


def index_notes(values: Values, rows: list[Row]) -> list[str]:
    """Where the table's index is not its catch divided by its effort."""
    if len(values) < 3 or not (wrong := _disagreements(values)):
        return []
    for factor in (1e3, 1e2, 1e1, 1e4, 1e5, 1e6, 1e-1, 1e-2, 1e-3, 1e-6):
        if not _disagreements(values, factor):
            return [
                f"The index is {factor:g} times the catch divided by the effort. Check that the units explain this. "
                "The index was used as given."
            ]
    first = wrong[0]
    return [
        f"The index is not the catch divided by the effort in {rows_named([rows[i] for i in wrong])}: row "
        f"{rows[first].number} has {values['index'][first]:g}, not "
        f"{values['catch'][first] / values['effort'][first]:.4g}. The index was used as given."
    ]


def _comparable(values: Values) -> list[int]:
    return [i for i, effort in enumerate(values["effort"]) if effort > 0 and values["index"][i] >= 0]


def _disagreements(values: Values, factor: float = 1) -> list[int]:
    """The rows in which the two differ by more than 2% and the rounding of the index."""
    catch, effort, index = values["catch"], values["effort"], values["index"]
    known = _comparable(values)
    places = next((n for n in range(12) if all(round(index[i], n) == index[i] for i in known)), 12)
    return [i for i in known if abs(factor * catch[i] / effort[i] - index[i]) > 0.02 * index[i] + 0.5 * 10**-places]


def _mostly_agrees(values: Values) -> bool:
    return len(_disagreements(values)) < len(_comparable(values)) / 4


def _is_doubtful(cell: Cell) -> bool:
    return len(set(readings(cell).values())) == 2


def _value(cell: Cell, mark: str) -> float:
    values = readings(cell)
    return values.get(mark, next(iter(values.values()), math.nan))


def _doubt(row: Row, name: str, cell: Cell, cause: str) -> CatchError:
    values = readings(cell)
    return CatchError(
        f"Row {row.number}: the {name} {cell} could be {written(values['.'])} or {written(values[','])}. {cause} "
        'Give decimal="." for the first, or decimal="," for the second.'
    )
