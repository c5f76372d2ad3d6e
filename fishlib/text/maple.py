"""Maple's equations and values into the plain grammar."""

import re

from fishlib.text.source import Edit, Source, group
from fishlib.text.worksheets import Dialect, Worksheet

_NAME = r"[^\W\d]\w*+(?:\[[\w, ]{1,20}\])?"
_DERIVATIVE = rf"[dD]iff\s*+\(\s*+({_NAME})\s*+(?:\(\s*+\w+\s*+\)\s*+|(?=,\s*+t\s*+\)\s*+=)),\s*+(\w+)\s*+\)"
_OPERATOR = rf"(?:\(\s*+D\s*+\(\s*+({_NAME})\s*+\)\s*+\)|D\s*+\(\s*+({_NAME})\s*+\))\s*+\(\s*+([^\W\d]\w*)\s*+\)"
_MAPLE = Dialect(
    equals=r"(?<![:<>])=",
    rate=re.compile(r"\b(?:[dD]iff|D)\s*+\("),
    start=re.compile(rf"{_NAME}\s*+\(\s*+[\d.]+\s*+\)"),
    of_time=re.compile(r"\(t\b|^0$"),
    assignment=re.compile(r"([^\W\d]\w*+)(?:\[[\w, ]{1,20}\])?(?:\([\w, ]{1,40}\))?\s*+:="),
    setting=re.compile(rf"(?:{_NAME}|\([\w, ]++\))\s*+=(?![^,]{{0,80}}\.\.)"),
    scoped=re.compile("(?!)"),
    unreadable=re.compile(r"\bevents\s*+=|\b[dD]iff\(\w++\[[ijk]\]"),
    list_brackets="[{",
    call_bracket="(",
)


def is_maple(text: str) -> bool:
    """Whether the text has a derivative as Maple writes it."""
    return bool(re.search(rf"\b(?:{_DERIVATIVE}|D\({_NAME}\)\)?\(t\)\s*+=)", text))


def from_maple(source: Source) -> None:
    """Keep the equations, starts, values and definitions of a worksheet."""
    source.sub(r"(?m)^([ \t]++\w++ := [^\n;:]++)(?=\n\s*+\[?>)", 1, ";")  # an answer, which the next prompt ends
    source.sub(r'(?m)^[ \t]*+\[?>|"[^"\n]*+"|\blocal\s++(?=\w+\s*+:=)', " ")
    source.sub(r"\b(\w++) *+:= *+'\1'", " ")  # takes a value away again
    source.sub(r"(?<=\w)__(?=\w)", "_")
    source.sub(r"(?<=:=)\s*+evalf(?=\()", " ")
    _drop_blocks(source)
    if names := re.search(r"\bparameters\s*+=\s*+\[((?:\s*+[^\W\d]\w{0,20}+\s*+,?){1,50}+)\]", source.text):
        call = r"(?<!\w)\w++\(\s*+'?parameters'?\s*+=\s*+\[([^][]*+)\]\s*+\)"
        listed = " ".join(names[1].split())
        source.sub_with(
            call,
            lambda found: ["[", group(found, 1), "]"] if "=" in found[1] else [f"({listed}) = (", group(found, 1), ")"],
        )
    source.sub(rf"(?<![\w\]])({_NAME})\s*+:=\s*+\(?([\w, ]{{1,40}}+)\)?\s*+->", 1, "(", 2, ") :=")
    source.sub(r"(?<![\w,])(?<!, )(\w++(?:, *+\w++){1,40}) *+:=([^;:=]++)", "(", 1, ") = (", 2, ")")
    # Without its ; a command still ends where the next assignment starts.
    Worksheet(source, _MAPLE).read(rf";|:(?![=:-])|\n(?=[ \t]*+(?:{_NAME}\s*+:=|[dD]iff\([^=\n]{{1,40}}=))")
    source.sub(rf"(?m)^\(\s*+{_DERIVATIVE}\s*+\)(?=\s*+=)", "d/d", 2, " ", 1)
    source.sub(rf"(?m)^{_DERIVATIVE}", "d/d", 2, " ", 1)
    source.sub(rf"(?m)^[dD]iff\(({_NAME})\(t\), *+t *+[$,][^()]*+\)", 1, "''")
    source.sub(rf"(?m)^{_OPERATOR}", "d/d", 3, " ", 1, 2)


def _drop_blocks(source: Source) -> None:
    """Loops, tests and procedures cannot be followed without running them."""
    edits: list[Edit] = []
    depth = start = 0
    for found in re.finditer(r"\b(?:(end(?: +(?:do|if|proc))?|od|fi)|do|if|proc)\b(?!`)", source.text):
        if not found[1]:
            start = start if depth else found.start()
            depth += 1
        elif depth:
            depth -= 1
            if not depth:
                edits.append((start, found.end(), [" block() "]))
                source.note("a loop, a test or a procedure was passed over, with any values that it sets.", start)
    source.edit(edits)
