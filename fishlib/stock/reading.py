"""A table of catches, as people keep it, into `Catches`."""

import math
import os
from itertools import pairwise
from pathlib import Path

from fishlib.errors import CatchError
from fishlib.stock.catches import Catches
from fishlib.stock.cells import Row, has_footnote, listed, quoted, raise_any, readings, rows_named, year_of
from fishlib.stock.figures import Figures, Values, cell_faults, index_notes, jump_notes
from fishlib.stock.headers import Layout, Wanted, choose_columns, find_layout, with_row_names
from fishlib.stock.rows import overflows, yearly_rows
from fishlib.stock.sheets import Sheet, file_bytes, text_sheet
from fishlib.stock.words import may_index_something_else
from fishlib.stock.workbooks import workbook_sheets


def read_catches(
    path: str | os.PathLike[str],
    *,
    year: str | int | None = None,
    catch: str | int | None = None,
    effort: str | int | None = None,
    index: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Catches:
    """Read a table with one row for each year, from a CSV file or an ``.xlsx`` workbook of up to 5 MB.

    The table needs a year, a catch, and an effort or an index (such as CPUE). Its headers may be in English or
    Indonesian. Read the result's ``notes``: they give each choice that was made. Raises `CatchError`, with the row
    and the cause.

    Parameters
    ----------
    path : str or path
    year, catch, effort, index : str or int, optional
        A column's header, or its position. Column A is 1. If you name an effort and no index, the index is the catch
        divided by that effort.
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 1.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as 1.182 that can be read in two ways.
    encoding : str, optional
        For a CSV file that is not in UTF-8, UTF-16, UTF-32 or the Western Windows code page.
    """
    if decimal not in (None, ".", ","):
        raise CatchError(f'decimal={decimal!r} is not a decimal mark. Give decimal="." or decimal=",".')
    given = {"year": year, "catch": catch, "effort": effort, "index": index}
    wanted = {name: column for name, column in given.items() if column is not None}
    notes: list[str] = []
    table = _open(Path(path), sheet, encoding, wanted, notes)
    layout = with_row_names(find_layout(table.rows, wanted), wanted, table.separator == ",", notes)
    _check_shape(Path(path).name, table, layout)
    title = _title(layout, notes)
    columns = choose_columns(layout, wanted, notes)
    years = _checked_rows(table, layout, columns, wanted, notes)
    rows = list(years.values())
    del columns["year"]
    values = Figures(layout, rows, columns, notes).values(decimal, has_commas=table.separator == ",")
    values = _without_empty_columns(values, rows, notes)
    if index is None and "index" in values:
        values = _without_false_index(values, layout, columns, notes)
    if "effort" in values and "index" not in values:
        raise_any(_zero_efforts(values, rows))
    notes += index_notes(values, rows) + jump_notes(values, years)
    units = {name: unit for name in values if (unit := layout.headings[columns[name]].unit)}
    return Catches(list(years), **values, units=units, title=title, notes=notes)


def _open(path: Path, sheet: str | int | None, encoding: str | None, wanted: Wanted, notes: list[str]) -> Sheet:
    """The file's one sheet, or the one that holds a table of catches."""
    data = file_bytes(path)
    if not data.startswith(b"PK\x03\x04"):
        if sheet is not None:
            raise CatchError(f"{path.name} is not an .xlsx workbook, so it has no sheets. Leave out sheet=.")
        return text_sheet(data, path.name, encoding, notes)
    sheets = workbook_sheets(data, path.name, sheet)
    sheets = [each for each in sheets if each.rows] or sheets[:1]
    if len(sheets) == 1:
        return sheets[0]
    layouts = [find_layout(each.rows, wanted) for each in sheets]
    tables = [
        each
        for each, layout in zip(sheets, layouts, strict=True)
        if layout.has("year", wanted) and layout.has("catch", wanted)
    ]
    if len(tables) != 1:
        names = [quoted(each.name) for each in tables or sheets]
        raise CatchError(f"The table could be on the sheets {listed(names)}. Choose one, as in sheet={names[0]}.")
    others = listed(quoted(each.name) for each in sheets if each is not tables[0])
    notes.append(f"The sheet {quoted(tables[0].name)} was read. No table of catches was found on {others}.")
    return tables[0]


def _check_shape(name: str, table: Sheet, layout: Layout) -> None:
    if not layout.has("year", {}) or not layout.has("catch", {}):
        for row in table.rows[:20]:
            years = [read[0] for cell in row.cells if (read := year_of(cell))]
            if len(years) > 2 and years[0] > 1800 and {b - a for a, b in pairwise(years)} in ({1}, {-1}):
                raise CatchError(
                    f"Row {row.number} has the years across the columns, but each year needs its own row. "
                    "In a spreadsheet, copy the table and use Paste Special with Transpose."
                )
    if not any(readings(cell) for row in layout.body for cell in row.cells):
        raise CatchError(
            f"No rows of numbers were found in {name}. The table needs a header and one row for each year"
            + (", with commas, semicolons or tabs between its cells." if table.separator else ".")
        )


def _title(layout: Layout, notes: list[str]) -> str:
    """The first row above the header. Any others are kept as notes."""
    above = list(layout.above)
    is_title = above and sum(bool(readings(cell)) for cell in above[0].cells) < 2
    title = above.pop(0).text.lstrip("# ") if is_title else ""
    notes += [f"Row {row.number} is above the table, so it was passed over: {quoted(row.text)}." for row in above]
    return title


def _checked_rows(
    table: Sheet, layout: Layout, columns: dict[str, int], wanted: Wanted, notes: list[str]
) -> dict[int, Row]:
    """The row of each year. Raises all the faults of the rows together."""
    faults: list[str] = []
    years = yearly_rows(layout, columns, wanted, notes, faults)
    rows = list(years.values())
    if not rows and not faults:
        faults.append(f"There are no years in {layout.column(columns['year'])}. Choose the column with year=.")
    if rows and table.separator == ",":
        faults += overflows(layout, rows, columns)
    measured = {name: place for name, place in columns.items() if name != "year"}
    raise_any(faults + [fault for row in rows for fault in cell_faults(row, measured)])
    if marked := [row for row in rows if any(has_footnote(row.at(place)) for place in columns.values())]:
        notes.append(f"A footnote mark was left out in {rows_named(marked)}.")
    return years


def _without_false_index(values: Values, layout: Layout, columns: dict[str, int], notes: list[str]) -> Values:
    """A column that the user did not choose may be named an index, and yet not measure the stock."""
    index, column = values["index"], layout.column(columns["index"])
    if len(index) > 3 and index in [list(range(n, n + len(index))) for n in (0, 1)]:
        if "effort" not in values:
            raise CatchError(f"The index in {column} only counts the rows. Give effort= or index=.")
        notes.append(f"The index in {column} only counts the rows, so the catch divided by the effort was used.")
        return {name: each for name, each in values.items() if name != "index"}
    if "effort" in values and may_index_something_else(layout.headings[columns["index"]]):
        raise CatchError(
            f"Row {layout.header[0].number}: {column} may not be an index of the stock's size. If it is, give "
            f"index={columns['index'] + 1}. To use the catch per effort, give effort={columns['effort'] + 1}."
        )
    return values


def _zero_efforts(values: Values, rows: list[Row]) -> list[str]:
    return [
        f"Row {row.number} has a catch but an effort of 0. If the effort is not known, leave it empty."
        for row, catch, effort in zip(rows, values["catch"], values["effort"], strict=True)
        if catch > 0 and effort == 0
    ]


def _without_empty_columns(values: Values, rows: list[Row], notes: list[str]) -> Values:
    """Notes the missing values, and drops an effort or an index that has no others."""
    kept = {}
    for name, column in values.items():
        gaps = [row for row, value in zip(rows, column, strict=True) if math.isnan(value)]
        if len(gaps) == len(rows):
            notes.append(f"The column of the {name} is empty, so it was not used.")
            continue
        if gaps:
            notes.append(f"There is no {name} in {rows_named(gaps)}.")
        kept[name] = column
    return kept
