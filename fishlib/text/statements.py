"""Lines into statements: an equation, a start, a value or a definition."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from fishlib.errors import Faults, LimitError, ModelError, Place
from fishlib.text.indices import Indexed, join_indices
from fishlib.text.limits import MAX_TOKENS
from fishlib.text.names import is_greek
from fishlib.text.source import Source, quoted
from fishlib.text.targets import LONGEST_TARGET, Target, known_target, target
from fishlib.text.tokens import (
    CLOSING,
    OPENING,
    Token,
    after_operand,
    check_brackets,
    depths,
    names_in,
    split_commas,
    tokenize,
)
from fishlib.text.words import HEADING, is_prose

_OPERATORS = frozenset("+-*/^=")


class Statement(NamedTuple):
    """A formula with a token of the kind "bad" has had its fault reported, and only declares its name."""

    target: Target
    place: Place
    formula: list[Token]
    comment: str


@dataclass
class Script:
    """A text cut into statements, with its title and its indexed names."""

    statements: list[Statement] = field(default_factory=list)
    title: str = ""
    indexed: list[Indexed] = field(default_factory=list)


def split_script(source: Source, faults: Faults) -> Script:
    """Join continued lines, set titles and prose aside, and cut what is left into statements."""
    script = Script()
    lines: list[list[Token]] = []
    headings: dict[int, str] = {}
    count = 0
    for start, code in source.lines():
        place = source.place(start + len(code) - len(code.lstrip()))
        is_open = bool(lines) and lines[-1][-1].kind in {*_OPERATORS, *OPENING}
        if not code.strip(" \t,;.$"):
            continue
        if _is_heading(code.strip(), first=not lines):
            headings.setdefault(place.line, " ".join(place.source.partition("#")[0].strip("\ufeff,; \t").split()))
            continue
        if "=" not in code and not is_open and _is_remark(code):
            source.note(f"{quoted(code)} was passed over, as it has no =.", start)
            continue
        tokens = tokenize(source, start, start + len(code), faults)
        count += len(tokens)
        if count > MAX_TOKENS:
            raise LimitError(f"The model has more than the limit of {MAX_TOKENS:,} names and signs.", tokens[0].place)
        try:
            tokens = _without_label(tokens, source.notes)
        except ModelError as error:
            faults.add(error)
            tokens.append(tokens[-1]._replace(kind="bad"))
        if lines and tokens and _continues(lines[-1], tokens):
            lines[-1].extend(tokens)
        elif tokens:
            is_bulleted = place.source[place.column - 1 :].startswith("•")
            lines.append(tokens[is_bulleted:] or tokens)
    script.title = _title(source, headings, lines[0][0].place.line if lines else 0)
    joined, script.indexed = join_indices([_checked(tokens, faults) for tokens in lines], faults)
    for tokens in joined:
        comment = source.comments.get(tokens[0].place.line, "")
        for piece in _separated(tokens):
            with faults.gather():
                script.statements += _statements(piece, comment, source.notes)
                continue
            script.statements += _salvaged(piece)
    return script


def _is_heading(code: str, first: bool) -> bool:
    if "=" in code or code.startswith("\\"):
        return bool(re.fullmatch(r"={3,}", code))
    if first:  # anything that does not look like an equation that lost its = sign
        return not re.search(r"[*^]|^\w+'(\s|:|$)|^d\w+\s*/\s*d", code)
    return bool(re.fullmatch(HEADING, code))


def _is_remark(code: str) -> bool:
    """Whether a line is a sentence, an equation's number, or a condition such as x(0) > 0."""
    if re.fullmatch(r"\s*+\(\d{1,2}(\.\d+)?[a-z]?\)\s*+", code):
        return True
    goes_on = re.match(r"\s*+(?:[]+*/^)}]|-(?!\s++(?:\$|[A-Z][a-z]{2})))", code)
    return not goes_on and (is_prose(code) or bool(re.search("[<>≤≥∈]", code)))


def _title(source: Source, headings: dict[int, str], first_line: int) -> str:
    for number in range(1, first_line):
        if title := headings.get(number) or source.comments.get(number):
            return title
    return ""


