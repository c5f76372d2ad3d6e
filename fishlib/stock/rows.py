"""Which rows under a header hold a year's data, and what the others are."""

import math
import re
from itertools import pairwise

from fishlib.stock.cells import Row, quoted, readings, rows_named, written, year_of
from fishlib.stock.headers import Layout, Wanted, find_layout, year_heading

_SUMMARY = re.compile(
    r"(grand |sub ?)?(totals?|jumlah|jml|sum|rata\W*(rata|2|²)|rerata|rataan|average|avg|mean|median|min(imum|imal)?|"
    r"ma(x|ks)(imum|imal)?|sd|std\w*|standar\w* dev\w*|simpangan)\b|[Σ∑]",
    re.IGNORECASE,
)
_REMARK = re.compile(r"(data )?(sources?|sumber|notes?|catatan|keterangan|ket)\b", re.IGNORECASE)


def yearly_rows(
    layout: Layout, columns: dict[str, int], wanted: Wanted, notes: list[str], faults: list[str]
) -> dict[int, Row]:
    """The row of each year. Every other row leaves a note or a fault."""
    found: dict[int, Row] = {}
    unread = 0
    for i, row in enumerate(layout.body):
        cell = row.at(columns["year"])
        if i == 0 and _counts_columns(row):
            notes.append(f"Row {row.number} numbers the columns, so it was passed over.")
        elif read := year_of(cell):
            year, remark = read
            if remark and remark not in notes:
                notes.append(remark)
            if found.setdefault(year, row) is not row:
                faults.append(
                    f"Row {row.number}: the year {year} is already in row {found[year].number}. "
                    "Give one table, with one row for each year."
                )
        elif _REMARK.match(row.text):
            notes.append(row.text)
        elif any(row.cells == each.cells for each in layout.header):
            notes.append(f"Row {row.number} repeats the header. The rows below it were read as the same table.")
        elif found and _starts_table(row, wanted):
            if find_layout(layout.body[i:], wanted).has("catch", wanted):
                faults.append(f"Row {row.number} starts a second table of catches. Give each its own file or sheet.")
            notes.append(f"Row {row.number} starts a second table. It was not read, nor was anything below it.")
            break
        elif _is_aside(row, columns, found):
            notes.append(f"Row {row.number} is not a year's data, so it was passed over: {quoted(row.text)}.")
        elif _adds_up(row, columns, list(found.values())):
            notes.append(f"Row {row.number} holds the sums of the years above it, so it was passed over.")
        else:
            unread += 1
            cause = "there are numbers but no year" if cell == "" else f"{quoted(cell)} is not a year"
            faults.append(f"Row {row.number}: {cause}. Write the year, as in 2005, or Total for a row of totals.")
    if not unread:  # else a gap is most likely the year that could not be read
        faults += _gaps(found)
    return found


def _counts_columns(row: Row) -> bool:
    """As in (1) (2) (3), which a spreadsheet may turn into -1 -2 -3."""
    return [written(cell).strip("()[]-") for cell in row.filled] == [str(n + 1) for n in range(len(row.filled))]


def _starts_table(row: Row, wanted: Wanted) -> bool:
    return len(row.filled) > 1 and year_heading(row, wanted) is not None and not any(map(readings, row.cells))


def _is_aside(row: Row, columns: dict[str, int], found: dict[int, Row]) -> bool:
    """Whether the row is a summary, plain words, or a named result (such as MSY) set apart below the table."""
    if any(_SUMMARY.match(written(cell)) for cell in (row.filled[0], row.at(columns["year"]))):
        return True
    if not any(readings(row.at(place)) for name, place in columns.items() if name != "year"):
        # A row that opens like a year and has no words is data that was badly typed.
        return not re.fullmatch(r"([0-9]\w|\w[0-9])\w\w(?!.*[^\W\d]{3}).*", row.text)
    is_apart = bool(found) and row.number > next(reversed(found.values())).number + 1
    label = written(row.filled[0])
    return is_apart and label[0].isalpha() and not re.search("[0-9]{2}", label + written(row.at(columns["year"])))


def _adds_up(row: Row, columns: dict[str, int], above: list[Row]) -> bool:
    """Whether the row's catch, and its effort if it has one, are the sums of three or more rows above."""

    def is_sum(place: int, mark: str) -> bool:
        total = readings(row.at(place)).get(mark, 0)
        parts = [readings(each.at(place)).get(mark, 0) for each in above]
        return total > max(parts) and math.isclose(total, sum(parts), rel_tol=1e-4)

    places = [place for name, place in columns.items() if name == "catch" or name == "effort" and row.at(place) != ""]
    return len(above) > 2 and any(all(is_sum(place, mark) for place in places) for mark in ".,")


def _gaps(found: dict[int, Row]) -> list[str]:
    return [
        f"There is no row for {early + 1}{f' to {late - 1}' if late - early > 2 else ''}, between {early} in row "
        f"{found[early].number} and {late} in row {found[late].number}. The model needs the catch of every year."
        for early, late in pairwise(sorted(found))
        if late - early > 1
    ]


def overflows(layout: Layout, rows: list[Row], columns: dict[str, int]) -> list[str]:
    """In a file with commas between its cells, a comma inside a number pushes the later cells to the right."""
    width = max((len(row.cells) for row in layout.header), default=min(len(row.cells) for row in rows))
    long = [row for row in rows if any(map(readings, row.cells[width:]))]
    if width - 1 not in columns.values():  # a last column of remarks, mostly empty, can take the pushed cell
        size = max(width, min(row.size for row in rows))
        long = long or [row for row in rows if row.size > size and readings(row.at(width - 1))]
    if not long or not layout.header and len(long) > len(rows) / 2:
        return []
    return [
        f"There are more cells than the {width} columns in {rows_named(long)}: {quoted(long[0].text)}. "
        'If a number holds a comma, write it in quotation marks, as in "12,5". If not, give each column a header.'
    ]
