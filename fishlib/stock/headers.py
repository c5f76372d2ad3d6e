"""Where the header of a table is, and which column holds what."""

import re
from collections.abc import Mapping
from numbers import Integral
from typing import NamedTuple

from fishlib.stock.cells import Row, listed, quoted, raise_any, readings, written, year_of
from fishlib.stock.words import Heading, heading, is_usual, plain, role

Wanted = Mapping[str, str | int]
_EXAMPLES = {"year": "Year or Tahun", "catch": "Catch or Produksi"}
_DEEPEST = 100  # filled rows that are searched for a header


class Layout(NamedTuple):
    """A sheet cut at its header. ``header`` is empty if there is none."""

    above: list[Row]
    header: list[Row]
    headings: list[Heading]
    body: list[Row]

    def column(self, place: int) -> str:
        """A column's name for a message."""
        text = self.headings[place].text
        return f"column {place + 1}" + (f" ({quoted(text)})" if text else "")

    @property
    def roles(self) -> list[str | None]:
        return [role(heading) for heading in self.headings]

    def has(self, name: str, wanted: Wanted) -> bool:
        return bool(_candidates(self, name, wanted.get(name)))


def find_layout(rows: list[Row], wanted: Wanted) -> Layout:
    """The header is the first row that names a year, with a catch beside it. Else it is the row above the numbers."""
    layouts = []
    for i, row in enumerate(rows[:_DEEPEST]):
        is_dated = any(re.match(r"(19|20)[0-9]{2}\b", written(cell)) for cell in row.cells)  # as in "Tahun: 2001-2010"
        if (place := year_heading(row, wanted)) is not None and not is_dated and not _has_numbers(row):
            layouts.append(_cut_at(rows, i, place))
            if layouts[-1].has("catch", wanted):
                return layouts[-1]
    if layouts:
        return layouts[0]
    first = next((i for i, row in enumerate(rows) if _has_numbers(row)), len(rows))
    top = first - 1 if first and len(rows[first - 1].filled) > 1 else first
    return _layout(rows, top, first)


def with_row_names(layout: Layout, wanted: Wanted, has_commas: bool, notes: list[str]) -> Layout:
    """R's write.table gives the row names no cell in the header, so each name stands one column too far left."""
    if len(layout.header) != 1 or any(row.size != layout.header[0].size + 1 for row in layout.body):
        return layout
    header = layout.header[0]
    place = year_heading(header, wanted)
    if place is None:
        is_short = _holds_years(layout.body, 0)
    else:
        is_short = _holds_years(layout.body, place + 1) and not _holds_years(layout.body, place)
    # Between commas, a decimal comma also makes one cell too many.
    is_counted = all(row.at(0) == str(n) for n, row in enumerate(layout.body, 1))
    if not is_short or has_commas and not is_counted:
        return layout
    notes.append(f"Row {header.number} is one cell short, so column 1 was taken to hold row names, as R writes them.")
    rows = [*layout.above, Row(header.number, ["", *header.cells], header.size + 1), *layout.body]
    return _layout(rows, len(layout.above), len(layout.above) + 1)


def _holds_years(rows: list[Row], place: int) -> bool:
    """Whether the column holds three or more calendar years, and nothing else."""
    years = sorted(read[0] for row in rows if (read := year_of(row.at(place))))
    return len(years) == len(rows) > 2 and 1800 < years[0] < years[-1] < 2100


def year_heading(row: Row, wanted: Wanted) -> int | None:
    """The place of the cell that names the years, if the row has one."""
    given = wanted.get("year")
    for place, cell in enumerate(row.cells):
        if isinstance(cell, str) and cell:
            found = heading([cell])
            if role(found) == "year" or isinstance(given, str) and plain(given) in (plain(cell), found.name):
                return place
    return None


def _has_numbers(row: Row) -> bool:
    return sum(bool(readings(cell)) for cell in row.cells) > 1 or len(row.filled) > 1 and bool(year_of(row.filled[0]))


def _cut_at(rows: list[Row], i: int, year: int) -> Layout:
    """A header may go on above and below the row that names the years, as where cells are merged."""
    top, end = i, i + 1
    if i and rows[i - 1].number == rows[i].number - 1 and rows[i - 1].at(year) == "":
        top -= len(rows[i - 1].filled) > 1 and not _has_numbers(rows[i - 1])
    while end < min(i + 3, len(rows)) and _continues_header(rows[end], year):
        end += 1
    return _layout(rows, top, end)


def _continues_header(row: Row, year: int) -> bool:
    beside = written(row.at(year))
    is_free = beside == "" or len(row.filled) > 1 and not re.search("[0-9]", beside)
    return is_free and not any(readings(cell) or re.match(r"\(?[0-9]\)", written(cell)) for cell in row.cells)


