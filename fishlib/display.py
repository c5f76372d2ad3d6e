"""Rounded numbers, tables and formulas, as plain text and as Markdown for Jupyter."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.pretty.pretty_symbology import pretty_symbol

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
        return View(f"{self.plain}\n{other.plain}", f"{self.markdown}\n\n{other.markdown}")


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


def cell(value: Any, digits: int = 6) -> View:
    """Any value as one line: text is escaped, numbers are rounded and SymPy objects are typeset."""
    if isinstance(value, View):
        return value
    if value is None:
        return cell("")
    if isinstance(value, bool | np.bool_ | sp.logic.boolalg.BooleanAtom):
        return cell("yes" if value else "no")
    if isinstance(value, numbers.Integral):
        return cell(str(value))
    if isinstance(value, numbers.Number) or (isinstance(value, sp.Expr) and value.is_number and value.is_finite):
        return cell(number(value, digits))
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return View(" ".join(str(value).split()), f"${latex(value).strip()}$")
    if isinstance(value, Mapping):
        items = [(symbol_text(str(name)), cell(item, digits)) for name, item in value.items()]
        return _joined([View(f"{name} = {v.plain}", f"{escape(name)} = {v.markdown}") for name, v in items])
    if isinstance(value, tuple | list | np.ndarray):
        inner = _joined([cell(item, digits) for item in value])
        return View(f"({inner.plain})", f"({inner.markdown})") if isinstance(value, tuple) else inner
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


def wrapped_latex(expression: Any, width: int = LINE_WIDTH) -> list[str]:
    """LaTeX for an expression, in several lines if it is a sum too wide for one."""
    whole = latex(expression)
    if not isinstance(expression, sp.Add) or typeset_width(whole) <= width:
        return [whole]
    lines = [""]
    for index, term in enumerate(expression.as_ordered_terms()):
        tex = latex(term)
        if index and not tex.startswith("-"):
            tex = f"+ {tex}"
        if lines[-1] and typeset_width(lines[-1] + tex) > width:
            lines.append("")
        lines[-1] += f" {tex}"
    return [line.strip() for line in lines]


def show(formulas: Mapping[Any, Any], digits: int = 6) -> View:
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
    for label, value in formulas.items():
        value = _rounded(value, digits)
        sign = ":" if isinstance(value, sp.logic.boolalg.Boolean) and not isinstance(value, sp.Symbol) else "="
        left = label if isinstance(label, str) else latex(label)
        right = r" \\ &\quad ".join(wrapped_latex(value, LINE_WIDTH - typeset_width(left)))
        plain.append(f"{label} {sign} {' '.join(str(value).split())}")
        rich.append(f"{left} &{sign} {right}")
    return View("\n".join(plain), "$$\n\\begin{aligned}\n" + " \\\\[4pt]\n".join(rich) + "\n\\end{aligned}\n$$")


def _rounded(value: Any, digits: int) -> Any:
    if isinstance(value, tuple | list):
        return tuple(_rounded(item, digits) for item in value)
    if isinstance(value, str):
        raise TypeError(f"show() typesets formulas and numbers, not text such as {value!r}.")
    value = sp.ImmutableMatrix(value) if isinstance(value, np.ndarray) else sp.sympify(value, strict=True)
    return value.xreplace({item: sp.Float(item, digits) for item in value.atoms(sp.Float)})
