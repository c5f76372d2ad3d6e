"""The parts of a document. Text is always plain text: each format escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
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


Block = Heading | Paragraph | Formulas | Table | Picture


def is_formula(entry: Any) -> bool:
    """Whether a table entry is typeset as mathematics."""
    return isinstance(entry, sp.Basic) and not entry.is_number
