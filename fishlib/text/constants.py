"""When E and pi, which are ordinary names, stand for the numbers e and π."""

from collections.abc import Collection, Iterable

import sympy as sp

from fishlib.text.tokens import Token, after_operand

PI_NOTES = {
    name: f"{name} has no value, so it was given the value 3.14159... If it is a parameter, give it its own value."
    for name in ("pi", "Pi")
}


def means_pi(token: Token) -> bool:
    r"""Whether the name is π if it has no value. Mathematica's Pi is; the capital letter, Π or \Pi, is not."""
    return token.text == "pi" or (token.text == "Pi" and token.place.source[token.place.column - 1] == "P")


def pi_values(
    tokens: list[Token], unvalued: Collection[str], is_worksheet: bool, notes: list[str]
) -> dict[str, sp.Expr]:
    """The value π for each of the parameters in ``unvalued`` that means it."""
    names = {token.text for token in tokens if token.text in unvalued and means_pi(token)}
    if "Pi" in names and not (is_worksheet or _stands_in_a_wave(tokens)):  # saved models spell the letter Π so
        names.remove("Pi")
        notes.append("Pi was read as a parameter, the letter Π. For 3.14159..., write pi.")
    notes += [PI_NOTES[name] for name in sorted(names)]
    return dict.fromkeys(sorted(names), sp.pi)


def _stands_in_a_wave(tokens: list[Token]) -> bool:
    for position, token in enumerate(tokens):
        if token.kind == "function" and token.text.lower() in ("sin", "cos", "tan"):
            argument = tokens[position : after_operand(tokens, position + 1)]
            if any(item.text == "Pi" for item in argument):
                return True
    return False


def is_exponential(formulas: Iterable[list[Token]], varying: Collection[str], notes: list[str]) -> bool:
    """Whether an E with no value is Mathematica's E, and not fishing effort.

    It is if it stands only under exponents that hold a name, and one of them is negative or holds a ``varying`` name.
    """
    uses = [
        (token, _exponent(formula, position))
        for formula in formulas
        for position, token in enumerate(formula)
        if token.text == "E"
    ]
    doubtful = [token for token, exponent in uses if _has_name(exponent) or _is_negative(exponent)]
    if not doubtful:
        return False
    is_telling = any(_is_negative(exponent) or any(item.text in varying for item in exponent) for _, exponent in uses)
    line = doubtful[0].place.line
    if is_telling and all(_has_name(exponent) for _, exponent in uses):
        notes.append(
            f"Line {line}: E has no value, so E^(...) was read as exp(...). "
            "For a power of a parameter, give E a value or write (E)^(...)."
        )
        return True
    notes.append(f"Line {line}: E^(...) was read as a power of the parameter E. For the exponential, write exp(...).")
    return False


def _exponent(formula: list[Token], base: int) -> list[Token]:
    if base + 2 >= len(formula) or formula[base + 1].kind != "^":
        return []
    end = base + 2
    while end < len(formula) - 1 and formula[end].kind in ("+", "-", "function"):
        end += 1
    return formula[base + 2 : after_operand(formula, end)]


def _has_name(exponent: list[Token]) -> bool:
    return any(token.kind == "name" for token in exponent)


def _is_negative(exponent: list[Token]) -> bool:
    return next((token.kind for token in exponent if token.kind not in "([{"), "") == "-"
