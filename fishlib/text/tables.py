"""Tables of parameters into lines of values, with their meanings as labels."""

import re
from collections.abc import Collection
from itertools import groupby

from fishlib.errors import Faults
from fishlib.text.cells import Cell, Row, heading, lines_of, name_in, split
from fishlib.text.glance import Glance
from fishlib.text.limits import MAX_CELLS
from fishlib.text.names import NAME, SUPERSCRIPTS, canonical_name
from fishlib.text.source import Edit, Part, Source, quoted
from fishlib.text.words import INDONESIAN, NUMBER, SCALES, is_word

_FACTOR = r"(?<!9[059])%|(?:[*x]|\\times)[ $]*+10"
_AFTER_WORDS = re.compile(rf"([^\W\d_]{{3}}.{{0,80}}?)(?:,? ?\(\$?|, \$?| \$)(\\?(?>{NAME}))\$?\)?")
_BEFORE_UNIT = re.compile(rf"((?:[^()]{{3,80}}?(?:, \$?| \$))?\\?(?>{NAME}))\$? ++[(\[](?!0[)\]])(.{{1,40}})[)\]]")
_VALUE = re.compile(rf"({NUMBER})(.*)")
_LIST = r"\$?(?:[,;]? (?:and|dan) |[,;] )\$?"
_FOOTNOTES = re.compile(r"(?:\n\s*+(?:[*†‡§]|\^)[^\n=]*+(?=\n))*+")


def from_tables(source: Source, faults: Faults) -> None:
    """Rewrite each table as a line for each value."""
    used = {canonical_name(name) for name in re.findall(NAME, " ".join(re.findall(r"=.*", source.text)))}
    table = _Table(source, faults, used)
    edits: list[Edit] = []
    for is_table, found in groupby(lines_of(source), key=lambda line: len(line.cells) > 1):
        block = list(found)
        start, end = block[0].start, block[-1].start + len(block[-1].text)
        rows = [line.cells for line in block if re.search(r"[^\W_]", line.text)]
        parts = table.read(rows) if is_table and rows else None
        if is_table and parts is None and any(re.fullmatch(r"[\s|:]*+-{2}[-\s|:]*+", line.text) for line in block):
            source.note("this table has no column of symbols, and was passed over.", start)
            parts = []
        if parts is None:
            continue
        if (footnotes := _FOOTNOTES.match(source.text, end)) and footnotes[0]:
            source.note(f"the footnote {quoted(footnotes[0])} was passed over.", end + 1)
            end = footnotes.end()
        edits.append((start, end, parts))
    source.edit(edits)


def _with_units_apart(rows: list[Row]) -> list[Row]:
    """A first column of cells such as "r (per year)" becomes two columns, the second of them last."""
    matches = [_BEFORE_UNIT.fullmatch(row[0].text) for row in rows]
    matches = [found if found and not is_word(found[1]) else None for found in matches]
    if not any(matches):
        return rows
    result = []
    for row, found in zip(rows, matches, strict=True):
        if found:
            result.append([Cell(row[0].start, found[1]), *row[1:], Cell(row[0].start, f"({found[2]})")])
        else:
            result.append([*row, Cell(row[0].start, "unit" if heading(row[0].text) else "")])
    return result


def _with_symbols_apart(rows: list[Row]) -> list[Row]:
    """A column of cells such as "Growth rate (r)" becomes two columns. It is the first, or follows the counter."""
    at = int(len(rows[0]) > 2 and _is_counter([row[0] for row in rows[1:]]))
    matches = [_AFTER_WORDS.fullmatch(row[at].text) for row in rows]
    if not all(matches[1:]) or not matches[-1]:
        return rows
    result = []
    for row, found in zip(rows, matches, strict=True):
        start = row[at].start
        meaning = Cell(start, found[1] if found else "meaning")
        symbol = Cell(start + found.start(2), found[2]) if found else Cell(start, "symbol")
        result.append([*row[:at], meaning, symbol, *row[at + 1 :]])
    return result


def _is_value(cell: Cell) -> bool:
    return bool(_VALUE.fullmatch(cell.text))


