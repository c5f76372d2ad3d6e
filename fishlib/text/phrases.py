"""The set phrases that give a value without an =, and values that are written as no formula would be."""

import re

from fishlib.text.glance import Glance
from fishlib.text.names import canonical_name, is_greek
from fishlib.text.source import Part, Source, group
from fishlib.text.words import NUMBER, SYMBOL, is_word

_SET = r"(?:equal to|set to|set at|fixed at|taken (?:as|to be))"
_IS = rf"is {_SET}|equals|is|adalah|sebesar|bernilai"
_AND = r"\$?(?:[,;]? (?:and|dan) |[,;] )\$?"
_ARE = rf"are(?: {_SET})?|of|(?:masing-masing|berturut-turut)(?: adalah| sebesar| bernilai)?"
_LISTS = rf"({SYMBOL}(?:(?:{_AND}|,){SYMBOL}){{1,20}})\$? (?:{_ARE}) \$?({NUMBER}(?:{_AND}{NUMBER}){{1,20}})"
_SAID = (
    rf"(?:\(\$?(?=[^()\s]{{1,14}}\)))?({SYMBOL})(?<!masing)(?<!turut)"
    rf"\$?\)? (?:{_IS}) \$?(?={NUMBER})"
)
# "A growth rate (r) of 1.1", and "r: 1.1" at the end of a line.
_LOOSELY_SAID = rf"(?m)\(?\$?({SYMBOL})\$?(?:\)? of |: ++(?=\$?{NUMBER}[$. ]*+$))\$?(?={NUMBER})"
# "r is the growth rate (0.5)". After words such as "in", the number in brackets is an equation's.
_DESCRIBED = (
    rf"({SYMBOL})\$?(?: *+[=:]| is| adalah| (?=the )) *+(?:[A-Za-z]{{2,}}+[ -]){{2,8}}+"
    rf"\(\$?({NUMBER})\$?((?: [a-z/]{{2,20}}+){{0,3}})\)"
)
_BEFORE_A_REFERENCE = (
    r"(?i)\b(?:in|of|by|to|see|from|and|eqs?|equations?|system|model|pada|dalam|dari|persamaan|sistem) \("
)
_ABOUT_PI = r"(?:π|\\pi)\$? *+(?:[=:]|is|denotes|represents|adalah|menyatakan) *+(?:[A-Za-z]{3,}+ )[a-z]{3}"
_SET_TO = rf"({SYMBOL})\$? to \$?({NUMBER})"
_FRACTIONS = {"½": "1/2", "⅓": "1/3", "⅔": "2/3", "¼": "1/4", "¾": "3/4"}
_WORDS = r"[A-Za-z]{3}[A-Za-z ]{0,80}+"
_PERCENTAGE = r"(?<=[=\t|])[ $]*+\d++(?:[.,]\d++)?+( ?%)(?! *+(?:[-C]|conf|cred|HPD))"


def from_amounts(source: Source) -> None:
    """Drop currencies. In a sentence or a table, 5% is 5/100; on a bare line, % may start a remark, as in MATLAB."""
    source.sub(r"(?<=[=\t|])([ $]*+)(?:Rp\.? |Rp(?=\d++[.,]\d{3})|(?:IDR|USD) |US\\?\$ ?|[€£] ?)(?=\d)", 1)
    if re.search(r"[/{] *+100(?![\d.,])|\b0[.,]01 *+\*", source.text):  # the model may count in per cent itself
        return
    edits = []
    for start, line in source.lines():
        if "%" in line and re.search(r"[\t|$]|[a-z]{2} \S++ *+=", line[:400]):
            for found in re.finditer(_PERCENTAGE, line):
                edits.append((start + found.start(1), start + found.end(1), ["/100"]))
    if edits:
        source.note("each percentage was read as a share of 1, so 5% is 0.05.", edits[0][0])
        source.edit(edits)


