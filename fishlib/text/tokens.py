"""Lines of text into tokens that remember where they stood."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from fishlib.errors import Faults, LimitError, ModelError, Place
from fishlib.text.limits import MAX_NESTING, MAX_TOKENS
from fishlib.text.names import DOT_ABOVE, GREEK_NAMES, NAME, SUPERSCRIPTS, canonical_name, is_greek
from fishlib.text.source import Source

OPENING = {"(": ")", "[": "]", "{": "}"}
CLOSING = frozenset(OPENING.values())

_PATTERN = re.compile(
    r"(?P<space>\s+|[$&])"
    r"|(?P<number>(?:[0-9]{1,3}(?: [0-9]{3})+(?![0-9])(?:[.,][0-9]+)?|[0-9]+(?:[.,][0-9]+)*(?:\.(?=[eE][-+]?[0-9]))?"
    r"|(?<![0-9A-Za-z)\]])\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<command>\\(?:d?frac|dot|cdot|times|euler)(?![A-Za-z]))"
    rf"|(?P<name>\\?{NAME})"
    rf"|(?P<raised>[{SUPERSCRIPTS}]+)"
    rf"|(?P<sign>\*\*|:=|[-+*/^=()\[\]{{}},;.'√|{DOT_ABOVE}])"
)
_SAME_SIGN = {"**": "^", ":=": "=", DOT_ABOVE: "'", r"\cdot": "*", r"\times": "*", r"\dfrac": r"\frac"}
_COMMANDS = GREEK_NAMES | {"exp", "ln", "log", "sqrt", "sin", "cos", "tan", "tanh", "min", "max"}
_COMMAND_ADVICE = {
    "\\sum": "Write out each term, and each equation, in full.",
    "\\int": "An integral over the past is a distributed delay. Give it a state and an equation of its own.",
    "\\newcommand": "Replace each of your own commands by what it stands for.",
}
NO_DIFFUSION = "Space cannot be a variable here: leave the term out, or give each patch its own state and equation."
_SPATIAL = f"This looks like diffusion, in a partial differential equation. {NO_DIFFUSION}"
_ADVICE = {
    **dict.fromkeys("∇∂△▽", _SPATIAL),
    **dict.fromkeys("<>≤≥", "Put a comma before a condition. To switch a term on or off, use min, max or step."),
    "%": "Write a percentage as a decimal, and start a comment with #.",
    "?": "A letter may have been lost when the file was saved: save it as UTF-8, or spell out Greek names.",
    "\ufffd": "A letter was lost when the text was copied or saved: type it again.",
    ":": "Use = between a name and its value.",
    "_": "A name starts with a letter, and a subscript follows it directly, as in q_1.",
}


class Token(NamedTuple):
    """``kind`` is "name", "number", "function" or the sign. ``gap`` is the blank space before the token."""

    kind: str
    text: str
    place: Place
    gap: str


def tokenize(source: Source, start: int, end: int, faults: Faults) -> list[Token]:
    """The tokens of a stretch of the text. What cannot be read is reported, and gets the kind "bad"."""
    tokens: list[Token] = []
    position, gap = start, " "
    while position < end and len(tokens) <= MAX_TOKENS:
        place = source.place(position)
        found = _PATTERN.match(source.text, position, end)
        position, text = (found.end(), found[0]) if found else (position + 1, source.text[position])
        kind = found.lastgroup if found else None
        if kind == "space":
            gap += text
            continue
        if kind == "raised":
            lowered = Source(f"^({unicodedata.normalize('NFKC', text)})")
            tokens += [token._replace(place=place, gap="") for token in tokenize(lowered, 0, len(lowered.text), faults)]
        elif kind == "number":
            tokens.append(Token("number", text, place, gap))
        elif kind in ("sign", "command"):
            sign = _SAME_SIGN.get(text, text)
            tokens.append(Token(sign, sign, place, gap))
        elif fault := _unknown_command(text, place) if kind else _unknown_character(text, place):
            if not tokens or tokens[-1].kind != "bad" or gap:
                faults.add(fault)
            tokens.append(Token("bad", text, place, gap))
        else:
            tokens.append(Token("name", canonical_name(text.lstrip("\\")), place, gap))
        gap = ""
    _check_raised_points(tokens, faults)
    return _with_bars_as_abs(_with_points_as_signs(tokens))


def _check_raised_points(tokens: list[Token], faults: Faults) -> None:
    """British journals print 0.5 as 0·5."""
    for whole, point, part, after in zip(tokens, tokens[1:], tokens[2:], [*tokens[3:], None], strict=False):
        is_between_digits = whole.text.isdigit() and part.text.isdigit() and not point.gap and not part.gap
        if (
            is_between_digits
            and point.place.source[point.place.column - 1 :][:1] in ("·", "⋅")
            and not (after and after.kind == "^")
        ):
            message = "This point could be a decimal mark or a times sign. "
            message += f"Write {whole.text}.{part.text} or {whole.text}*{part.text}."
            faults.add(ModelError(message, point.place))


def _with_points_as_signs(tokens: list[Token]) -> list[Token]:
    """Read r.x.(1 - x) as a product, and 1.*x as 1*x."""
    result = tokens[:1]
    for before, token, after in zip(tokens, tokens[1:], [*tokens[2:], None], strict=False):
        if token.kind == "." and after and not token.gap:
            if before.kind == "number" and after.kind in ("+", "-", "*", "/", *CLOSING):
                continue
            is_symbol = before.kind == "name" and (re.fullmatch(r".[0-9]*(_.*)?", before.text) or is_greek(before.text))
            if (is_symbol or before.kind in ("number", ")")) and after.kind in ("name", "(") and not after.gap:
                token = token._replace(kind="*", text="*")
        result.append(token)
    return result


def _with_bars_as_abs(tokens: list[Token]) -> list[Token]:
    result: list[Token] = []
    opened = 0
    for token in tokens:
        if token.kind != "|":
            result.append(token)
        elif opened and result[-1].kind in ("name", "number", *CLOSING):
            opened -= 1
            result.append(token._replace(kind=")", text=")"))
        else:
            opened += 1
            result += [token._replace(kind="function", text="abs"), token._replace(kind="(", text="(", gap="")]
    return result


def depths(tokens: list[Token]) -> Iterator[tuple[Token, int]]:
    """Each token, with the number of brackets that are open after it."""
    depth = 0
    for token in tokens:
        depth += (token.kind in OPENING) - (token.kind in CLOSING)
        yield token, depth


def split_commas(tokens: list[Token]) -> list[Token]:
    """The tokens with each number such as 0,1 outside brackets read as two."""
    result = []
    for token, depth in depths(tokens):
        if depth or token.kind != "number":
            result.append(token)
            continue
        for text in re.split("(,)", token.text):
            result.append(token._replace(kind="," if text == "," else "number", text=text))
    return result


def check_brackets(tokens: list[Token]) -> None:
    """Refuse brackets that do not pair up or that nest too deeply."""
    opened: list[Token] = []
    for token in tokens:
        if token.kind in OPENING:
            opened.append(token)
            if len(opened) > MAX_NESTING:
                raise LimitError(f"Brackets nest deeper than the limit of {MAX_NESTING}. Remove some.", token.place)
        elif token.kind in CLOSING:
            if not opened:
                raise ModelError(f"This {token.text} closes nothing. Delete it, or open a bracket.", token.place)
            if (wanted := OPENING[opened.pop().kind]) != token.kind:
                raise ModelError(f"This {token.text} does not match its opening. Write {wanted}.", token.place)
    if opened:
        raise ModelError(f"This bracket is never closed. Add a {OPENING[opened[-1].kind]}.", opened[-1].place)


def names_in(tokens: list[Token]) -> list[Token]:
    """The tokens that are names."""
    return [token for token in tokens if token.kind == "name"]


def after_operand(tokens: list[Token], position: int) -> int:
    """The position after one token, or after the bracket that it opens."""
    depth = 0
    while position < len(tokens):
        depth += (tokens[position].kind in OPENING) - (tokens[position].kind in CLOSING)
        position += 1
        if depth <= 0:
            break
    return position


def _unknown_command(text: str, place: Place) -> ModelError | None:
    if re.match(r"\\(nabla|partial|triangle|bigtriangleup)", text):
        return ModelError(f"{text} cannot be used here. {_SPATIAL}", place)
    if text.startswith("\\") and re.split(r"[0-9_]", canonical_name(text[1:]))[0] not in _COMMANDS:
        advice = _COMMAND_ADVICE.get(re.split(r"[0-9_]", text)[0], "Write the formula without it.")
        return ModelError(f"The LaTeX command {text.rstrip('0123456789')} is not known here. {advice}", place)
    return None


def _unknown_character(character: str, place: Place) -> ModelError:
    described = unicodedata.name(character, f"U+{ord(character):04X}").lower()
    shown = f"{character} ({described})" if character.isprintable() else described
    advice = _ADVICE.get(character, "Use Latin or Greek letters, numbers and + - * / ^, or put it after a #.")
    return ModelError(f"The character {shown} cannot be used here. {advice}", place)
