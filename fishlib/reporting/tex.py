"""A document as LaTeX that needs only amsmath and compiles with pdfLaTeX."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import sympy as sp

from fishlib.display import cell
from fishlib.reporting.blocks import Block, Formulas, Heading, Paragraph, Picture, Points, Table, is_formula
from fishlib.text.names import GREEK, plain_character
from fishlib.typesetting import LINE_WIDTH, latex, wrapped_latex

_SPECIAL = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: rf"\ensuremath{{{sign}}}" for sign in "<>|"},
    **{letter: rf"\ensuremath{{\{name}}}" for letter, name in GREEK.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "*": "{*}",
    '"': "''",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0308\u030c\u0327", "`'^~=\"vc", strict=True))
_LINES_TOGETHER = 12
_PAGE, _WIDEST_COLUMN, _GAP = 88, 36, 3  # in characters; a wider column has its text broken into lines


def escape(text: str) -> str:
    """Text as ASCII LaTeX. A character with no equivalent is shown by its code point."""
    return "".join(map(_character, " ".join(text.split()))).replace("}}\\ensuremath{_{", "")


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isascii():
        return character if character.isprintable() else " "
    kind, parts = unicodedata.decomposition(character), unicodedata.normalize("NFKD", character)
    if kind.startswith(("<sub>", "<super>")) and parts.isascii() and parts.isalnum():
        return rf"\ensuremath{{{'_' if kind.startswith('<sub>') else '{}^'}{{{parts}}}}}"
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    plain = plain_character(character)
    return "".join(map(_character, plain)) if character not in plain else f"{{[}}U+{ord(character):04X}]"


def _entry(entry: Any) -> str:
    if is_formula(entry):
        return f"${latex(entry)}$"
    text = cell(entry).plain
    if found := re.fullmatch(r"(-?[0-9.]+)(?:e(-?[0-9]+))?", text):
        return f"${found[1]}" + (rf" \times 10^{{{found[2]}}}$" if found[2] else "$")
    return escape(text)


def _formula(left: sp.Basic | None, right: sp.Basic) -> str:
    return ("&" if left is None else f"&{latex(left)} = ") + wrapped_latex(right, LINE_WIDTH - 10)


def _table(block: Table) -> str:
    widths = [max(len(cell(row[i]).plain) for row in (block.headers, *block.rows)) for i in range(len(block.headers))]
    wide = sum(width > _WIDEST_COLUMN for width in widths)
    free = 1 - sum(_GAP + (0 if width > _WIDEST_COLUMN else width) for width in widths) / _PAGE
    share = min(max(free / max(wide, 1), 0.2), 0.5)
    columns = "".join(rf"p{{{share:.2g}\linewidth}}" if width > _WIDEST_COLUMN else "l" for width in widths)
    head, *rows = (" & ".join(map(_entry, row)) + r" \\" for row in (block.headers, *block.rows))
    # A tabular cannot break across pages, so a long table is cut into several.
    parts = ("\n".join(rows[first : first + 30]) for first in range(0, len(rows), 30))
    return "\n".join(
        f"\\begin{{center}}\n\\begin{{tabular}}{{{columns}}}\n\\hline\n{head}\n\\hline\n{part}\n\\hline\n"
        "\\end{tabular}\n\\end{center}"
        for part in parts
    )


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"\\{'sub' * (block.level - 1)}section*{{{escape(block.text)}}}"
    if isinstance(block, Paragraph):
        return escape(block.text)
    if isinstance(block, Points):
        items = "".join(f"\\item {escape(item)}\n" for item in block.items)
        return f"\\begin{{itemize}}\n{items}\\end{{itemize}}"
    if isinstance(block, Formulas):
        lines = [_formula(*line) for line in block.lines]
        groups = (" \\\\\n".join(lines[i : i + _LINES_TOGETHER]) for i in range(0, len(lines), _LINES_TOGETHER))
        return "\n".join(f"\\begin{{align*}}\n{group}\n\\end{{align*}}" for group in groups)
    return "" if isinstance(block, Picture) else _table(block)


def latex_body(blocks: Sequence[Block]) -> str:
    """LaTeX to paste into a document. Pictures are left out."""
    return "% Needs \\usepackage{amsmath}\n" + "\n\n".join(filter(None, map(_block, blocks))) + "\n"


def latex_document(blocks: Sequence[Block]) -> str:
    """A whole document."""
    preamble = "\\documentclass{article}\n\\usepackage{amsmath}\n\\usepackage[a4paper,margin=25mm]{geometry}\n"
    return f"{preamble}\\begin{{document}}\n{latex_body(blocks)}\\end{{document}}\n"
