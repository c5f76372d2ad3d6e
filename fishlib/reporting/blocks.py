"""The parts of a document. Text is always plain text: each format escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Points:
    """A list, with one sentence or a few in each item."""

    items: Sequence[str]


@dataclass(frozen=True)
class Formulas:
    """Lines of ``left = right``. Where ``left`` is None, ``right`` is an inequality or an equation of its own."""

    lines: Sequence[tuple[sp.Basic | None, sp.Basic]]


@dataclass(frozen=True)
class Table:
    """Entries are text, numbers or SymPy formulas."""

    headers: Sequence[Any]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str


Block = Heading | Paragraph | Points | Formulas | Table | Picture
PORTRAIT = Heading("The phase portrait")  # only a picture stands under it, so LaTeX leaves it out


@dataclass
class Section:
    """One part of the analysis: its ``answer`` and ``doubts`` for the summary, and its working."""

    answer: list[Block] = field(default_factory=list)
    body: list[Block] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def __add__(self, other: "Section") -> "Section":
        return Section(self.answer + other.answer, self.body + other.body, self.doubts + other.doubts)


def is_formula(entry: Any) -> bool:
    """Whether a table entry is typeset as mathematics."""
    return isinstance(entry, sp.Basic) and not entry.is_number
