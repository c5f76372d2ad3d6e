"""Formulas that read as products here but mean something else in other notations."""

import re
from collections.abc import Collection, Iterator

from fishlib.errors import ModelError
from fishlib.text.functions import looks_like_function
from fishlib.text.tokens import CLOSING, NO_DIFFUSION, OPENING, Token, after_operand

_LAPLACIAN = re.compile(r"(Delta|[Nn]abla|[Dd]el|[Ll]ap|[Ll]aplacian|[Ll]aplace|partial)(2|_[a-z]+)?")
_BY_SPACE = re.compile(r"(.+)_(x+|y+|z+|xy|rr|ss)")


def numbered(tokens: list[Token], position: int) -> str:
    """The text of a name with a whole number in brackets, such as y(1), if one starts here."""
    name, *rest = tokens[position : position + 4]
    if name.kind != "name" or len(rest) < 3 or rest[0].kind not in OPENING or rest[2].kind not in CLOSING:
        return ""
    if not re.fullmatch(r"0|[1-9][0-9]*(,[1-9][0-9]*)*", rest[1].text):
        return ""
    return name.text + "".join(token.text for token in rest)


def numbered_states(typed: str, stem: Token) -> ModelError:
    """The error for y(1) or y[1], where y is a state."""
    name = stem.text
    return ModelError(
        f"{typed} looks like one of MATLAB's numbered states. Give each state its own name and equation, "
        f"as in {name}1' = ... and {name}2' = ... A start is given at time 0. For a product, write * before it.",
        stem.place,
    )


def numbered_parameters(typed: str, stem: Token) -> str:
    """Advice on p(1), where p is not a state."""
    return (
        f"{typed} looks like an entry of a MATLAB vector. Give each entry its own name, such as {stem.text}1. "
        "For a product, write * before the bracket."
    )


def doubts(
    formula: list[Token], states: Collection[str], declared: Collection[str], functions: Collection[str], time: str
) -> Iterator[str]:
    """Notes on what may have been misread. Raises `ModelError` where that is all but certain."""
    if len(formula) == 3 and formula[1].kind == "*" and re.fullmatch("10[1-9][0-9]?", formula[2].text):
        number = formula[2]
        yield f"Line {number.place.line}: {number.text} was read as it stands. For a power, write 10^{number.text[2:]}."
    for position, token in enumerate(formula):
        if token.kind != "name" or token.text in functions:
            continue
        rest = formula[position + 1 :]
        if len(rest) > 1 and rest[0].kind in OPENING and rest[1].text == time:
            continue
        if typed := numbered(formula, position):
            if token.text in states and rest[1].text == "0":
                raise ModelError(f"{typed} cannot be used in a formula. Give that value a name.", token.place)
            if token.text in states:
                raise numbered_states(typed, token)
            if token.text not in declared and rest[0].kind == "(" and not rest[0].gap:
                raise ModelError(numbered_parameters(typed, token), token.place)
            doubt = f"{numbered_parameters(typed, token)} Here it was read as a product."
        elif "e" not in declared and may_have_lost_exponent(formula, position):
            doubt = "e was read as a parameter. If its exponent was lowered in copying, write exp(...)."
        elif position <= 2 and _could_be_unit(formula):
            doubt = f"{token.text} was read as a name of the model. If it is a unit here, delete it."
        elif token.text not in declared and _is_diffusion(token.text, rest, states):
            doubt = f"{token.text} was read as a parameter, but it looks like diffusion or movement. {NO_DIFFUSION}"
        else:
            doubt = _bracket_doubt(token.text, rest, declared)
        if doubt:
            yield f"Line {token.place.line}: {doubt}"


def may_have_lost_exponent(formula: list[Token], position: int) -> bool:
    """Whether e-ax stands here, which is how a PDF copies e to the power -ax."""
    signs = formula[position + 1 : position + 3]
    return (
        formula[position].text == "e"
        and len(signs) == 2
        and signs[0].kind == "-"
        and not (signs[0].gap or signs[1].gap)
    )


def _could_be_unit(formula: list[Token]) -> bool:
    """Whether the formula is a number per day, hour, second or year, as in 0.5 d^-1."""
    rest = "".join(token.text for token in formula[1:9] if token.kind not in "(){}")
    return formula[0].kind == "number" and bool(re.fullmatch(r"[dhsy]\^-1|/[dhsy]|[dht]", rest))


def _is_diffusion(name: str, rest: list[Token], states: Collection[str]) -> bool:
    if found := _BY_SPACE.fullmatch(name):
        return found[1] in states and (len(found[2]) > 1 or found[2] not in states)
    if name in ("dx", "dy", "dz"):  # the lower half of d²u/dx²
        return [token.text for token in rest[:4] if token.kind not in OPENING][:2] == ["^", "2"]
    if not _LAPLACIAN.fullmatch(name):
        return False
    if len(rest) > 1 and rest[0].kind == "^":
        rest = rest[after_operand(rest, 1) :]
    if rest and rest[0].kind == "*":
        rest = rest[1:]
    return bool(rest) and any(token.text in states for token in rest[: after_operand(rest, 0)])


def _bracket_doubt(name: str, rest: list[Token], declared: Collection[str]) -> str:
    bracket = rest[: after_operand(rest, 0)] if rest and rest[0].kind in OPENING else []
    inside = "".join(token.text for token in bracket[1:-1])
    if name not in declared and looks_like_function(name):
        return f"{name} was read as a parameter, not as a function. A function takes brackets, as in exp(x)."
    if not bracket:
        return ""
    is_square = bracket[0].kind == "["
    is_word = name not in declared and re.fullmatch(r"[A-Z][A-Za-z]{2,}", name)
    if looks_like_function(name) or (is_square and is_word):
        return f"{name} and the bracket after it were read as a product, not as a function. If that is right, write *."
    is_counter = re.fullmatch(r"([ijkn]|end)([-+][0-9]+)?", inside) and bracket[1].text not in declared
    if is_counter or (is_square and len(bracket) == 3 and bracket[1].kind == "name"):
        typed = f"{name}{bracket[0].text}{inside}{bracket[-1].text}"
        return f"{typed} was read as a product, not as an index or a function. Write a subscript with _, as in K_x."
    return ""
