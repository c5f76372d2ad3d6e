"""What one cell of a table of catches holds: a number, a year, a sign for a missing value, or words."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from fishlib.errors import CatchError
from fishlib.text.numerals import spellings

# A float is a number that a workbook stores as one. It has no decimal mark to settle.
Cell = str | float

_FOOTNOTE = re.compile(r"(?<=[0-9]) ?([*†‡]+[)⁾]?|[ᵃᵇᶜᵈᵉ¹²³⁴⁵⁶⁷⁸⁹][)⁾]|[ᵃᵇᶜᵈᵉ]|\(?[a-z*]\)|\[\w\])$")
_NUMBER = re.compile(r"([-+−–]?)([0-9.,]*[0-9][0-9.,]*(?:[eE][-+]?[0-9]{1,3})?)")
_SPACED = re.compile(r"([-+−–]?[0-9]{1,3}(?:[ '’][0-9]{3})+)([.,][0-9]+)?")
_MISSING = re.compile(r"[-–—−.…?]*|#?n[./]?a\.?|n\.?d\.?|nan|null|none|missing|no data|tidak ada( data)?|t\.?a\.?d\.?")
_YEAR = re.compile(r"(?:tahun |year |')?([0-9]{1,4}|[12][., ][0-9]{3})(?:[.,]0{0,2})?")
_SEASON = re.compile(r"([0-9]{4}) ?[-–/] ?([0-9]{2}|[0-9]{4})")
_DAY = r"(?:[0-9]{1,2}|[a-z]{3,9})"
_DATE = re.compile(rf"(?:([0-9]{{4}})[-/.]{_DAY}[-/.]{_DAY}|{_DAY}[-/. ]{_DAY},?[-/. ]([0-9]{{4}}))([ t][0-9:.]+z?)?")


class Row(NamedTuple):
    """``number`` is the one that a spreadsheet shows beside the row. ``size`` counts empty cells at its end too."""

    number: int
    cells: list[Cell]
    size: int

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def text(self) -> str:
        return ", ".join(map(written, self.filled))


def tidy(text: str) -> str:
    """The text on one line, with plain spaces and no invisible characters."""
    return "".join(filter(str.isprintable, " ".join(text.split())[:500])).strip()


def written(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    text = written(cell)
    return f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."'


def listed(items: Iterable[object], most: int = 8) -> str:
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def rows_named(rows: list[Row]) -> str:
    return ("rows " if len(rows) > 1 else "row ") + listed(row.number for row in rows)


def raise_any(faults: list[str]) -> None:
    """Raise one error that holds the first ten faults, if there are any."""
    if faults:
        opening = [f"The table has {len(faults)} faults."] if len(faults) > 1 else []
        ending = ["..."] if len(faults) > 10 else []
        raise CatchError("\n".join(opening + faults[:10] + ending))


def has_footnote(cell: Cell) -> bool:
    return bool(_FOOTNOTE.search(written(cell)))


def is_missing(cell: Cell) -> bool:
    return bool(_MISSING.fullmatch(written(cell).lower()))


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that makes sense of it. Empty if it is not a number."""
    if not isinstance(cell, str):
        return {".": cell, ",": cell} if math.isfinite(cell) else {}
    text = _FOOTNOTE.sub("", cell).removeprefix("'")
    if spaced := _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", spaced[1]) + (spaced[2] or "")
    if not (match := _NUMBER.fullmatch(text)):
        return {}
    sign = 1 if match[1] in ("", "+") else -1
    values = {mark: sign * float(spelling) for mark, spelling in spellings(match[2]).items()}
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def year_of(cell: Cell) -> tuple[int, str] | None:
    """The year in a cell, and a remark on how it was read if it is not written as a plain year."""
    text = _FOOTNOTE.sub("", written(cell).lower()).lstrip("*")
    if match := _YEAR.fullmatch(text):
        return int(re.sub("[., ]", "", match[1])), ""
    if match := re.fullmatch("([12][0-9]{3}) ?[eprx]", text):
        return int(match[1]), "A letter after a year, such as r for revised, was left out."
    if (match := _SEASON.fullmatch(text)) and str(int(match[1]) + 1).endswith(match[2]):
        return int(match[1]), "Each season, such as 2001/02, was named by its first year."
    if match := _DATE.fullmatch(text):
        return int(match[1] or match[2]), "The years were taken from dates."
    return None