class _Table:
    def __init__(self, source: Source, faults: Faults, used: Collection[str]) -> None:
        self.source, self.faults, self.used = source, faults, used
        self.glance = Glance(source.text)

    def is_symbol(self, cell: Cell) -> bool:
        """Whether the cell holds a symbol, or a list of them."""
        names = map(name_in, split(cell, f"{_LIST}|,"))
        return all(name is not None and (name in self.used or not is_word(name)) for name in names)

    def read(self, rows: list[Row]) -> list[Part] | None:
        """The table as lines of values, or None if it has no column of symbols."""
        width = max(map(len, rows))
        if len(rows) * width > MAX_CELLS:
            raise self.source.error(f"This table has more than the limit of {MAX_CELLS:,} cells.", rows[0][0].start)
        rows = [row + [Cell(row[-1].start, "")] * (width - len(row)) for row in rows]
        rows = _with_symbols_apart(_with_units_apart(rows))
        is_lying = width > 2 and all(map(self.is_symbol, rows[0][1:])) and any(_is_value(row[-1]) for row in rows[1:])
        if is_lying or (len(rows) == 2 and all(map(self.is_symbol, rows[0])) and all(map(_is_value, rows[1]))):
            rows = [list(column) for column in zip(*rows, strict=True)]
        has_headings = not any(self.is_symbol(cell) and not heading(cell.text) for cell in rows[0])
        headings = [heading(cell.text) if has_headings else None for cell in rows[0]]
        columns = [list(column) for column in zip(*rows[has_headings:], strict=True)]
        if not columns or not (any(headings) or len(rows) > 1 or any(name_in(cell) in self.used for cell in rows[0])):
            return None
        if has_headings and (scaled := next((cell for cell in rows[0] if re.search(_FACTOR, cell.text)), None)):
            self.faults.add(
                self.source.error("This heading scales its column. Put the scale into each value.", scaled.start)
            )
        if has_headings and any(re.search(INDONESIAN, cell.text) for cell in rows[0]):
            self.source.is_indonesian = True
        for cell, kind, column in zip(rows[0], headings, columns, strict=True):
            if has_headings and not kind and "value" not in headings and all(map(_is_value, column)):
                self.source.note(f"the column headed {quoted(cell.text)} was taken to hold values.", cell.start)
        repeats = [i for i, cell in enumerate(rows[0]) if has_headings and cell.text == rows[0][0].text]
        gives_starts = has_headings and any(_is_initial(cell) for cell in rows[0])
        parts: list[Part] = []
        for first, last in zip(repeats or [0], [*repeats[1:], len(columns)], strict=True):  # tables side by side
            if (found := self.read_columns(headings[first:last], columns[first:last], gives_starts)) is None:
                return None
            parts += found
        return parts

    def read_columns(self, headings: list[str | None], columns: list[Row], gives_starts: bool) -> list[Part] | None:
        free = [i for i, kind in enumerate(headings) if kind not in ("unit", "other")]

        def fit(index: int) -> tuple[int, int]:
            return sum(map(self.is_symbol, columns[index])), sum(name_in(cell) in self.used for cell in columns[index])

        if not free or 2 * fit(symbols := max(free, key=fit))[0] < len(columns[0]):
            return None
        free.remove(symbols)
        values = [i for i in free if headings[i] != "meaning" and any(map(_is_value, columns[i]))]
        if not values and not any(headings):  # perhaps a formula, set out with wide spaces
            return None
        if not values and any(_is_value(cell) for column in columns for cell in column):
            self.source.note("no column of this table is headed as values, so it gave none.", columns[0][0].start)
        if len(values) > 1:
            values = [i for i in values if headings[i] == "value" or not _is_counter(columns[i])]
        if len(values) > 1 and None in headings:  # a column of years or of units is no rival to one headed "value"
            values = [i for i in values if headings[i] == "value"] or values
        if len(values) > 1:
            first, second = (next(filter(_is_value, columns[i])) for i in values[:2])
            message = f"The values could be those in the column with {first.text} or in that with {second.text}."
            self.faults.add(self.source.error(f"{message} Delete all such columns but one.", second.start))
        words = [i for i in free if i not in values]
        meanings = max(
            words, key=lambda i: (headings[i] == "meaning", sum(len(c.text) for c in columns[i])), default=None
        )
        units = [i for i in range(len(columns)) if headings[i] == "unit" or (i in words and i != meanings)]
        parts: list[Part] = []
        for row in zip(*columns, strict=True):
            name = name_in(row[symbols])
            if name and "(" not in row[symbols].text:
                self.source.labels[name] = "" if meanings is None else _label(row[meanings].text)
            if values and self.is_unscaled(
                row[symbols], [row[i] for i in units], None if meanings is None else row[meanings]
            ):
                is_initial = gives_starts or (meanings is not None and _is_initial(row[meanings]))
                for symbol, value in _pairs(row[symbols], row[values[0]]):
                    parts += self.statement(symbol, value, is_initial and self.glance.is_state(symbol.text))
        return parts

    def is_unscaled(self, symbol: Cell, units: Row, meaning: Cell | None) -> bool:
        """Whether the number is the value as it stands. A stock may well be counted in thousands, but not in %."""
        for unit in [*units, meaning] if meaning else units:
            if re.search(rf"(?:^|\()[ $]*+(?:{_FACTOR}|10 *+(?:\^\W?-|⁻))", unit.text):
                self.source.note(f"{symbol.text} was given no value, as {quoted(unit.text)} may scale it.", unit.start)
                return False
            if unit is not meaning and re.search(rf"{SCALES}|\b10(?:00| *+\^|[²³⁴⁵⁶])", unit.text):
                self.source.note(
                    f"{symbol.text} was left in units of {quoted(unit.text)}, and not multiplied.", unit.start
                )
        return True

    def statement(self, symbol: Cell, value: Cell, is_start: bool) -> list[Part]:
        found = _VALUE.fullmatch(value.text)
        rest = found[2].strip(" $:") if found else ""
        if not symbol.text and not value.text:
            return []
        has_footnote = re.match(rf"(?!10(?![\d.,]))[\d.,]++[\^{SUPERSCRIPTS}]", value.text)  # or a power: 300²
        if not name_in(symbol) or not found or has_footnote or (rest and not _is_unit(found[2], self.used)):
            row = quoted(f"{symbol.text} {value.text}")
            self.source.note(
                f"the row {row} does not give one symbol and one number, and was passed over.", value.start
            )
            return []
        if rest:
            self.source.note(f"{quoted(rest)}, after the value of {symbol.text}, was passed over.", value.start)
        self.source.worded_lines.add(self.source.place(symbol.start).line)
        left = slice(symbol.start, symbol.start + len(symbol.text))
        return [left, "(0) = " if is_start else " = ", slice(value.start, value.start + len(found[1])), "\n"]


