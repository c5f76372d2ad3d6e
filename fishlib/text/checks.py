"""Checks of whole statements. Each reports its faults and goes on."""

import re
from collections.abc import Collection

from fishlib.errors import Faults, LimitError, ModelError
from fishlib.text.constants import means_pi
from fishlib.text.functions import RESERVED, looks_like_function
from fishlib.text.kinds import CONSTRAINT
from fishlib.text.limits import MAX_STATES
from fishlib.text.names import as_product, suggestion
from fishlib.text.statements import Statement
from fishlib.text.tokens import NO_DIFFUSION, Token, names_in
from fishlib.text.words import SCALES, UNITS

_LONGEST_START = 400
_UNIT_ADVICE = "If it is a unit, delete it, or move it to the end of the line, after a #."


def _refused(statement: Statement, faults: Faults, message: str, token: Token) -> Statement:
    faults.add(ModelError(message, token.place))
    return statement._replace(formula=[token._replace(kind="bad")])


def with_plain_numbers(statement: Statement, faults: Faults) -> Statement:
    """Read the x of ``5 x 10^-3`` as a times sign, and refuse values that lost a superscript or give a range."""
    if statement.target.kind == "equation":
        return statement
    formula = statement.formula
    shape = " ".join("10" if token.text == "10" else "n" if token.kind == "number" else token.text for token in formula)
    if found := re.fullmatch(r"(- )?(?:n|10) [xX] 10 \^ [-(){} n10]+", shape):
        times = 2 if found[1] else 1
        formula = [*formula[:times], formula[times]._replace(kind="*", text="*"), *formula[times + 1 :]]
    elif re.fullmatch(r"(- )?((n|10) [*xX] )?10 - (n|10)", shape) and not formula[-1].gap:
        message = f"A power of ten seems to have lost its ^. Write 10^-{formula[-1].text}."
        return _refused(statement, faults, message, formula[-2])
    elif re.fullmatch(r"(n|10) - (n|10)", shape) and not formula[1].gap:
        message = "This looks like a range. Give one number, or put spaces round the minus."
        return _refused(statement, faults, message, formula[1])
    return statement._replace(formula=formula)


def with_starts_put_in(statements: list[Statement]) -> list[Statement]:
    """In S(0) = N - I(0), the start of I takes the place of I(0)."""
    starts = {item.target.name: item.formula for item in statements if item.target.kind == "start"}
    result = []
    for item in statements:
        formula = list(item.formula)
        for position in reversed(range(len(formula) if item.target.kind == "start" else 0)):
            name, *bracket = formula[position : position + 4]
            is_at_zero = "".join(token.text for token in bracket) in ("(0)", "[0]")
            if is_at_zero and name.text in starts and len(formula) + len(starts[name.text]) < _LONGEST_START:
                formula[position : position + 4] = [bracket[0]._replace(gap=" "), *starts[name.text], bracket[2]]
        result.append(item._replace(formula=formula))
    return result


def without_derivatives(statement: Statement, states: Collection[str], time: str, faults: Faults) -> Statement:
    """Refuse dy/dt and du/dx in a formula, which would otherwise be split into a quotient of products."""
    formula = statement.formula
    for position, token in enumerate(formula):
        if token.text[0] != "d":
            continue
        text = " ".join(item.text for item in formula[position : position + 14] if item.kind not in "(){}")
        is_fraction = position > 1 and formula[position - 2].kind == r"\frac"
        found = re.match(rf"d ?(\w+)(?: {time})? {'' if is_fraction else '/ '}d ?(\w)\b", text)
        if not found or found[1] not in {*states, "W", "B"} or not (token.text[1:] or found[2] == time):
            continue
        if found[2] == time:
            message = "A derivative cannot stand on the right of the =. Put its formula in its place."
            return _refused(statement, faults, message, token)
        if found[2] in "xyz" and found[2] not in states:
            return _refused(
                statement, faults, f"This looks like movement in space, or diffusion. {NO_DIFFUSION}", token
            )
    return statement


