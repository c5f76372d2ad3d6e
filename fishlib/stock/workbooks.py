"""An .xlsx workbook into sheets of numbered rows."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from fishlib.errors import CatchError
from fishlib.stock.cells import Cell, listed, quoted, tidy
from fishlib.stock.sheets import SAVE_AS, Sheet, numbered

MAX_UNPACKED = 20_000_000
MAX_SHEETS = 50
MAX_CELLS = 3_000_000  # empty ones included: one styled cell far away makes a sheet huge


def workbook_sheets(data: bytes, name: str, sheet: str | int | None) -> list[Sheet]:
    """The sheet that is asked for, or else all that are not hidden."""
    try:
        _check_archive(data, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which are not read here
            return _sheets(data, name, sheet)
    except CatchError:
        raise
    except Exception as error:  # a damaged workbook makes zipfile and openpyxl raise errors of many types
        raise CatchError(f"{name} is damaged, or is not a workbook ({type(error).__name__}). {SAVE_AS}") from None


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes = {part.filename: part.file_size for part in archive.infolist()}
    if "content.xml" in sizes:
        raise CatchError(f"{name} is an OpenDocument (.ods) file. {SAVE_AS}")
    if not any(part.startswith("xl/") and part.endswith(".xml") for part in sizes):
        raise CatchError(f"{name} is a Word or zip file, not an .xlsx workbook. {SAVE_AS}")
    if sum(sizes.values()) > MAX_UNPACKED:  # zipfile never unpacks more than the declared size
        raise CatchError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED // 10**6} MB. Copy the table into a new file."
        )


def _sheets(data: bytes, name: str, sheet: str | int | None) -> list[Sheet]:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise CatchError(
            f"{name} is a workbook, and reading it needs openpyxl. "
            "Run %pip install openpyxl defusedxml in a cell, or save the table as CSV."
        ) from None
    # Only the second reading tells a formula with no saved result from an empty cell.
    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=saved, keep_links=False) for saved in (True, False)
    )
    budget = MAX_CELLS

    def records(title: str) -> Iterator[list[Cell]]:
        nonlocal budget
        for book in (values, formulas):
            book[title].reset_dimensions()  # the declared size may be far too large, or too small
        for saved, typed in zip(values[title].iter_rows(), formulas[title].iter_rows(), strict=True):
            if (budget := budget - len(saved) - 1) < 0:
                raise CatchError(f"{name} is over the limit of {MAX_CELLS:,} cells. Copy the table into a new file.")
            yield [_cell(*pair) for pair in zip(saved, typed, strict=True)]

    titles = _titles(values.worksheets, name, sheet)
    return [Sheet(numbered(records(title), f"Sheet {quoted(title)}"), title) for title in titles]


def _titles(sheets: list[Any], name: str, wanted: str | int | None) -> list[str]:
    if wanted is None:
        if len(sheets) > MAX_SHEETS:
            raise CatchError(f"{name} has more than {MAX_SHEETS} sheets. Choose one with sheet=.")
        return [sheet.title for sheet in sheets if sheet.sheet_state == "visible"] or [sheets[0].title]
    titles = [sheet.title for sheet in sheets]
    for title in titles:
        if tidy(title).casefold() == tidy(str(wanted)).casefold():
            return [title]
    if isinstance(wanted, int) and 1 <= wanted <= len(titles):
        return [titles[wanted - 1]]
    raise CatchError(f"{name} has no sheet {quoted(str(wanted))}. Its sheets are {listed(map(quoted, titles))}.")


def _cell(saved: Any, typed: Any) -> Cell:
    if saved.value is None:
        # A formula whose result is the empty text is saved with the type "str".
        if typed.data_type == "f" and saved.data_type != "str":
            return tidy(typed.value) if isinstance(typed.value, str) else "=..."
        return ""
    return float(saved.value) if type(saved.value) in (int, float) else tidy(str(saved.value))