def _without_label(tokens: list[Token], notes: list[str]) -> list[Token]:
    """The line without a closing equation number, such as (7a)."""
    opening = max((i for i, token in enumerate(tokens) if token.kind == "("), default=0)
    label = "".join(token.text for token in tokens[opening:])
    if not (opening and tokens[opening].gap and re.fullmatch(r"\([1-9][0-9]?(\.[0-9]+)?[a-z]?\)", label)):
        return tokens
    before, place = tokens[opening - 1].kind, tokens[opening].place
    if before in _OPERATORS or tokens[opening - 1].text in ("exp", "ln", "log", "sqrt"):
        return tokens
    if before in ",.;" or tokens[opening].gap != " ":
        notes.append(f"Line {place.line}: {label} was taken as an equation number.")
        return tokens[:opening]
    raise ModelError(f"{label} could be an equation number or a factor. Delete it, or write *{label}.", place)


def _continues(previous: list[Token], tokens: list[Token]) -> bool:
    if any(token.kind == "=" for token in tokens[1:]):
        return False
    return previous[-1].kind in {*_OPERATORS, *OPENING} or tokens[0].kind in {*_OPERATORS, *CLOSING}


def _checked(tokens: list[Token], faults: Faults) -> list[Token]:
    """The line, without brackets round the whole of it. If its brackets do not pair up, all of them become bad."""
    with faults.gather():
        check_brackets(tokens)
        end = after_operand(tokens, 0)
        is_wrapped = tokens[0].kind in "{(" and all(token.kind in ",.;" for token in tokens[end:])
        return tokens[1 : end - 1] if is_wrapped and any(token.kind == "=" for token in tokens[:end]) else tokens
    sign = next((i for i, token in enumerate(tokens) if token.kind == "="), 0)
    kept = sign if target(tokens[:sign]) else 0
    return tokens[:kept] + [
        token._replace(kind="bad") if token.kind in OPENING or token.kind in CLOSING else token
        for token in tokens[kept:]
    ]


def _separated(tokens: list[Token], separators: tuple[str, ...] = (",", ";", "and", "dan")) -> list[list[Token]]:
    pieces: list[list[Token]] = [[]]
    for token, depth in depths(tokens):
        if depth == 0 and token.text in separators:
            pieces.append([])
        else:
            pieces[-1].append(token)
    pieces = [piece[:-1] if piece and piece[-1].kind == "." else piece for piece in pieces]
    return [piece for piece in pieces if piece]


def _salvaged(tokens: list[Token]) -> list[Statement]:
    """The name that a faulty statement declares, so that its fault causes no others."""
    sign = next((i for i, token in enumerate(tokens) if token.kind == "="), len(tokens))
    found = target(tokens[:sign]) or (target(tokens[:1]) if sign == len(tokens) else None)
    return [Statement(found, tokens[0].place, [tokens[0]._replace(kind="bad")], "")] if found else []


def _statements(tokens: list[Token], comment: str, notes: list[str]) -> list[Statement]:
    """One statement, or several as in ``q1 = q2 = 0``, ``r = 1  K = 2`` and ``(r, K) = (1, 2)``."""
    signs = [i for i, token in enumerate(tokens) if token.kind == "="]
    if any(token.kind == "bad" for token in tokens):
        return _salvaged(tokens)
    if not signs:
        raise ModelError(
            "There is no = here. Write x' = ... for an equation or r = 0.5 for a value, or start a remark with #.",
            tokens[0].place,
        )
    parts = [tokens[a + 1 : b] for a, b in pairwise([-1, *signs, len(tokens)])]
    if not parts[0]:
        raise ModelError("A name is missing before the =. Write it as r = 0.5.", tokens[0].place)
    if len(parts) == 2 and len(names := _entries(parts[0])) > 1:
        values = _entries(parts[1], len(names))
        if len(values) != len(names):
            raise ModelError(
                f"There are {len(names)} names but {len(values)} values. Give one for each.", tokens[0].place
            )
        return [
            Statement(known_target(name), name[0].place, value, "") for name, value in zip(names, values, strict=True)
        ]
    if len(parts) == 2 and parts[1] and (count := _leading_factor(parts[0])):
        notes.append(f"Line {tokens[0].place.line}: both sides were divided by the factor before the derivative.")
        opening, closing, over = (parts[0][0]._replace(kind=sign, text=sign, gap=" ") for sign in "()/")
        factor = parts[0][: count - (parts[0][count - 1].kind == "*")]
        parts = [parts[0][count:], [opening, *parts[1], closing, over, opening, *factor, closing]]
    if len(parts) == 2 and parts[1] and not names_in(parts[1]) and (name := _inverted(parts[0])):
        notes.append(f"Line {name.place.line}: 1/{name.text} is given, so {name.text} was set to 1 over that.")
        one, over, opening, closing = (name._replace(kind=kind, text=kind) for kind in "1/()")
        parts = [[name], [one._replace(kind="number"), over, opening, *parts[1], closing]]
    if len(parts) == 3 and _names_the_rate(*parts):
        notes.append(
            f"Line {tokens[0].place.line}: {parts[2][0].text} was taken as a name for the rate, and passed over."
        )
        parts, signs = parts[:2], signs[:1]
    if len(parts) == 3 and _is_worked_out(*parts):
        name = parts[0][0]
        notes.append(
            f"Line {name.place.line}: {name.text} was given the number after its second =, and not the formula."
        )
        parts, signs = [parts[0], parts[2]], signs[1:]
    waiting, statements = [parts[0]], []
    for sign, part in zip(signs, parts[1:], strict=True):
        if not part:
            raise ModelError("The value is missing after the =. Add a number or a formula.", tokens[sign].place)
        is_last = sign == signs[-1]
        if not is_last and target(part):
            waiting.append(part)
            continue
        end = len(part) if is_last else _next_target(part)
        formula = part if is_last else _without_label(part[:end], notes)
        if len(formula) > 1 and formula[-1].kind == ".":
            formula = formula[:-1]
        statements += [Statement(known_target(left), left[0].place, formula, comment) for left in waiting]
        waiting = [part[end:]]
    return statements


