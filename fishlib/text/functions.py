"""Which names are functions."""

from collections.abc import Callable, Collection

import sympy as sp

from fishlib.corners import Abs, Max, Min, Mod, Step
from fishlib.errors import ModelError
from fishlib.text.tokens import OPENING, Token, after_operand, depths, split_commas

RESERVED: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    "exp": sp.exp,
    "log": sp.log,
    "ln": sp.log,
    "sqrt": sp.sqrt,
    "sin": sp.sin,
    "cos": sp.cos,
    "tan": sp.tan,
    "tanh": sp.tanh,
}
FUNCTIONS = {**RESERVED, "abs": Abs, "step": Step}
OF_TWO = {"min": Min, "max": Max, "mod": Mod}
_OTHER_NAMES = dict.fromkeys(("Heaviside", "HeavisideTheta", "UnitStep", "heaviside"), "step")
# Saved models may use these as names, so each is a function only before a bracket, and if it has no other meaning.
_UNRESERVED = frozenset({"abs", *(name.title() for name in [*RESERVED, "abs"])})
_ALSO_WORDS = frozenset({"step", *OF_TWO, *(name.title() for name in OF_TWO), *_OTHER_NAMES})
_WITHOUT_ADVICE = """ArcCos ArcCosh ArcCot ArcSin ArcSinh ArcTan ArcTanh acos asin atan BesselI BesselJ Binomial Boole
Ceiling ceil Clip Cot Coth Csc Csch DiracDelta Divide Erf Erfc Factorial Floor FractionalPart If IntegerPart Integrate
KroneckerDelta LambertW NIntegrate Piecewise Plus ProductLog RandomReal Rational Round SawtoothWave Sec Sech Sinc
SquareWave Subscript Sum Switch Times TriangleWave UnitBox Which"""
NO_JUMP = "A jump that depends on a state has no Jacobian: use min, max or a smooth form, such as tanh."
IN_PIECES = "Write the pieces as one formula, with min and max, or with step(t - 5) for a change at a given time."
_LACKING = {
    **dict.fromkeys(_WITHOUT_ADVICE.lower().split(), "Write the formula without it."),
    **dict.fromkeys(("piecewise", "if", "which"), IN_PIECES),
    "ramp": "Write max(0, x).",
    **dict.fromkeys(("sign", "sgn", "unitstep", "heaviside", "heavisidetheta"), NO_JUMP),
    **dict.fromkeys(("power", "cuberoot", "surd"), "Write a power with ^, as in x^(1/3)."),
    **dict.fromkeys(("sinh", "cosh", "logisticsigmoid"), "Write it with exp."),
    "log10": "Write log(x)/log(10).",
    "log2": "Write log(x)/log(2).",
}


def looks_like_function(name: str) -> bool:
    """Whether this is the name of a well-known function, which we may lack."""
    return name.lower() in FUNCTIONS or name.lower() in OF_TWO or name.lower() in _LACKING


def unknown_function(token: Token) -> ModelError:
    """The error for a name that is used as a function and is not one."""
    name = token.text
    advice = _LACKING.get(name.lower(), f"Write {name}*(...) for a product, or define it as in {name}(x) = ...")
    return ModelError(
        f"{name} is not a known function. {advice} The known ones are {', '.join([*FUNCTIONS, *OF_TWO])}.", token.place
    )


def with_functions(tokens: list[Token], declared: Collection[str]) -> list[Token]:
    """The tokens, with the kind "function" for each name that is one. Names in ``declared`` keep their meaning."""
    marked = list(tokens)
    for index, token in enumerate(tokens):
        if token.kind != "name" or not looks_like_function(token.text):
            continue
        rest = tokens[index + 1 : after_operand(tokens, index + 1) + 3]
        is_call = bool(rest) and rest[0].kind in OPENING and token.text not in declared
        if token.text in RESERVED or (is_call and token.text in _UNRESERVED):
            _check_call(token, rest)
            marked[index] = token._replace(kind="function")
        elif is_call and token.text in _ALSO_WORDS and _cannot_be_a_factor(token, rest):
            marked[index] = token._replace(kind="function", text=_OTHER_NAMES.get(token.text, token.text.lower()))
        elif is_call and (rest[0].kind == "[" or not rest[0].gap):
            raise unknown_function(token)
    return marked


def _cannot_be_a_factor(name: Token, rest: list[Token]) -> bool:
    if not rest[0].gap and (rest[0].kind == "(" or name.text != "step"):
        return True
    return rest[1].text == "t" or any(token.kind == "," for token in rest[: after_operand(rest, 0)])


def with_arguments_apart(inside: list[Token]) -> list[Token]:
    """In max(0,1 - x) the comma is no decimal mark. In max(0,1, x) it could be."""
    separated = split_commas(inside)
    added = (len(separated) - len(inside)) // 2
    separators = [token.kind for token, depth in depths(inside) if depth == 0 and token.kind in (",", ";")]
    if added == 1 and not separators:
        return separated
    if added and ";" not in separators:
        number = next(token for token in inside if token.kind == "number" and "," in token.text)
        raise ModelError(
            f"{number.text} could be one number or two. Write a decimal point, or put a space after the comma.",
            number.place,
        )
    return inside


def check_functions_are_free(tokens: list[Token], names: Collection[str]) -> None:
    """A saved model spells its functions in small letters, so nothing else may have such a name beside them."""
    for token in tokens:
        if token.kind == "function" and (name := token.text.lower()) in names:
            raise ModelError(
                f"{name} is both a function and a name here. Choose another name, such as {name}1.", token.place
            )


def _check_call(function: Token, rest: list[Token]) -> None:
    if function.text == "sqrt" and [token.kind for token in rest[:4:3]] == ["[", "{"] and rest[2].kind == "]":
        raise ModelError(f"Write this root as a power: (...)^(1/{rest[1].text}).", function.place)
    if function.text != "Log":
        return
    for token, depth in depths(rest):
        if depth == 0:
            return
        if depth == 1 and token.kind == "number" and "," in token.text and not token.text.startswith("0,"):
            raise ModelError(
                f"The comma in {token.text} could end the base of Log. If so, put a space after it; "
                "if not, write log in place of Log.",
                token.place,
            )