def _is_initial(cell: Cell) -> bool:
    return bool(re.search(r"(?i)\b(?:initial|starting|awal)\b", cell.text))


def _pairs(symbol: Cell, value: Cell) -> list[tuple[Cell, Cell]]:
    """A row may give several symbols, with one number each or one for all. In 1,2 the comma could be either."""
    symbols, values = split(symbol, f"{_LIST}|,"), split(value, _LIST)
    if len(values) == 1 and not re.search(r"[1-9],\d|/", value.text):
        values *= len(symbols)
    return list(zip(symbols, values, strict=True)) if len(symbols) == len(values) else [(symbol, value)]


def _is_unit(text: str, used: Collection[str]) -> bool:
    """Whether what follows a number is a unit, a range or a citation, which cannot change it."""
    if re.match(rf"\W*+(?:{SCALES}|(?:to|or|and|dan|atau|sampai|hingga)\b|\\|[xX] *+10)", text):
        return False
    if re.fullmatch(rf"[\s$]++[(\[]{NUMBER}(?: ?[-;] ?|, | to ){NUMBER}[)\]]\$?", text):  # its range
        return True
    is_set_apart = re.match(r"[\s$]*+(?:±|\^\{?[a-z*]\}?\$?$)|(?:[\s$:]++[(\[/]?|[(\[/])\s*+[^\W\d]|[\s$]*+\[\d", text)
    return bool(is_set_apart) and name_in(Cell(0, text.strip(" $"))) not in used


def _is_counter(column: Row) -> bool:
    return [cell.text.rstrip(".") for cell in column] == [str(number + 1) for number in range(len(column))]


def _label(text: str) -> str:
    return " ".join(re.sub(r"[$\\{}#]| : ", " ", f" {text} ").split())