def _leading_factor(left: list[Token]) -> int:
    """How many tokens the ε of ε dx/dt, or the 1/N of (1/N) dN/dt, takes up. Anything else could be a label."""
    if target(left):
        return 0
    for count in range(1, min(len(left), 9)):
        found = target(left[count:])
        if found and found.kind == "equation":
            factor = [token.text for token in left[:count] if token.kind not in "(){}*"]
            is_per_head = factor in (["1", "/", found.name], [r"\frac", "1", found.name])
            if is_per_head or (len(factor) == 1 and is_greek(factor[0]) and factor[0] != "Delta"):
                return count
    return 0


def _names_the_rate(left: list[Token], middle: list[Token], right: list[Token]) -> bool:
    """Whether this is x' = formula = f(x)."""
    first, last = target(left), target(right)
    if not (first and last and middle) or first.kind != "equation" or last.kind != "value" or target(middle):
        return False
    endings = [target(middle[start:]) for start in range(len(middle))[-LONGEST_TARGET:]]
    if any(ending and ending.kind != "value" for ending in endings):  # a second statement, as in x' = a  y' = f
        return False
    return bool(last.arguments or re.fullmatch("[fgFG][0-9]?", last.name))


def _is_worked_out(left: list[Token], middle: list[Token], right: list[Token]) -> bool:
    """Whether this is β = R0*γ = 0.5, and not two statements, as in a = 2 b = 3."""
    if len(left) != 1 or len(middle) < 2 or target(middle) or [token.kind for token in right] != ["number"]:
        return False
    has_operator = any(token.kind in {*_OPERATORS, r"\frac"} for token in middle[1:]) or middle[0].kind != "number"
    has_break = any(
        token.gap and token.kind != "{" and not {before.kind, token.kind} & _OPERATORS
        for before, token in pairwise(middle)
    )
    return has_operator and not has_break and not _inverted(middle)


def _inverted(left: list[Token]) -> Token | None:
    """The γ of 1/γ or of γ^-1."""
    shape = "".join("n" if token.kind == "name" else token.text for token in left[:12] if token.kind not in "(){}")
    return names_in(left)[0] if shape in ("1/n", r"\frac1n", "n^-1") else None


def _entries(tokens: list[Token], count: int = 0) -> list[list[Token]]:
    """The entries of a tuple. If there are fewer than ``count``, the comma of (1,10) is no decimal mark."""
    if not tokens or tokens[0].kind not in OPENING or after_operand(tokens, 0) != len(tokens):
        return [tokens]
    entries = _separated(tokens[1:-1], (",", ";"))
    return entries if len(entries) >= count else _separated(split_commas(tokens[1:-1]), (",", ";"))


def _next_target(part: list[Token]) -> int:
    """Where the next statement starts: at the first name, at a derivative, or after a wide space."""
    first_name = next((i for i, token in enumerate(part) if token.kind == "name"), 0)
    for end in range(max(1, len(part) - LONGEST_TARGET), len(part)):
        found = target(part[end:]) if part[end].gap and part[end - 1].kind not in _OPERATORS else None
        if found and (end == first_name or found.kind != "value" or part[end].gap != " "):
            return end
    raise ModelError("Another = follows. Put each statement on its own line, or a ; between them.", part[-1].place)
