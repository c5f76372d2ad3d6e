"""Mathematica's equations and values into the plain grammar."""

import re

from fishlib.text.names import GREEK
from fishlib.text.source import Part, Source, group
from fishlib.text.worksheets import Dialect, Worksheet

# In Mathematica # is a function's argument, so only "# words" is a comment.
COMMENT = r"#(?= [A-Za-z]{2})"
_NAME = r"[^\W\d]\w*+"
_INDEXED = rf"{_NAME}(?:\[[\d, ]{{1,12}}\])?"
_START = rf"{_INDEXED}\[(?:[\d. ]++|[^][]*/;[^][]*+)\]"
_LETTERS = {name: letter for letter, name in GREEK.items()}
_SIGNS = {"Rule": "->", "Equal": "==", "Prime": "'", "ExponentialE": "E", "Times": "*", "LessEqual": "<="}
_MATHEMATICA = Dialect(
    equals="==",
    rate=re.compile(r"'\s*+\["),
    start=re.compile(rf"{_START}|\{{\s*+{_START}(?:\s*+,\s*+{_START})*+\s*+\}}"),
    of_time=re.compile(r"\[t\b|^0$"),
    assignment=re.compile(rf"({_NAME})(?:\[[\w, ]{{1,40}}\])?\s*+:?=(?![=.])"),
    setting=re.compile(rf"{_INDEXED}\s*+->|\{{[\w, ]++\}}\s*+=\s*+\{{"),
    scoped=re.compile(r"\b(?:Module|With|Block|Manipulate)\[$"),
    unreadable=re.compile(r"\bWhenEvent\[|\[[ijk]\]\s*+'|_[ijk]\s*+'"),
    list_brackets="{",
    call_bracket="[",
)


def is_mathematica(text: str) -> bool:
    """Whether the text has a differential equation as Mathematica writes it."""
    return bool(re.search(r"\][\s}]*+(?:==(?!=)|\\\[Equal\])", text))


def from_mathematica(source: Source) -> None:
    """Keep the equations, starts, values and definitions of a notebook."""
    source.sub(r'(?m)\(\*(?:(?!\(\*|\*\))[\s\S])*+\*\)|"[^"]*+"|^[ \t]*+(?:In\[\d+\]\s*+:=|Out\[\d+\].*)', " ")
    source.sub_with(r"\\\[([A-Za-z]+)\]", _character)
    source.sub_with(rf"Subscript\[\s*+({_NAME})\s*+,([\w, ]{{1,20}})\]", _subscripted)
    source.sub(rf"Derivative\[1\]\[({_INDEXED})\]", 1, "'")
    source.sub(rf"\bD\[\s*+({_INDEXED})\[(\w+)\]\s*+,\s*+\2\s*+\]", 1, "'[", 2, "]")
    source.sub(r"→|:>", "->")
    source.sub(r"&&", ",")
    if "Manipulate[" in source.text:  # a slider's first value, as in {{r, 0.5}, 0, 1}
        source.sub(
            rf"\{{\s*+\{{\s*+({_NAME})\s*+,\s*+(-?[\d.]++)\s*+(?:,[^{{}}]*+)?\}}\s*+,[^{{}}]*+\}}",
            "{",
            1,
            " -> ",
            2,
            "}",
        )
    source.sub(r"(?<=[\d.])`[\d.]*+", "")  # a mark of precision, as in 0.5`
    source.sub(r"(?<=[\d.])\*\^(-?\d+)", "*10^(", 1, ")")
    Worksheet(source, _MATHEMATICA).read(r"[;,]|(?<![-+*/^=,>.\s])[ \t]*+\n(?!\s*+(?:[*/^=]|->))")
    source.sub(r"==|->", "=")
    source.sub(r"(?<=\w)_(?:\?\w+)?(?=\s*+[],])", "")
    source.sub_with(r"\[\s*+(\w+)\s*+/;\s*+\1\s*+(<=?|≤)\s*+0\s*+\]", lambda found: _past(source, found))
    # A space is a times sign with the rank of *, so a/b c is (a/b)*c.
    source.sub(r"(?<=[\w)\]])(?:[ \t]++(?=[\w(]|\.\d)|(?=\())|(?<=[)\]])(?=\w)", "*")
    source.sub(r"(?<![\w.])([\d.]++)(?=[^\W\d])", 1, "*")
    source.sub(r"(?<=\w)\[0\](?=[^=\n{]{0,400}\}\s*+=)", "(0)")
    if not re.search(r"(?m)^E\s*+[:=']|\bE\b(?!\s*+\^)", source.text):
        if found := re.search(r"\bE\b", source.text):
            source.note("E^(...) was read as exp(...), as Mathematica reads it.", found.start())
        source.sub(r"\bE\b", r"\euler ")
    source.sub(r"\be(?=\s*+\^)", "(e)")


def _character(found: re.Match[str]) -> list[Part]:
    name = found[1].removeprefix("Curly")
    if name.startswith("Capital"):
        return [name.removeprefix("Capital")]
    if name == "Pi" or name.lower() in _LETTERS:
        return [name if name == "Pi" else _LETTERS[name.lower()]]
    return [_SIGNS.get(name) or (" " if name.endswith(("Space", "NewLine")) else group(found))]


def _subscripted(found: re.Match[str]) -> list[Part]:
    return [group(found, 1), "_" + re.sub("[, ]", "", found[2])]


def _past(source: Source, found: re.Match[str]) -> list[Part]:
    source.past_lines.add(source.place(found.start()).line)
    return ["[", group(found, 1), "]"]
