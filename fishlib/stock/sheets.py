"""A file into sheets of numbered rows."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from fishlib.errors import CatchError
from fishlib.stock.cells import Cell, Row, readings, tidy, year_of
from fishlib.text.decoding import WESTERN, decode, detect, other_format

MAX_BYTES = 5_000_000
MAX_ROWS = 2_000
MAX_COLUMNS = 100
SAVE_AS = "Open the table in a spreadsheet, and save it as .xlsx or as CSV."
_SEPARATORS = ",;\t|"


class Sheet(NamedTuple):
    """The rows that are not empty. A workbook's sheet has a ``name``, and a text file has a ``separator``."""

    rows: list[Row]
    name: str = ""
    separator: str = ""


def file_bytes(path: Path) -> bytes:
    with open(path, "rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise CatchError(f"{path.name} is over the limit of {MAX_BYTES // 10**6} MB. Copy the table into a new file.")
    return data


def numbered(records: Iterable[list[Cell]], name: str) -> list[Row]:
    """The records that are not empty, each with its number, within the limits on size."""
    rows = []
    for number, cells in enumerate(records, 1):
        size = len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, cells, size))
        if len(rows) > MAX_ROWS or len(cells) > MAX_COLUMNS:
            raise CatchError(
                f"{name} passes the limit of {MAX_ROWS:,} filled rows and {MAX_COLUMNS} columns at row {number}. "
                "Copy the yearly table into a new file."
            )
    return rows


def text_sheet(data: bytes, name: str, encoding: str | None, notes: list[str]) -> Sheet:
    """The rows of a CSV file."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CatchError(f"{name} is an old Excel (.xls) or Word file, or it has a password. {SAVE_AS}")
    if kind := other_format(data):
        raise CatchError(f"{name} is {kind} file. Copy the table into a spreadsheet, and save it as .xlsx or as CSV.")
    if not encoding and detect(data) == WESTERN and re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        encoding = "mac_roman"  # Windows has no letter for these bytes, and older Excel for the Mac writes them
        notes.append(f"{name} is not UTF-8, so it was read as Mac Roman text. If that is wrong, give encoding=.")
    text, chosen = decode(data, name, encoding, CatchError)
    text = text.lstrip("\ufeff")
    if "\0" in text or re.match(r"\s*<(!doctype|html|table|\?xml)", text, re.IGNORECASE):
        raise CatchError(f"{name} is not CSV text or an .xlsx workbook. {SAVE_AS}")
    if chosen == WESTERN and not encoding:
        notes.append(f"{name} is not UTF-8, so it was read as Western Windows text. If that is wrong, give encoding=.")
    if declared := re.match(r'"?sep=([^\w\r\n"])[^\w\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _count_numbers(text[:20_000], mark))
    return Sheet(numbered(_records(text, separator), name), separator=separator)


def _count_numbers(text: str, separator: str) -> int:
    """The right separator is the one that sets the most numbers free, in rows that have a year."""
    rows = [[tidy(cell).strip('"') for cell in line.split(separator)] for line in text.splitlines()]
    return sum(bool(readings(cell)) for row in rows if len(row) > 1 and any(map(year_of, row)) for cell in row)


def _records(text: str, separator: str) -> Iterable[list[Cell]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    swallowed = re.compile(rf"[\r\n] *[0-9]+ *{re.escape(separator)}")
    try:
        for number, record in enumerate(reader, 1):
            if any(swallowed.search(cell) for cell in record):
                raise CatchError(f'Row {number} opens a quotation mark (") and does not close it. Remove the mark.')
            # Some programs write ="12" to keep a number as text.
            yield [re.sub(r'^="(.*)"$', r"\1", tidy(cell)) if cell else "" for cell in record]
    except csv.Error as error:
        raise CatchError(f"Row {reader.line_num} cannot be read as CSV ({error}). {SAVE_AS}") from None
