"""Rounded numbers, tables and formulas, as plain text and as Markdown for Jupyter."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import sympy as sp
from sympy.printing.pretty.pretty_symbology import pretty_symbol

Item = TypeVar("Item")
LINE_WIDTH = 72  # typeset characters that fit on one line of a notebook


class Displayable:
    """A result with a plain form (``__repr__``) and a Markdown form for Jupyter, both from `view`."""

    def view(self) -> "View":
        """The text shown for this result."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.view().plain

    def _repr_markdown_(self) -> str:
        return self.view().markdown


@dataclass(frozen=True, repr=False)
class View(Displayable):
    """One piece of output in its two forms. Adding views stacks them."""

    plain: str
    markdown: str

    def view(self) -> "View":
        return self

    def __add__(self, other: "View") -> "View":
        if not (self.plain and other.plain):
            return self if self.plain else other
        return View(f"{self.plain}\n{other.plain}", f"{self.markdown}\n\n{other.markdown}")


class Listing(Displayable, Sequence[Item]):
    """A result that is a sequence of its ``items``."""

    items: Sequence[Item]

    def __getitem__(self, index: Any) -> Any:
        return self.items[index]

    def __len__(self) -> int:
        return len(self.items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


def number(value: Any, digits: int = 6) -> str:
    """A real or complex number to ``digits`` significant digits, never as ``-0``."""
    z = complex(value)
    # A part far below the other is rounding noise, and would differ from machine to machine.
    noise = 1e-11 * abs(z) if np.isfinite(z) else 0.0
    real, imaginary = (0.0 if abs(part) <= noise else part for part in (z.real, z.imag))
    if imaginary == 0:
        return _real(real, digits)
    if real == 0:
        return f"{_real(imaginary, digits)}i"
    return f"{_real(real, digits)} {'+' if imaginary > 0 else '-'} {_real(abs(imaginary), digits)}i"


def _real(value: float, digits: int) -> str:
    if 10**digits <= abs(value) < 1e12:
        return f"{value:.0f}"
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", f"{value:.{digits}g}")


def escape(text: str) -> str:
    """``text`` as Markdown that shows exactly that text on one line: no markup, HTML or mathematics."""
    special = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "<span>&#36;</span>", "\\": "<span>&#92;</span>"}
    flat = " ".join(text.split())
    return re.sub(r"[&<>$\\`*_\[\]|~#]", lambda found: special.get(found[0], f"\\{found[0]}"), flat)


def latex(expression: Any) -> str:
    """LaTeX for a SymPy object, safe inside a Markdown table."""
    if isinstance(expression, tuple | list):
        return r"\left(" + r",\ ".join(map(latex, expression)) + r"\right)"
    tex = sp.latex(expression)
    return tex.replace("|", r"\vert ").replace("<", r"\lt ").replace(">", r"\gt ")


def typeset_width(tex: str) -> int:
    """A rough width of typeset LaTeX, in characters."""
    tex = re.sub(r"\\left|\\right|\s", "", tex)
    while True:
        simpler = re.sub(r"[_^]\{([^{}]*)\}", r"\1", tex)
        simpler = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", lambda m: max(m[1], m[2], key=typeset_width), simpler)
        simpler = re.sub(r"\\(?:sqrt|log|exp)\{([^{}]*)\}", r"vv\1", simpler)
        if simpler == tex:
            break
        tex = simpler
    tex = re.sub(r"\\[A-Za-z]+", "x", tex)
    return len(re.sub(r"[{}]", "", tex)) + len(re.findall(r"[-+=]", tex))


def width(expression: sp.Basic) -> int:
    """A rough width of the typeset expression, in characters."""
    return typeset_width(latex(expression)) if sp.count_ops(expression) < 300 else 100 * LINE_WIDTH


def fits(expression: sp.Basic, room: int = LINE_WIDTH) -> bool:
    """Whether a formula can be read: one line, or a few for a sum, which can be broken."""
    if isinstance(expression, sp.Add):
        return width(expression) <= 4 * room and all(width(term) <= room for term in expression.args)
    return width(expression) <= room


