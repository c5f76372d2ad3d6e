"""Numbers written with decimal points, decimal commas and separators of thousands."""

import re
from collections.abc import Iterable
from fractions import Fraction

import sympy as sp

from fishlib.errors import ModelError
from fishlib.text.limits import MAX_DIGITS, checked
from fishlib.text.tokens import Token

_FORMS = {
    ".": re.compile(r"([0-9]*|[1-9][0-9]{0,2}(,[0-9]{3})+)(\.[0-9]*)?"),
    ",": re.compile(r"([0-9]*|[1-9][0-9]{0,2}(\.[0-9]{3})+)(,[0-9]*)?"),
}
MARKS = {".": "point", ",": "comma"}


def spellings(number: str) -> dict[str, str]:
    """A number without a sign in Python's spelling, under each decimal mark that makes sense of it."""
    digits, _, exponent = number.lower().partition("e")
    digits = digits.replace(" ", "")
    readings = {
        mark: digits.replace("," if mark == "." else ".", "").replace(",", ".") + (exponent and f"e{exponent}")
        for mark, form in _FORMS.items()
        if form.fullmatch(digits)
    }
    if exponent and len(readings) == 2:  # nobody groups thousands in front of an exponent
        return {mark: reading for mark, reading in readings.items() if mark in digits} or readings
    return readings


def _readings(token: Token) -> dict[str, str]:
    digits, _, exponent = token.text.lower().partition("e")
    if len(digits) > MAX_DIGITS + 2 or len(exponent) > 5 or abs(int(exponent or 0)) > MAX_DIGITS:
        raise ModelError(f"This number is past the limit of {MAX_DIGITS} digits. Rescale the model.", token.place)
    if not (readings := spellings(token.text)):
        raise ModelError(f"{token.text} is not one number. Give each value a name, as in a = 1; b = 2.", token.place)
    return readings


class Numerals:
    """Reads the numbers of one text. Those with one reading settle those, like 1,356, with two."""

    def __init__(self, tokens: Iterable[Token], notes: list[str], is_indonesian: bool = False) -> None:
        self.is_indonesian = is_indonesian  # then 10.000 is more likely to be ten thousand
        self.notes = notes
        self.witnesses: dict[str, Token] = {}
        for token in tokens:
            if token.kind == "number" and len(readings := _readings(token)) == 1:
                self.witnesses.setdefault(next(iter(readings)), token)

    def value(self, token: Token) -> sp.Rational:
        """The exact value of a number token."""
        readings = _readings(token)
        mark = self._settle(token, readings) if len(set(readings.values())) == 2 else next(iter(readings))
        exact = Fraction(readings[mark])
        return checked(sp.Rational(exact.numerator, exact.denominator), token.place)

    def _settle(self, token: Token, readings: dict[str, str]) -> str:
        if "." in token.text and "," not in self.witnesses and (self.witnesses or not self.is_indonesian):
            return "."
        if len(self.witnesses) != 1:
            whole, decimal = sorted(readings.values(), key=len)
            raise ModelError(
                f"{token.text} could be {decimal} or {whole}. Write {token.text}0 for the first, or {whole}.",
                token.place,
            )
        ((mark, witness),) = self.witnesses.items()
        self.notes.append(
            f"Line {token.place.line}: {token.text} was read as {readings[mark]}, because {witness.text} "
            f"on line {witness.place.line} shows that the decimal mark is a {MARKS[mark]}."
        )
        return mark
