"""The ways in which a sentence gives a start, other than x(0) = 1."""

import re

from fishlib.text.glance import Glance
from fishlib.text.source import Part, Source, group
from fishlib.text.words import SYMBOL

# Only these words may stand between "initial" and a start. Others, as in "solutions tend to", lead to something else.
_ABOUT_A_START = (
    "values?|conditions?|points?|populations?|densit(?:y|ies)|sizes?|stocks?|biomass(?:es)?|states?|data|numbers?|prey"
    "|predators?|the|an?|is|are|was|were|of|as|at|by|and|with|from|we|have|there|set(?: to)?|taken?|used?|choose|chosen"
    "|given|populasi|mangsa|pemangsa|adalah|yaitu|yakni|sebesar|yang|digunakan|diberikan|diambil|dipilih|dengan|dari|dan"
)
_BEFORE_A_START = (
    rf"(?i:\b(?:initial(?:ly)?|start(?:s|ed|ing)?|awal(?:nya)?|(?:di)?mulai|t ?= ?0)\b"
    rf"(?:[\s,:$]++(?:{_ABOUT_A_START})\b){{0,12}}+)[\s,:$]*+"
)
_INITIAL = re.compile(rf"{_BEFORE_A_START}\W*+$")
_NEXT_IN_LIST = re.compile(r"(?:\W*+[^\W\d]++){0,2}?\W*?(?:[,;]|\b(?:and|dan)\b)\W*+$|\W*+$")
_POINT = r"\(\s*+-?[\d.]++(?:\s*+[,;]\s*+-?[\d.]++){1,99}\s*+\)"
_SYMBOLS = rf"\(\s*+({SYMBOL}(?:\s*+,\s*+{SYMBOL}){{1,49}})\s*+\)"


def leads_to_a_start(words: str, follows_a_start: bool) -> bool:
    """Whether ``x = 3`` after these words gives the start of x."""
    return bool(_INITIAL.search(words[-200:]) or (follows_a_start and _NEXT_IN_LIST.match(words[-200:])))


def from_starts(source: Source) -> None:
    """Respell x|_{t=0}, "initial values (x, y) = (1, 2)" and "initial point (1, 2)" with x(0) and y(0)."""
    at_zero = r"\s*+\|_\{\s*+t\s*+=\s*+0\s*+\}"
    source.sub(rf"({SYMBOL})(?:\(t\))?{at_zero}", 1, "(0)")
    source.sub(r"(?<=[\w}])\(\s*+t\s*+=\s*+0\s*+\)(?=\s*+=)", "(0)")
    source.sub_with(rf"(){_SYMBOLS}(?:{at_zero}|\(0\)(?=\s*+=))", _at_time_zero)
    source.sub(r"(\)\s*+\))\^\{?(?:T|\\top)\}?(\s*+=\s*+\([^()]*+\))\^\{?(?:T|\\top)\}?", 1, 2)
    if not re.search(_BEFORE_A_START + r"\(", source.text):
        return
    glance = Glance(source.text)
    source.sub_with(
        rf"({_BEFORE_A_START}){_SYMBOLS}(?=\s*+=)",
        lambda found: _at_time_zero(found) if all(map(glance.is_state, found[2].split(","))) else [group(found)],
    )
    points = list(re.finditer(rf"{_BEFORE_A_START}({_POINT})(?![^\n]{{0,12}}?\(\s*+[\d.])", source.text))
    if len(points) != 1 or re.search(r"\(0\)[\s)]*+=", source.text):
        return
    point = points[0]
    separator = ";" if ";" in point[1] else ", " if ", " in point[1] else ","
    if point[1].count(separator) + 1 == len(glance.states):
        names = ", ".join(f"{state}(0)" for state in glance.states)
        source.note(f"{point[1]} was taken as ({names}), in the order of the equations.", point.start(1))
        source.edit([(*point.span(1), [f" : ({names}) = ", group(point, 1)])])


def _at_time_zero(found: re.Match[str]) -> list[Part]:
    parts: list[Part] = [group(found, 1), " : ("]
    for name in re.compile(SYMBOL).finditer(found.string, *found.span(2)):
        parts += [group(name), "(0)", ", "]
    return [*parts[:-1], ")"]
