"""A text that can be rewritten while each character remembers where the user put it."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate

from fishlib.errors import ModelError, Place
from fishlib.text.names import plain_character

# New text, or a stretch of the old text, which keeps its places.
Part = str | slice
Edit = tuple[int, int, Sequence[Part]]


class Source:
    """The text outside comments, in plain characters, and what the notations have learnt about it.

    ``joins_letters`` is None if the notation does not say whether ``ab`` is a product.
    ``past_lines`` holds the lines with a condition such as t < 0, and ``ranges`` the numbers in i = 1, 2.
    ``spoken`` holds the letters that a sentence names, as in "we vary $s$".
    ``worded_lines`` holds the lines that were read as sentences or as rows of a table.
    """

    def __init__(self, typed: str, comment: str = "#") -> None:
        self.rows = typed.splitlines()
        self.notes: list[str] = []
        self.labels: dict[str, str] = {}
        self.spoken: set[str] = set()
        self.comments: dict[int, str] = {}
        self.joins_letters: bool | None = None
        self.is_latex = False
        self.is_indonesian = False
        self.past_lines: set[int] = set()
        self.worded_lines: set[int] = set()
        self.ranges: dict[str, list[str]] = {}
        self._row_starts = list(accumulate((len(row) + 1 for row in self.rows), initial=0))
        self._origins: list[int] = []
        pieces: list[str] = []
        for index, row in enumerate(self.rows):
            code, *remark = re.split(comment, row, maxsplit=1)
            if remark:
                self.comments[index + 1] = " ".join(remark[0].split())
            first = self._row_starts[index]
            if code.isascii():
                pieces.append(code + "\n")
                self._origins += range(first, first + len(code) + 1)
                continue
            for offset, character in enumerate(code + "\n", first):
                pieces.append(plain_character(character))
                self._origins += [offset] * len(pieces[-1])
        self.text = "".join(pieces)

    def place(self, position: int) -> Place:
        """Where the character now at ``position`` stood."""
        origin = self._origins[min(position, len(self._origins) - 1)]
        index = bisect_right(self._row_starts, origin) - 1
        return Place(index + 1, origin - self._row_starts[index] + 1, self.rows[index])

    def error(self, message: str, position: int) -> ModelError:
        """An error that points at ``position``."""
        return ModelError(message, self.place(position))

    def note(self, message: str, position: int) -> None:
        """Record a choice that was made at ``position``."""
        self.notes.append(f"Line {self.place(position).line}: {message}")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its position."""
        for found in re.finditer(r"[^\n]+", self.text):
            if not found[0].isspace():
                yield found.start(), found[0]

    def edit(self, edits: Iterable[Edit]) -> None:
        """Replace stretches that do not overlap. New text takes the place of its stretch's start."""
        pieces: list[str] = []
        origins: list[int] = []
        done = 0
        for start, end, parts in [*sorted(edits, key=lambda edit: edit[:2]), (len(self.text), len(self.text), [])]:
            if start < done:
                continue
            for part in (slice(done, start), *parts):
                if isinstance(part, slice):
                    pieces.append(self.text[part])
                    origins += self._origins[part]
                elif part:
                    pieces.append(part)
                    origins += [self._origins[min(start, len(self.text) - 1)]] * len(part)
            done = end
        self.text, self._origins = "".join(pieces), origins

    def sub(self, pattern: str, *parts: str | int) -> None:
        """Replace each match by ``parts``, in which a number stands for that group."""
        self.sub_with(pattern, lambda found: [group(found, part) if isinstance(part, int) else part for part in parts])

    def sub_with(self, pattern: str, parts: Callable[[re.Match[str]], Sequence[Part]]) -> None:
        """Replace each match by what ``parts`` makes of it."""
        if edits := [(*found.span(), parts(found)) for found in re.finditer(pattern, self.text)]:
            self.edit(edits)


def group(found: re.Match[str], number: int = 0) -> slice:
    """The stretch that a group matched."""
    return slice(*found.span(number))


def bracket_pairs(text: str, opening: str = "([{", closing: str = ")]}") -> dict[int, int]:
    """For each opening bracket that is closed, the position of its partner."""
    opened, pairs = [], {}
    for found in re.finditer(f"[{re.escape(opening + closing)}]", text):
        if found[0] in opening:
            opened.append(found.start())
        elif opened:
            pairs[opened.pop()] = found.start()
    return pairs


def quoted(text: str) -> str:
    """The start of some passed-over text, for a note."""
    words = " ".join("".join(c if c.isprintable() else " " for c in text[:400].replace("$", "")).split())
    return f'"{words}"' if len(words) <= 80 else f'"{words[:77]}..."'