def _layout(rows: list[Row], top: int, end: int) -> Layout:
    columns: list[list[str]] = []
    for place in range(max((len(row.cells) for row in rows[top:]), default=0)):
        parts = [written(row.at(place)) for row in rows[top:end]]
        # A merged cell is saved in its first column only.
        if columns and any(parts) and not parts[0] and any(columns[-1][1:]):
            parts[0] = columns[-1][0]
        columns.append(parts)
    headings = [heading([part for part in dict.fromkeys(parts) if part.strip("-–")]) for parts in columns]
    return Layout(rows[:top], rows[top:end], headings, rows[end:])


def choose_columns(layout: Layout, wanted: Wanted, notes: list[str]) -> dict[str, int]:
    """The place of the year, the catch, and the effort or the index or both."""
    chosen: dict[str, int] = {}
    faults = []
    for name in sorted(("year", "catch", "effort", "index"), key=lambda name: name not in wanted):
        if name == "index" and "effort" in wanted and name not in wanted:
            continue  # the table's own index may belong to another effort than the one that was asked for
        found = _candidates(layout, name, wanted.get(name))
        if name not in wanted and name != "year":
            found = [place for place in found if place not in chosen.values()]
        if len(found) == 1:
            chosen[name] = found[0]
        elif name == "effort" and "index" in wanted and name not in wanted:
            continue
        elif found:
            text = layout.headings[found[0]].text
            choice = f'"{text}"' if len(_candidates(layout, name, text)) == 1 else found[0] + 1
            faults.append(
                f"Row {layout.header[0].number}: the {name} could be {listed(map(layout.column, found))}. "
                f"Choose one, as in {name}={choice}."
            )
        elif name in wanted:
            faults.append(f"No column matches {name}={wanted[name]!r}. {_offer(layout)}")
        elif name in _EXAMPLES:
            faults.append(f"No column is named {_EXAMPLES[name]}. Choose one with {name}=. {_offer(layout)}")
    if not faults and len(chosen) < 3:
        faults.append(
            "Catches alone do not show the size of a stock, and no column is named Effort, Upaya, Trip, CPUE or Index. "
            f"Choose one with effort= or index=. {_offer(layout)}"
        )
    if len(set(chosen.values())) < len(chosen):
        faults.append(f"One column was chosen twice. {_offer(layout)}")
    raise_any(faults)
    _note_choice(layout, chosen, wanted, notes)
    return chosen


def _candidates(layout: Layout, name: str, given: str | int | None) -> list[int]:
    headings = layout.headings
    if isinstance(given, Integral):
        return [int(given) - 1] if 1 <= int(given) <= len(headings) else []
    if given is None:
        roles = layout.roles
        if name == "year" and name not in roles and layout.header and not headings[0].text:
            return [0] if _holds_years(layout.body, 0) else []  # the row names of R and of pandas
        name = "fleet" if name == "effort" and name not in roles else name
        return [place for place, found in enumerate(roles) if found == name]
    asked = heading([str(given)])
    key = _keys(asked)
    tiers = (
        [i for i, each in enumerate(headings) if each.text.casefold() == str(given).casefold()],
        [i for i, each in enumerate(headings) if _keys(each)[0] == key[0]],
        [i for i, each in enumerate(headings) if _keys(each)[1] == key[1] and not (asked.unit and each.unit)],
        [i for i in range(len(headings)) if any(plain(written(r.at(i))) == plain(str(given)) for r in layout.header)],
    )
    return next((tier for tier in tiers if tier and key[0]), [])


def _keys(found: Heading) -> tuple[str, str]:
    """The text with and without its unit, whatever its case and spacing."""
    return plain(found.text).replace(" ", ""), found.name.replace(" ", "")


def _offer(layout: Layout) -> str:
    named = [f"{place + 1} {quoted(each.text)}" for place, each in enumerate(layout.headings) if each.text]
    if named:
        return f"The columns in row {layout.header[0].number} are {listed(named, 20)}."
    return f"There is no header, so give positions from 1 to {len(layout.headings)}, as in year=1, catch=2, effort=3."


def _note_choice(layout: Layout, chosen: dict[str, int], wanted: Wanted, notes: list[str]) -> None:
    others = [
        layout.column(place)
        for place, each in enumerate(layout.headings)
        if place not in chosen.values()
        and each.name not in ("no", "nomor")
        and (each.text or any(row.at(place) != "" for row in layout.body))
    ]
    if others or any(name not in wanted and not is_usual(layout.headings[place]) for name, place in chosen.items()):
        taken = ", ".join(f"the {name} is {layout.column(place)}" for name, place in chosen.items())
        notes.append(f"T{taken[1:]}." + (f" Not used: {listed(others)}." if others else ""))