def cell(value: Any, digits: int = 6) -> View:
    """Any value as one line: text is escaped, numbers are rounded and SymPy objects are typeset."""
    if isinstance(value, Displayable):
        return value.view()
    if value is None:
        return cell("")
    if isinstance(value, bool | np.bool_ | sp.logic.boolalg.BooleanAtom):
        return cell("yes" if value else "no")
    if isinstance(value, numbers.Integral):
        return cell(str(value))
    if isinstance(value, numbers.Number) or (isinstance(value, sp.Expr) and value.is_number and value.is_finite):
        return cell(number(value, digits))
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return View(" ".join(str(value).split()), f"${latex(rounded(value, digits)).strip()}$")
    if isinstance(value, Mapping):
        items = [(symbol_text(str(name)), cell(item, digits)) for name, item in value.items()]
        return _joined([View(f"{name} = {v.plain}", f"{escape(name)} = {v.markdown}") for name, v in items])
    if isinstance(value, tuple | list | np.ndarray):
        inner = _joined([cell(item, digits) for item in value])
        return View(f"({inner.plain})", f"({inner.markdown})") if isinstance(value, tuple) and value[1:] else inner
    return View(str(value), escape(str(value)))


def _joined(parts: Sequence[View]) -> View:
    return View(", ".join(part.plain for part in parts), ", ".join(part.markdown for part in parts))


def symbol_text(name: str) -> str:
    """A name as it is shown in running text: ``sigma1`` becomes σ₁."""
    return str(pretty_symbol(name))


def table(headers: Sequence[Any], rows: Iterable[Sequence[Any]], digits: int = 6) -> View:
    """A table for a notebook.

    Parameters
    ----------
    headers, rows
        Entries may be text, numbers, truth values, SymPy objects, or tuples, lists and mappings of these.
    digits
        Significant digits of the numbers.
    """
    grid = [[cell(value, digits) for value in row] for row in (headers, *rows)]
    if any(len(row) != len(headers) for row in grid):
        raise ValueError(f"Every row needs {len(headers)} entries, one for each header.")
    widths = [min(40, max(len(row[i].plain) for row in grid)) for i in range(len(headers))]
    plain = ["  ".join(v.plain.ljust(width) for v, width in zip(row, widths, strict=True)).rstrip() for row in grid]
    rich = ["| " + " | ".join(value.markdown for value in row) + " |" for row in grid]
    rich.insert(1, "|" + ":--|" * len(headers))
    return View("\n".join(plain), "\n".join(rich))


def split_sum(expression: Any, room: int = LINE_WIDTH) -> list[Any]:
    """The expression, or if it is a sum too wide for one line, partial sums that each fit."""
    if not isinstance(expression, sp.Add) or width(expression) <= room:
        return [expression]
    lines: list[list[sp.Expr]] = [[]]
    for term in expression.as_ordered_terms():
        if lines[-1] and sum(width(item) + 2 for item in (*lines[-1], term)) > room:
            lines.append([])
        lines[-1].append(term)
    return [sp.Add(*line) for line in lines]


def wrapped_latex(expression: Any, room: int = LINE_WIDTH) -> str:
    """LaTeX for the right side of an aligned equation, in several lines if need be."""
    first, *others = map(latex, split_sum(expression, room))
    return r" \\ &\quad ".join([first, *(tex if tex.startswith("-") else f"+ {tex}" for tex in others)])


def show(formulas: Mapping[Any, Any] | Iterable[tuple[Any, Any]], digits: int = 6) -> View:
    r"""Labelled formulas, one under another, with long sums broken into lines.

    Parameters
    ----------
    formulas
        Maps each label to a SymPy object, a number, or a tuple of these. A label is a SymPy object or a piece
        of LaTeX that the notebook's author writes, such as ``r"\hat q"``. A relation follows its label after a
        colon; anything else after an equals sign.
    digits
        Significant digits of floating-point numbers.
    """
    plain, rich = [], []
    for label, value in formulas.items() if isinstance(formulas, Mapping) else formulas:
        value = rounded(value, digits)
        left = label if isinstance(label, str) else latex(label)
        sign = "" if not left else ":" if isinstance(value, sp.core.relational.Relational | sp.And) else "="
        name = re.sub(r"\\text\{([^{}]*)\}", r"\1", str(label)).replace("\\", "")
        plain.append(f"{name} {sign} {' '.join(str(value).split())}".strip())
        rich.append(f"{left} &{sign} {wrapped_latex(value, LINE_WIDTH - typeset_width(left))}")
    return View("\n".join(plain), "$$\n\\begin{aligned}\n" + " \\\\[4pt]\n".join(rich) + "\n\\end{aligned}\n$$")


def rounded(value: Any, digits: int = 6) -> Any:
    """A formula, number or array as a SymPy object whose floats have ``digits`` significant digits."""
    if isinstance(value, tuple | list):
        return tuple(rounded(item, digits) for item in value)
    if isinstance(value, str):
        raise TypeError(f"show() typesets formulas and numbers, not text such as {value!r}.")
    value = sp.ImmutableMatrix(value) if isinstance(value, np.ndarray) else sp.sympify(value, strict=True)
    return value.xreplace({item: sp.Float(item, digits) for item in value.atoms(sp.Float)})
