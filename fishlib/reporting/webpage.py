"""A document as one HTML file. Formulas are MathML and pictures are embedded, so it reads offline."""

import base64
import html
import re
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.printing.mathml import MathMLPresentationPrinter

from fishlib.display import cell
from fishlib.reporting.blocks import Block, Formulas, Heading, Paragraph, Picture, Points, is_formula
from fishlib.typesetting import LINE_WIDTH, latex, ordered_terms, split_sum

SIGNATURE = '<meta name="generator" content="fishlib">'  # tells a report from a page that someone else wrote
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 52rem; margin: 2rem auto; padding: 0 1rem; color: #1a1a1a }
table { border-collapse: collapse } th, td { padding: .2rem .8rem; text-align: left; border-bottom: 1px solid #ccc }
.wide { overflow-x: auto; margin: .8rem 0 } .line { padding: .3rem 1.5rem; white-space: nowrap }
.more { padding-left: 3.5rem } math { font-size: 1.1em } mtd { padding: .2em .5em }
figure { margin: 1.5rem 0 } img { max-width: 100% } h2 { margin-top: 2.2rem }
"""


class _Printer(MathMLPresentationPrinter):
    def _as_ordered_terms(self, total: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return ordered_terms(total)

    def _print_Derivative(self, derivative: sp.Derivative) -> Any:
        fraction = self.dom.createElement("mfrac")
        for symbol in (derivative.expr, derivative.variables[0]):
            row = fraction.appendChild(self.dom.createElement("mrow"))
            row.appendChild(self._print(sp.Symbol("d")))
            row.appendChild(self._print(symbol))
        return fraction

    def _print_call(self, call: sp.Expr) -> Any:
        """As min(a, b). SymPy would write mod as an operator, and step with a capital."""
        row = self._print_Function(sp.Function(type(call).__name__.lower())(*call.args))
        row.firstChild.setAttribute("mathvariant", "normal")
        return row

    _print_Min = _print_Max = _print_Step = _print_Mod = _print_call

    def _print_Float(self, expression: sp.Float) -> Any:
        element = self.dom.createElement("mn")
        element.appendChild(self.dom.createTextNode(cell(float(expression)).plain.replace("-", "−")))
        return element


def mathml(expression: sp.Basic) -> str:
    """MathML that browsers show without a script."""
    markup = _Printer({"mat_delim": "["})._print(expression).toxml()
    # SymPy writes entities as text, so that they come out escaped twice.
    markup = re.sub(r"&amp;(#?\w+;)", r"&\1", markup)
    return markup.replace("<mo>-</mo>", "<mo>−</mo>").replace("<mi>", '<mi mathvariant="italic">')


def _math(markup: str) -> str:
    return f'<math displaystyle="true">{markup}</math>'


def _entry(entry: Any) -> str:
    return _math(mathml(entry)) if is_formula(entry) else html.escape(cell(entry).plain)


def _formula_lines(left: sp.Basic | None, right: sp.Basic) -> str:
    lines: list[str] = []
    for terms in split_sum(right, LINE_WIDTH - 6):
        signed = "".join(("" if latex(term).startswith("-") else "<mo>+</mo>") + mathml(term) for term in terms)
        if not lines:
            signed = ("" if left is None else mathml(left) + "<mo>=</mo>") + signed.removeprefix("<mo>+</mo>")
        lines.append(f'<div class="line{" more" * bool(lines)}">{_math(signed)}</div>')
    return "".join(lines)


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<h{block.level}>{html.escape(block.text)}</h{block.level}>"
    if isinstance(block, Paragraph):
        return f"<p>{html.escape(block.text)}</p>"
    if isinstance(block, Points):
        return f"<ul>{''.join(f'<li>{html.escape(item)}</li>' for item in block.items)}</ul>"
    if isinstance(block, Picture):
        caption, data = html.escape(block.caption), base64.b64encode(block.png).decode()
        image = f'<img alt="{caption}" src="data:image/png;base64,{data}">'
        return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"
    if isinstance(block, Formulas):
        return f'<div class="wide">{"".join(_formula_lines(*line) for line in block.lines)}</div>'
    head = "".join(f"<th>{_entry(entry)}</th>" for entry in block.headers)
    rows = "".join(f"<tr>{''.join(f'<td>{_entry(entry)}</td>' for entry in row)}</tr>" for row in block.rows)
    return f'<div class="wide"><table><tr>{head}</tr>{rows}</table></div>'


def fragment(blocks: Sequence[Block]) -> str:
    """The blocks, to stand inside another page."""
    return "\n".join(map(_block, blocks))


def webpage(title: str, blocks: Sequence[Block]) -> str:
    """A whole page."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{SIGNATURE}\n<title>{html.escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n{fragment(blocks)}\n</body>\n</html>\n"
    )
