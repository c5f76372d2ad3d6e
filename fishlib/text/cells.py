"""Lines into the rows of a table, however the program that they were copied from sets its cells apart."""

import re
from functools import lru_cache
from typing import NamedTuple

from fishlib.text.names import NAME, canonical_name
from fishlib.text.source import Source
from fishlib.text.words import NUMBER

_HEADINGS = {
    "meaning": "meaning|descri|defini|interpret|explan|keterangan|deskripsi|arti|makna|penjelasan",
    "unit": "unit|satuan|dimensi",
    "other": r"source|ref|sumber|rujukan|range|rentang|interval|no\.?$|cit|comment|note|se$|sd$|error|ci$"
    # Statistics of a parameter, which are not its value.
    r"|sensiti|elasti|prcc|p.?value|inde(?:x|ks)|min(?:imum)?\b|ma(?:x|ks)(?:imum)?\b|lower|upper|batas|prior|std|cv$",
    "value": "valu|nilai|estimat|baseline|default|besar|case|kasus|simul|scenario|skenario",
    "symbol": "symbol|simbol|lambang|nota[st]i|param|variab|name|nama|constant",
}
_HEADING_WORDS = {kind: re.compile(rf"(?i)\b(?:{words})") for kind, words in _HEADINGS.items()}
_ANY_HEADING = re.compile(rf"(?i)\b(?:{'|'.join(_HEADINGS.values())})")
_SYMBOL = re.compile(rf"(?:1 *+/ *+)?(\\?(?>{NAME}))\s*+(\(\s*+0\s*+\))?")
_MOST_HEADINGS = 8


class Cell(NamedTuple):
    start: int
    text: str


Row = list[Cell]


class Line(NamedTuple):
    """A stretch of the text. It is a row of a table if it has more than one cell."""

    start: int
    text: str
    cells: Row


def lines_of(source: Source) -> list[Line]:
    """Each line with its cells."""
    lines = [Line(start, line, _cells(start, line)) for start, line in source.lines()]
    if not all(_HEADING_WORDS[kind].search(source.text) for kind in ("symbol", "value")):
        return lines
    return _with_stacked_rows(_with_spaced_rows(_with_csv_rows(lines)), source.text)


@lru_cache(maxsize=1024)
def heading(text: str) -> str | None:
    """What a column with this heading holds. What follows a bracket or a ± is an addition, as in "Value (range)"."""
    if len(text) > 40 or not _ANY_HEADING.search(text):
        return None
    main = re.split(r"(?<=\w) *[(\[±]", text)[0]
    return next((kind for kind, words in _HEADING_WORDS.items() if words.search(main)), None)


def name_in(cell: Cell) -> str | None:
    """The name in a cell such as r, x(0) or 1/γ."""
    found = _SYMBOL.fullmatch(cell.text)
    return canonical_name(found[1].lstrip("\\")) if found else None


def split(cell: Cell, separator: str) -> Row:
    """The parts of a cell or a line, without the marks round them."""
    cells, position = [], cell.start
    for index, piece in enumerate(re.split(f"({separator})", cell.text)):
        if index % 2 == 0:
            text = piece.strip(" \t$*'\"")
            cells.append(Cell(position + piece.find(text), text))
        position += len(piece)
    return cells


def _cells(start: int, line: str) -> Row:
    if "=" in line and not line.lstrip().startswith("|"):
        return []
    separator = r"\|" if "|" in line else r"\t" if "\t" in line.strip() else r"(?<=\S) {2,}(?=\S)"
    cells = split(Cell(start, line), separator)
    return cells[1 : -1 if not cells[-1].text else None] if line.lstrip().startswith("|") else cells


def _are_headings(cells: Row) -> bool:
    if not 1 < len(cells) <= _MOST_HEADINGS:
        return False
    kinds = {heading(cell.text) for cell in cells}
    return {"symbol", "value"} <= kinds and None not in kinds


def _with_csv_rows(lines: list[Line]) -> list[Line]:
    """Commas or semicolons set cells apart under a line of headings that they set apart."""
    result = []
    separator, width = "", 0
    for line in lines:
        whole = Cell(line.start, line.text)
        if len(line.cells) != 1 or len(line.text) > 300:
            separator = ""
        elif separator and len(cells := split(whole, separator)) >= width:
            # With one cell too many, a comma is part of a cell, and nothing says of which.
            line = line._replace(cells=cells) if len(cells) == width else line
        else:
            mark = ";" if ";" in line.text else ","
            cells = split(whole, mark)
            separator, width = rf'{mark}(?=(?:[^"]*+"[^"]*+")*+[^"]*+$)' if _are_headings(cells) else "", len(cells)
            line = line._replace(cells=cells) if separator else line
        result.append(line)
    return result


def _with_spaced_rows(lines: list[Line]) -> list[Line]:
    """A PDF leaves single spaces between cells. Under a heading, a row is then a symbol, words and one number."""
    result = []
    is_under_heading = False
    for start, line, row in lines:
        words = [Cell(start + found.start(), found[0]) for found in re.finditer(r"\S+", line[:300])]
        if len(row) == 1 and _are_headings(words):
            is_under_heading, row = True, [Cell(start, "symbol"), Cell(start, "meaning"), Cell(start, "value")]
        elif is_under_heading and len(row) == 1 and name_in(words[0]):
            numbers = list(re.finditer(rf"(?<=\s)(?:{NUMBER})(?=\s|$)", line))
            if is_under_heading := len(numbers) == 1:
                meaning = Cell(start, line[words[0].start - start + len(words[0].text) : numbers[0].start()].strip())
                row = [words[0], meaning, Cell(start + numbers[0].start(), line[numbers[0].start() :])]
        else:
            is_under_heading = False
        result.append(Line(start, line, row))
    return result


def _with_stacked_rows(lines: list[Line], text: str) -> list[Line]:
    """A web page may give each cell a line. The headings then say how many lines make a row."""
    kinds = [heading(line.cells[0].text) if len(line.cells) == 1 else None for line in lines]
    result: list[Line] = []
    index = 0
    while index < len(lines):
        width = [*kinds[index : index + _MOST_HEADINGS], None].index(None)
        columns = kinds[index : index + width]
        rows = [lines[index : index + width]]
        while {"symbol", "value"} <= set(columns) and len(set(columns) - {"other"}) == width - columns.count("other"):
            row = lines[index + len(rows) * width :][:width]
            if len(row) < width or any(len(line.cells) != 1 for line in row):
                break
            symbol, value = row[columns.index("symbol")].cells[0], row[columns.index("value")].cells[0]
            if not name_in(symbol) or not re.match(NUMBER, value.text):
                break
            rows.append(row)
        if len(rows) == 1:
            rows = [[lines[index]]]
        for row in rows:
            end = row[-1].start + len(row[-1].text)
            result.append(Line(row[0].start, text[row[0].start : end], [cell for line in row for cell in line.cells]))
            index += len(row)
    return result