def from_phrases(source: Source) -> None:
    """Respell "r is 0.5" and its like with an =."""
    source.sub_with(
        rf"(?m)(?:^|(?<=[;,]))[ \t]*+({SYMBOL}) *+= *+\?[ \t]*+(?=[;,]|$)", lambda found: _declare(source, found)
    )
    for typed, sign in {r"(?<= )//": "←", "<=": "≤", ">=": "≥", ":=|=:|[≈≡≜≔]": "="}.items():
        source.sub(typed, sign)
    if re.search(_ABOUT_PI, source.text):  # then it is a parameter, such as a rate of recruitment
        source.labels.setdefault("pi", "")
    source.sub(r"(?<!=)=[ \t]*+\n(?=[ \t]*+[\d.])", "= ")
    source.sub(rf"(\${SYMBOL}(?:\(0\))? *+= *+)\$ *+({NUMBER})", 1, 2, "$")
    source.sub(
        rf"(?m)^[ $]*+({SYMBOL})[ $]*+(?::|=(?= *+[a-z]{{4,}}+ [a-z]{{3}}))"
        rf" *+{_WORDS}(?:=|, (?:yaitu|yakni|sebesar|{_SET}) )(?= *+{NUMBER})",
        ": ",
        1,
        " =",
    )
    source.sub_with(r"(?<==)([ $]*+)([½⅓⅔¼¾])(?=[,;.$]|\s*+\n| (?:and|dan) )", lambda found: [_FRACTIONS[found[2]]])
    source.sub_with(rf"\b(?:[Ss]et|[Ff]ix) \$?{_SET_TO}(?:{_AND}{_SET_TO}){{0,20}}+", _set_to)
    glance = Glance(source.text)
    source.sub_with(_LISTS, lambda found: _paired(found, glance))
    source.sub_with(_DESCRIBED, lambda found: _described(source, found, glance))
    source.sub_with(
        _LOOSELY_SAID,
        lambda found: [" : ", group(found, 1), " = "] if _lacks_a_value(found[1], glance) else [group(found)],
    )
    source.sub_with(
        _SAID,
        lambda found: [" : ", group(found, 1), " = "] if _is_symbol(found[1], glance) else [group(found)],
    )


def _lacks_a_value(typed: str, glance: Glance) -> bool:
    """Whether this is a symbol, and nothing else in the text gives it a value or an equation."""
    name = canonical_name(typed.lstrip("\\"))
    is_symbol = is_greek(name) or bool(re.fullmatch(r"[A-Za-z]\d*(_\w+)?", name)) or name in glance.in_rates
    return is_symbol and not glance.is_state(typed) and not glance.has_number(typed)


def _described(source: Source, found: re.Match[str], glance: Glance) -> list[Part]:
    is_reference = re.search(_BEFORE_A_REFERENCE, found[0]) or re.fullmatch(r"(?:19|20)\d\d", found[2])
    words = re.findall(r"(?<![\w\\])[A-Za-z]{2,}", found.string[found.end(1) : found.start(2)])
    is_formula = any(map(glance.is_name, words)) or sum(map(is_word, words)) < 2
    if is_reference or is_formula or not _lacks_a_value(found[1], glance):
        return [group(found)]
    source.note(f"the {found[2]} in brackets was taken as the value of {found[1]}.", found.start())
    return [" : ", group(found, 1), " = ", group(found, 2), " : ", group(found, 3), " : "]


def _set_to(found: re.Match[str]) -> list[Part]:
    """The values in "we set r to 1 and K to 10"."""
    parts: list[Part] = []
    for pair in re.compile(_SET_TO).finditer(found.string, *found.span()):
        parts += [" : ", group(pair, 1), " = ", group(pair, 2)]
    return parts


def _is_symbol(typed: str, glance: Glance) -> bool:
    return glance.is_name(typed) or not is_word(typed)


def _declare(source: Source, found: re.Match[str]) -> list[Part]:
    """E = ? says that E is a name, though it has no value."""
    source.labels[canonical_name(found[1].lstrip("\\"))] = source.comments.pop(source.place(found.start(1)).line, "")
    return [" "]


def _paired(found: re.Match[str], glance: Glance) -> list[Part]:
    """Two values from "r and K are 1 and 10"."""
    names: list[re.Match[str]] = []
    for name in re.compile(SYMBOL).finditer(found.string, *found.span(1)):
        if name[0] not in ("and", "dan"):
            names = [*names, name] if _is_symbol(name[0], glance) else []  # a word ends an earlier clause
    numbers = list(re.compile(NUMBER).finditer(found.string, *found.span(2)))
    if len(names) != len(numbers):
        return [group(found)]
    parts: list[Part] = [slice(found.start(), names[0].start())]
    for name, number in zip(names, numbers, strict=True):
        parts += [" : ", group(name), " = ", group(number)]
    return parts