def check_units(statement: Statement, known: Collection[str], faults: Faults) -> Statement:
    """A name with no value is fine for symbolic work, unless it follows a number as a unit would."""
    formula = statement.formula
    if statement.target.kind == "value" and [token.kind for token in formula[:5]] == ["(", "number", "name", ")", "^"]:
        unit = formula[2]  # as in (7 days)^-1
        if unit.gap and unit.text in ("d", "h", *UNITS) and unit.text not in known:
            return _refused(statement, faults, f"{unit.text} has no value. {_UNIT_ADVICE}", unit)
    if statement.target.kind not in ("value", "start") or formula[0].kind != "number" or not names_in(formula):
        return statement
    unit = names_in(formula)[0]
    follows_the_number = unit.gap and formula[formula.index(unit) - 1].kind in ("number", ")", "}")
    if follows_the_number and unit.text in UNITS and not statement.target.arguments:
        if unit.text == "t" and not any(item.kind == "+" for item in formula):
            return _refused(statement, faults, "This t could be tonnes or time. Delete it, or write *t.", unit)
        if unit.text not in known:
            return _refused(statement, faults, f"{unit.text} has no value. {_UNIT_ADVICE}", unit)
    if statement.target.kind == "start" or any(item.kind in "+*" for item in formula):
        return statement
    for token in names_in(formula):
        is_constant = means_pi(token) or (token.text in ("e", "E") and any(item.kind == "^" for item in formula))
        if token.text in {*known, *statement.target.arguments} or is_constant or looks_like_function(token.text):
            continue
        is_attached = token is formula[1] and not token.gap
        if not (as_product(token.text, known, ()) and (is_attached or not token.text.islower())):
            advice = "Write the number in full." if re.fullmatch(SCALES, token.text) else _UNIT_ADVICE
            return _refused(statement, faults, f"{token.text} has no value. {advice}", token)
    return statement


def by_name(statements: list[Statement], kind: str, faults: Faults) -> dict[str, Statement]:
    """The statements of one kind. None may be given twice."""
    found: dict[str, Statement] = {}
    for statement in statements:
        name = statement.target.name
        if statement.target.kind != kind:
            continue
        first = found.setdefault(name, statement)
        if first is not statement and "bad" not in (first.formula[0].kind, statement.formula[0].kind):
            message = f"The {kind} of {name} is given twice: here and on line {first.place.line}. Delete or rename one."
            faults.add(ModelError(message, statement.place))
    return found


def time_variable(statements: list[Statement], faults: Faults) -> str:
    """The name of time, which all the equations must share."""
    equations = [item for item in statements if item.target.kind == "equation"]
    if not equations and not faults.errors:
        raise ModelError("The text has no equation. Add a line such as x' = r*x*(1 - x/K).")
    stated = [(time, item.place) for item in equations for time in item.target.arguments]
    for time, place in stated:
        if time != stated[0][0]:
            faults.add(ModelError(f"Time is {stated[0][0]} in another equation and {time} here. Use one name.", place))
    return stated[0][0] if stated else "t"


def check_targets(
    equations: dict[str, Statement],
    starts: dict[str, Statement],
    named: dict[str, Statement],
    time: str,
    faults: Faults,
) -> None:
    """Each name has one role, and is not reserved."""
    if len(equations) > MAX_STATES:
        place = list(equations.values())[MAX_STATES].place
        raise LimitError(f"The model has more than the limit of {MAX_STATES} states. Merge some.", place)
    has_faults = bool(faults.errors)  # then an equation may have been lost
    for name, statement in (equations | named).items():
        if name in (*RESERVED, "t", time, "and", "dan"):
            faults.add(ModelError(f"The name {name} is reserved. Choose another, such as {name}1.", statement.place))
        elif name in equations and name in named and statement.formula[0].kind != "bad":
            advice = f"For its start, write {name}(0) = ... For its history, write {name}(t) = ... for t < 0."
            is_constraint = any(token.text in equations for token in statement.formula)
            faults.add(ModelError(CONSTRAINT if is_constraint else f"{name} is a state. {advice}", statement.place))
    for name, statement in starts.items():
        if name not in equations and not has_faults:
            faults.add(
                ModelError(f"{name} has a start but no equation. {suggestion(name, equations)}", statement.place)
            )
