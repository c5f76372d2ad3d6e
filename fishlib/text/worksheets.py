"""What Maple and Mathematica share: of a worksheet's commands, keep those that state the model."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from fishlib.text.functions import looks_like_function
from fishlib.text.limits import MAX_NESTING
from fishlib.text.source import Part, Source, bracket_pairs, quoted

_CALL = re.compile(r"([A-Za-z]\w*)\s*+[(\[]")
_DECIMAL = re.compile(r"(?<![\w.])(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d{1,2}+)?(?!\w)")
_NAME = re.compile(r"[^\W\d]\w*")
# Any other character shows a string, a range, a comparison or a pure function.
_FORMULA = re.compile(r"(?:[\w\s+*/^()\[\],'-]|\.(?!\.))*+")


@dataclass(frozen=True)
class Dialect:
    """The patterns that tell the parts of a command apart.

    ``rate``, ``start`` and ``of_time`` tell the left side of an equation. ``assignment`` has the name as its first
    group. ``setting`` is a value inside a list. ``scoped`` is a call whose arguments may hold assignments.
    ``unreadable`` changes the model in a way that only running it could show.
    """

    equals: str
    rate: re.Pattern[str]
    start: re.Pattern[str]
    of_time: re.Pattern[str]
    assignment: re.Pattern[str]
    setting: re.Pattern[str]
    scoped: re.Pattern[str]
    unreadable: re.Pattern[str]
    list_brackets: str
    call_bracket: str


class Worksheet:
    """Collects the stretches of a text that are equations, starts, values and definitions."""

    def __init__(self, source: Source, dialect: Dialect) -> None:
        self.source, self.dialect, self.text = source, dialect, source.text
        self.pairs = bracket_pairs(self.text)
        self.kept: list[slice] = []
        self.assigned: list[tuple[str, slice, slice]] = []  # a name, the whole assignment, and its right side
        self.passed: list[slice] = []
        self.equation_names: set[str] = set()

    def pieces(self, whole: slice, separator: str) -> Iterator[slice]:
        """The parts between the separators that stand outside brackets, without the space round them."""
        pattern = re.compile(rf"(?P<open>[(\[{{])|{separator}")
        start = position = whole.start
        while True:
            found = pattern.search(self.text, position, whole.stop)
            if found and found["open"]:
                position = self.pairs.get(found.start(), found.start()) + 1
                continue
            piece = self.text[start : found.start() if found else whole.stop]
            if piece.strip():
                yield slice(start + len(piece) - len(piece.lstrip()), start + len(piece.rstrip()))
            if not found:
                return
            start = position = found.end()

    def read(self, separator: str) -> None:
        """Rewrite the source as one line for each thing kept, and note the commands that were passed over."""
        depth = 0
        for bracket in re.finditer(r"[][(){}]", self.text):
            depth += 1 if bracket[0] in "([{" else -1
            if depth > MAX_NESTING:
                message = f"Brackets nest deeper than the limit of {MAX_NESTING}. Remove some."
                raise self.source.error(message, bracket.start())
        if found := self.dialect.unreadable.search(self.text):
            message = "This makes or changes equations when it is run. Write each equation in full, without it."
            raise self.source.error(message, found.start())
        for command in self.pieces(slice(0, len(self.text)), separator):
            self._visit(command, 0, takes_values=True)
        self._choose_assignments()
        if self.passed:
            commands = [quoted(self.text[command]) for command in sorted(self.passed, key=lambda piece: piece.start)]
            more = f", and {len(commands) - 6} more" if len(commands) > 6 else ""
            listed = ", ".join(commands[:6]) + more
            kept = "any equations, and starts such as x(0) = 1"
            self.source.notes.append(f"These commands were passed over, except for {kept}: {listed}.")
        parts: list[Part] = []
        seen = set()
        for piece in sorted(self.kept, key=lambda piece: piece.start):
            # Two commands may repeat an equation, and Maple echoes 0.1e-1 as 0.01.
            squeezed = _DECIMAL.sub(lambda found: str(float(found[0])), "".join(self.text[piece].split()))
            if squeezed not in seen:
                seen.add(squeezed)
                parts += [piece, "\r"]
        self.source.edit([(0, len(self.text), parts)])
        self.source.sub(r"\n", " ")
        self.source.sub(r"\r", "\n")
        self.source.sub(r",(?=\d)", ", ")  # never a decimal comma
        self.source.sub(r"(?<=\d)\.(?!\d)", "")
        self.source.joins_letters = False

    def _visit(self, piece: slice, depth: int, takes_values: bool, is_listed: bool = False) -> None:
        if depth > MAX_NESTING:
            raise self.source.error(f"This nests deeper than the limit of {MAX_NESTING}. Simplify it.", piece.start)
        if self._is_fact(piece):
            self._keep_fact(piece, depth)
        elif self._is_list(piece):
            items = list(self.pieces(slice(piece.start + 1, piece.stop - 1), ","))
            has_rate = any(self.dialect.rate.search(self._left(item)) for item in items)
            for item in items:
                if has_rate and self.dialect.of_time.search(self._left(item)):  # even a constraint, to be refused
                    self._keep_fact(item, depth)
                else:
                    self._visit(item, depth + 1, takes_values, is_listed=True)
        elif takes_values and (found := self._match(self.dialect.assignment, piece)):
            right = next(self.pieces(slice(found.end(), piece.stop), "(?!)"), slice(piece.stop, piece.stop))
            items = list(self.pieces(right, ","))
            if items and (self._is_list(items[0]) or self._is_fact(items[0]) or len(items) > 1):
                count = len(self.kept)
                for item in items:
                    self._visit(item, depth + 1, takes_values, is_listed=True)
                if any(self.dialect.rate.search(self.text[kept]) for kept in self.kept[count:]):
                    self.equation_names.add(found[1])
                if len(self.kept) > count:
                    return
            self.assigned.append((found[1], piece, right))
        elif takes_values and (is_listed or depth == 0) and self._match(self.dialect.setting, piece):
            self.kept.append(piece)
        else:
            if depth == 0:
                self.passed.append(piece)
            self._search(piece, depth)

    def _left(self, piece: slice) -> str:
        """The left side, if this is an equation."""
        sides = list(islice(self.pieces(piece, self.dialect.equals), 2))
        return self.text[sides[0]] if len(sides) == 2 and not self._match(self.dialect.assignment, piece) else ""

    def _is_fact(self, piece: slice) -> bool:
        left = self._left(piece)
        return bool(self.dialect.rate.search(left) or self.dialect.start.fullmatch(left))

    def _keep_fact(self, piece: slice, depth: int) -> None:
        """Keep an equation, and the values of any rules that follow it after /."""
        fact, *rules = self.pieces(piece, r"/\.(?!\d)")
        self.kept.append(fact)
        for rule in rules:
            self._visit(rule, depth + 1, takes_values=True, is_listed=True)

    def _search(self, piece: slice, depth: int) -> None:
        """Look inside a command that solves or plots, for the equations and starts that it is given."""
        solves = False
        for part in self.pieces(piece, r"/\.(?!\d)"):
            if solves and (self._is_list(part) or self._match(self.dialect.setting, part)):
                self._visit(part, depth + 1, takes_values=True, is_listed=True)
                continue
            count = len(self.kept)
            position = part.start
            while found := re.compile(r"[(\[{]").search(self.text, position, part.stop):
                position = self.pairs.get(found.start(), part.stop)
                call = self.text[max(part.start, found.start() - 12) : found.end()]
                items = list(self.pieces(slice(found.end(), position), "[,;]"))
                is_substitution = call.endswith(("subs(", "eval(")) and any(map(self._names_equations, items))
                for item in items:
                    if is_substitution and re.fullmatch(r"\w++ *+= *+0", self.text[item]):  # a special case
                        continue
                    takes_values = is_substitution or bool(self.dialect.scoped.search(call))
                    self._visit(item, depth + 1, takes_values, is_listed=is_substitution)
            solves = solves or len(self.kept) > count or self._names_equations(part) or "Solve[" in self.text[part][:30]

    def _names_equations(self, piece: slice) -> bool:
        return self.text[piece].strip("{}[] ").partition(",")[0] in self.equation_names

    def _choose_assignments(self) -> None:
        """Keep plain formulas, and whatever else the model uses, so that a fault in it is reported."""
        for _, _, right in list(self.assigned):
            self._search(right, 1)
        unused: dict[str, list[tuple[slice, slice]]] = {}
        for name, whole, right in self.assigned:
            unused.setdefault(name, []).append((whole, right))
        wanted = [name for piece in self.kept for name in _NAME.findall(self.text[piece])]
        defined = {*unused, *wanted}
        while wanted:
            for whole, right in unused.pop(wanted.pop(), []):
                self.kept.append(whole)
                wanted += _NAME.findall(self.text[right])
        for assignments in unused.values():
            for whole, right in assignments:
                is_plain = len(assignments) == 1 and self._is_formula(right, defined)
                (self.kept if is_plain else self.passed).append(whole)

    def _is_formula(self, piece: slice, defined: set[str]) -> bool:
        text = self.text[piece]
        if not text or not _FORMULA.fullmatch(text) or self._is_list(piece) or "[[" in text:
            return False
        calls = [found[1] for found in _CALL.finditer(text) if found[0][-1] == self.dialect.call_bracket]
        return all(name in defined or looks_like_function(name) for name in calls)

    def _is_list(self, piece: slice) -> bool:
        return self.text[piece.start] in self.dialect.list_brackets and self.pairs.get(piece.start) == piece.stop - 1

    def _match(self, pattern: re.Pattern[str], piece: slice) -> re.Match[str] | None:
        return pattern.match(self.text, piece.start, piece.stop)
