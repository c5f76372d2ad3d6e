"""`Report`: a finished analysis, and the forms in which it is shown and saved."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fishlib.display import Displayable, View, cell, escape, show, table
from fishlib.files import write_whole
from fishlib.reporting.blocks import PORTRAIT, Block, Formulas, Heading, Picture, Points, Table
from fishlib.reporting.tex import latex_body, latex_document
from fishlib.reporting.webpage import fragment, webpage
from fishlib.steady.results import Equilibria
from fishlib.typesetting import latex

SUFFIXES = (".html", ".htm", ".tex")


@dataclass(frozen=True, repr=False, eq=False)
class Report(Displayable):
    """The analysis of one model. In Jupyter it shows itself.

    Attributes
    ----------
    summary : str
        The sentences with which the report opens.
    equilibria : Equilibria or None
        None if a value is missing, or the model is seasonal or is undefined at its values.
    left_out : tuple of str
        What the report could not do, and why.
    """

    title: str
    blocks: tuple[Block, ...]
    equilibria: Equilibria | None
    left_out: tuple[str, ...]
    summary: str = ""

    def html(self) -> str:
        """One web page that needs no network."""
        return webpage(self.title, self.blocks)

    def latex(self, standalone: bool = False) -> str:
        """LaTeX to paste into a document that loads amsmath, or a whole document. Pictures are left out."""
        blocks = [block for block in self.blocks if block != PORTRAIT]
        return latex_document(blocks) if standalone else latex_body(blocks)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a ``.html`` or ``.tex`` file, whole or not at all."""
        suffix = Path(path).suffix.lower()
        if suffix not in SUFFIXES:
            raise ValueError(f"Cannot tell the format from the name {Path(path).name!r}. End it with .html or .tex.")
        return write_whole(path, self.latex(standalone=True) if suffix == ".tex" else self.html())

    def view(self) -> View:
        return sum((_view(block) for block in self.blocks), cell(""))

    def __repr__(self) -> str:
        found = cell("") if self.equilibria is None else self.equilibria.view()
        return repr(cell(self.summary) + cell(self.title) + found + cell(" ".join(self.left_out)))

    def _repr_html_(self) -> str:
        return fragment(self.blocks)

    def _ipython_display_(self) -> None:
        """Markdown, which every viewer typesets, with each picture as an output of its own."""
        from IPython.display import Image, display

        text = cell("")
        for block in self.blocks:
            if isinstance(block, Picture):
                display(text, Image(block.png))
                text = cell("")
            text += _view(block)
        display(text)


def _view(block: Block) -> View:
    if isinstance(block, Heading):
        return View(block.text, f"{'#' * (block.level + 2)} **{escape(block.text)}**")
    if isinstance(block, Points):
        plain = "\n".join(f"- {item}" for item in block.items)
        return View(plain, "\n".join(f"- {escape(item)}" for item in block.items))
    if isinstance(block, Formulas):
        return show([("" if left is None else latex(left), right) for left, right in block.lines])
    if isinstance(block, Table):
        return table(block.headers, block.rows)
    return cell(block.caption if isinstance(block, Picture) else block.text)


def plain_text(blocks: Sequence[Block]) -> str:
    """The blocks as text, with a line for each paragraph or item."""
    lines = []
    for block in blocks:
        if isinstance(block, Formulas):
            lines += [f"{left} = {cell(right).plain.replace('**', '^')}" for left, right in block.lines]
        else:
            lines.append(_view(block).plain)
    return "\n".join(lines)
