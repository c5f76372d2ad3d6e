"""Joined letters into products: rx is r*x."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from fishlib.errors import Faults, ModelError
from fishlib.text.doubts import may_have_lost_exponent
from fishlib.text.functions import OF_TWO, RESERVED, looks_like_function
from fishlib.text.names import GREEK_NAMES, as_product, is_greek
from fishlib.text.tokens import NO_DIFFUSION, Token
from fishlib.text.words import is_word

Reading = tuple[str, ...]
_LONGEST_RUN = 200
_LONGEST_PIECE = 30


def readings(run: str, known: Collection[str]) -> list[Reading]:
    """Up to two ways to cut ``run`` into several known names. Keeping two for each ending makes the work linear."""
    endings: dict[int, list[Reading]] = {len(run): [()]}
    for start in reversed(range(len(run))):
        found = []
        for end in range(start + 1, min(len(run), start + _LONGEST_PIECE) + 1):
            if endings[end] and (piece := run[start:end]) in known and piece != run:
                found += [(piece, *rest) for rest in endings[end]]
        endings[start] = found[:2]
    return endings[0]


def _with_new_letters(run: str, known: Collection[str], splits_subscripts: bool) -> Reading:
    """The cut with the fewest new symbols, and then the fewest pieces. It is empty if there is none."""
    symbol = re.compile(rf"(?:[A-Za-z]|{'|'.join(GREEK_NAMES)})(?:_[A-Za-z](?![0-9]))?[0-9]*")
    best: dict[int, tuple[int, int, Reading]] = {len(run): (0, 0, ())}
    for start in reversed(range(len(run))):
        options = []
        for end in range(start + 1, min(len(run), start + _LONGEST_PIECE) + 1):
            piece = run[start:end]
            if end not in best or piece == run:
                continue
            if piece in known or (symbol.fullmatch(piece) and (splits_subscripts or "_" not in piece)):
                new, count, rest = best[end]
                options.append((new + (piece not in known), count + 1, (piece, *rest)))
        if options:
            best[start] = min(options)
    return best[0][2] if 0 in best else ()


def _is_label(subscript: str) -> bool:
    return is_word(subscript) or subscript.rstrip("0123456789") in ("max", "min", "bar", "hat", "cal")


def _is_one_symbol(name: str) -> bool:
    stem, _, subscript = name.partition("_")
    is_letter = bool(re.fullmatch(r"[A-Za-z](?:max|min)?[0-9]*", stem)) or is_greek(stem)
    return looks_like_function(name) or name == "Pi" or (is_letter and (len(subscript) < 2 or _is_label(subscript)))


def _may_be_product(run: str, splits_subscripts: bool) -> bool:
    stem, _, subscript = run.partition("_")
    if subscript and _is_one_symbol(stem):
        return splits_subscripts and not _is_one_symbol(run)
    return not _is_one_symbol(run)


@dataclass
class Splitter:
    """Decides, for each name with no value, whether it is one name or a product.

    A run that is all but certainly a product is always split. If the text has one, or its notation ``joins_letters``,
    then so is every other run that is not a word.
    """

    declared: Collection[str]
    states: Collection[str]
    time: str
    has_values: bool
    is_latex: bool
    joins_letters: bool | None
    faults: Faults
    products: dict[str, Reading] = field(default_factory=dict)
    whole: set[str] = field(default_factory=set)
    certain: set[str] = field(default_factory=set)
    known: set[str] = field(default_factory=set)
    _cuts: dict[tuple[str, bool, bool, Reading], Reading | str] = field(default_factory=dict)

    def survey(self, formulas: list[list[Token]], spoken: Collection[str] = ()) -> None:
        """Learn which names stand alone, in formulas or ``spoken`` of, and whether the text joins its letters."""
        names = {token.text for formula in formulas for token in formula if token.kind == "name"}
        runs = {name for name in names if name not in self.declared and not looks_like_function(name)}
        mentioned = {*self.declared, *names} - {self.time}
        self.certain = {name for name in runs if as_product(name, mentioned, self.states)}
        for formula in formulas:
            for token, following in zip(formula, formula[1:], strict=False):
                is_call = following.kind == "(" and not following.gap and token.text in runs
                if is_call and not _is_one_symbol(token.text) and not is_word(token.text) and "_" not in token.text:
                    self.certain.add(token.text)
        if self.joins_letters is None:
            self.joins_letters = bool(self.certain) or None
        alone = {name for name in names - self.certain if _is_one_symbol(name)}
        self.known = {*self.declared, *alone, *spoken, self.time}

    def split(self, formula: list[Token], arguments: Reading = ()) -> list[Token]:
        """The formula with a token for each factor of each product."""
        result: list[Token] = []
        for position, token in enumerate(formula):
            if token.kind != "name" or token.text in self.known or token.text in arguments:
                result.append(token)
                continue
            is_base = position + 1 < len(formula) and formula[position + 1].kind == "^"
            key = (token.text, is_base, self.is_latex and not _has_braces(token), arguments)
            if key not in self._cuts:
                self._cuts[key] = self._cut(*key)
            cut = self._cuts[key]
            if cut and isinstance(cut, tuple):
                cut = self._doubt(token, cut, formula[max(0, position - 12) : position], is_base) or cut
            if isinstance(cut, str):
                self.faults.add(ModelError(cut, token.place))
                result.append(token._replace(kind="bad"))
            elif cut:
                self.products[token.text] = cut
                result += _tokens(token, cut)
            else:
                result.append(token)
        for position, token in enumerate(result):
            if self.joins_letters and "e" not in self.declared and may_have_lost_exponent(result, position):
                message = (
                    "This e could be a parameter, or have lost its exponent. Write exp(-...), or e - ... with spaces."
                )
                self.faults.add(ModelError(message, token.place))
        return result

    def _doubt(self, run: Token, cut: Reading, before: list[Token], is_base: bool) -> str:
        """Why a run cannot be split at this place, if it cannot."""
        signs = "".join(token.text for token in before if token.kind not in "{}")
        if run.text in ("dx", "dy", "dz") and is_base and "d^2" in signs:
            return f"This looks like diffusion. {NO_DIFFUSION}"
        if not self.is_latex and re.search(r"(\^-?|√)$", "".join(token.kind for token in before)):
            first, rest = cut[0], "*".join(cut[1:])
            return (
                f"{run.text} could all belong to the sign before it, or only {first}. "
                f"Write ({first}*{rest}) or ({first})*{rest}."
            )
        return ""

    def _cut(self, run: str, is_base: bool, splits_subscripts: bool, arguments: Reading) -> Reading | str:
        """The factors of a run; none if it is one name; or a message if it cannot be decided."""
        is_certain = run in self.certain and self.joins_letters is not False
        if len(run) > _LONGEST_RUN or not (is_certain or _may_be_product(run, splits_subscripts)):
            return ()
        known = {*self.known, *arguments, *RESERVED, *OF_TWO} - {"mod"}
        if is_base and run.endswith("e"):
            known.add("e")
        found = readings(run, known)
        if not is_certain and not found and any(map(is_word, re.findall(r"[A-Z]?[a-z]+", run))):
            return ()
        if not is_certain and not self.joins_letters:
            if found or any(
                piece in (*self.states, *arguments) for piece in _with_new_letters(run, known, splits_subscripts)
            ):
                self.whole.add(run)
            return ()
        if len(found) == 2:
            first, second = ("*".join(reading) for reading in found)
            return f"{run} could be {first} or {second}. Write the one that you mean."
        if found:
            return found[0]
        pieces = _with_new_letters(run, known, splits_subscripts)
        new = [piece for piece in pieces or [run] if piece not in known]
        for piece in new:
            if piece[:-1] in self.states and piece[-1] in "23456789":
                power = f"{piece[:-1]}^{piece[-1]}"
                return f"{piece} has no value, and looks like {power}. Write {power}, or give {piece} a value."
        if not pieces or (len(new) == len(pieces) and (self.has_values or "_" in run) and not is_certain):
            self.whole.add(run)
            return ()
        if not self.has_values:
            return pieces
        product, missing = "*".join(pieces), " and ".join(dict.fromkeys(new))
        return (
            f"{run} could be one name or {product}, but the text gives no value for {run}, nor for {missing}. "
            f"Write {product}, or give the value. A line such as {new[0]} = ? declares a name with no value."
        )

    def notes(self) -> list[str]:
        """What was split, and what might have been."""
        notes = []
        if self.products:
            listed = ", ".join(f"{run} is {'*'.join(pieces)}" for run, pieces in self.products.items())
            notes.append(f"Joined letters were read as products: {listed}.")
        if self.whole:
            listed = ", ".join(sorted(self.whole))
            notes.append(f"Each of these was read as one name, with no value: {listed}. For a product, write *.")
        return notes


def _has_braces(token: Token) -> bool:
    typed = token.place.source[token.place.column - 1 :]
    return bool(re.match(r"[^_]{1,30}_\s*[{\\]", typed))


def _tokens(run: Token, pieces: Reading) -> list[Token]:
    is_as_typed = run.place.source.startswith(run.text, run.place.column - 1)
    tokens: list[Token] = []
    column = run.place.column
    for piece in pieces:
        tokens.append(Token("name", piece, run.place._replace(column=column), "" if tokens else run.gap))
        column += len(piece) if is_as_typed else 0
    return tokens
