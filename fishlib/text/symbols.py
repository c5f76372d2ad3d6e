"""Symbols that would be misread by their look, such as μh and S^0, where the text shows what they are."""

import re

from fishlib.text.glance import Glance
from fishlib.text.names import GREEK
from fishlib.text.source import Part, Source
from fishlib.text.words import NUMBER, SYMBOL

_MOST_SYMBOLS = 200
_FLATTENED = rf"(?!Δ)[{''.join(GREEK)}][A-Za-z]{{1,3}}+[0-9]?"
_IS_GIVEN = rf"(?= *+= *+{NUMBER}| *+[\t|])"
_STANDS_ALONE = r"(?:^|(?<=[\t|,;:$*])|(?<=[a-z]{3} ))[ ]*+"
_RAISED_ZERO = r"(?:\^(?:0(?![.,]?\d)|\{0\}|\{\(0\)\})|⁰)"
_PARTIAL = r"(?:∂|\\partial)\s*+"
_BY_TIME = (
    rf"(?:{_PARTIAL}_\{{?t\}}?\s*+({SYMBOL})"
    rf"|(?:\\d?frac\{{\s*+)?{_PARTIAL}(\\?\w++)(?:\(t\))?\s*+(?:\}}\{{|/)\s*+{_PARTIAL}t\}}?)(?=(?:\(t\))?\s*+=)"
)
_SPACE = r"[∂∇Δ△]|\\(?:partial|nabla|Delta|triangle)|_\{?[xyzrs]{1,2}\b|[Ll]ap|[Dd]iffus|[Dd]ifusi|, *+t *+[,)]|\(t *+,"


def from_symbols(source: Source) -> None:
    """Respell each such symbol wherever it stands, with a note."""
    _flattened_subscripts(source)
    _raised_zeros(source)
    if (found := re.search(_BY_TIME, source.text)) and not re.search(_SPACE, re.sub(_BY_TIME, "", source.text)):
        source.note("the model has no space in it, so ∂ was read as d.", found.start())
        source.sub(_BY_TIME, " d/dt ", 1, 2)


def _flattened_subscripts(source: Source) -> None:
    """Word's subscripts are lost in copying. If μh is given a value, and h is nothing by itself, it is μ_h."""
    given = dict.fromkeys(re.findall(rf"(?m){_STANDS_ALONE}({_FLATTENED}){_IS_GIVEN}", source.text))
    if not given:
        return
    glance = Glance(source.text)
    in_tables = set(re.findall(r"(?m)(?:^|[\t|]) *+(\w++) *+(?=[\t|])", source.text))
    symbols = [
        symbol
        for symbol in list(given)[:_MOST_SYMBOLS]
        if not (glance.is_state(symbol[1:]) or symbol[1:] in glance.counts or symbol[1:] in in_tables)
    ]
    if symbols:
        listed = ", ".join(f"{symbol} is {symbol[0]}_{symbol[1:]}" for symbol in symbols)
        source.notes.append(f"These have values, so each was read as a letter with a subscript: {listed}.")
        source.sub_with("|".join(sorted(symbols, key=len, reverse=True)), _with_subscript)


def _with_subscript(found: re.Match[str]) -> list[Part]:
    following = found.string[found.end() : found.end() + 1]
    return [slice(found.start(), found.start() + 1), f"_{found[0][1:]}", " " if following.isalpha() else ""]


def _raised_zeros(source: Source) -> None:
    """A chemostat's S^0 is a name, if it is given a value."""
    given = re.findall(rf"(?m){_STANDS_ALONE}([A-Za-z]){_RAISED_ZERO}{_IS_GIVEN}", source.text)
    for letter in dict.fromkeys(given):
        name = f"{letter}_in" if re.search(rf"{letter}(?:_?\{{?0|₀)", source.text) else f"{letter}_0"
        source.notes.append(f"{letter}^0 has a value, so it was read as the name {name.replace('_0', '0')}.")
        source.sub(rf"{letter}{_RAISED_ZERO}", f" {name} ")
