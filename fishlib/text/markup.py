"""The marks that Word, Markdown, wikis and PDF files leave round mathematics, and those of lists."""

import re

from fishlib.text.source import Part, Source, group
from fishlib.text.words import SYMBOL, is_word

_CALLED = rf"{SYMBOL}(?:\([\w, ]{{1,20}}\))?"
_MEANS = r":|(?:is|are|denotes?|represents?|adalah|merupakan|menyatakan|yaitu|sebagai)\b"
# A minus may instead continue a formula, so it is a bullet only before what no formula starts with.
_DASH = (
    rf"[-*][ \t]*+(?=(?:{_CALLED}(?:, | and | dan )){{0,9}}{_CALLED} *+(?:{_MEANS}) *+\S)"
    rf"|[-*][ \t]++(?=(?:[a-z]{{4,}}+ )?\$|[A-Z][a-z]{{2,}} |the |{_CALLED} *+="
    r"|[a-z]{4,}+ [a-z]{4,}+ [^=\n,+*/-]{0,40}=)"
)
_COUNTER = r"(?:\d{1,2}[.)]|\(\d{1,2}(?:\.\d+)?[a-z]?\))[ \t]++(?=[^\n=]{1,60}=)"
_LABEL = re.compile(r"(?m)(?<=[\w)\]}]) (?=\(([1-9]\d?)(?:\.(\d+))?\)[ \t]*+$)")


def without_markup(source: Source) -> None:
    """Drop the marks of code, wikis and Word's equations. Tables are still to be read, so no line is joined or cut."""
    source.sub(r"(?m)^```\w*$|`|□(?=\()", " ")
    source.sub(r"\{\{(?:math|mvar|nowrap)\|(?:1=)?([^{}|\n]{1,200})\}\}", "$", 1, "$")
    source.sub(r"(?<=[a-z]{2} )\[\[(?:[^][|\n]{1,80}\|)?([A-Za-z][A-Za-z ]{3,80})\]\]", 1)  # a wiki's link
    source.sub(r"(?<![\w')])''([^\W\d]\w{0,9})''", 1)
    source.sub(r"(?<=[\w$])<sub>(\w{1,20})</sub>", "_{", 1, "}")
    source.sub(r"<sup>([^<>\n]{1,40})</sup>", "^(", 1, ")")


def without_layout(source: Source) -> None:
    """Drop bold type, bullets and counters, and set equation numbers apart."""
    source.sub(r"(?m)^[ \t]*+[-*] ++\*\*([^*\n]{1,40})\*\*", " ", 1)
    source.sub(r"(?<!\S)\*\*(?=[^\W\d])([^*\n=]{1,20}=[^*\n]{1,40})\*\*(?=[\s,.;])", 1)
    source.sub(r"(?<![\w)\]*])(?<![\w)\]*] )\*\*([^*\n]{1,40})\*\*", 1)  # Markdown's bold
    source.sub(r"〖([^〖〗\n]*+)〗(?=[\^_])", 1)  # Word shows no brackets here, so its 〖hx〗^2 is hx²
    source.sub("〖", "(")
    source.sub("〗", ")")
    source.sub(r"\.{3,}+(?= *+\(\d)", "  ")
    source.sub_with(r"\{?█\(([^\n┤]*)\)┤", _word_array)
    source.sub_with(rf"(?m)^[ \t]*+[-*] ++({_CALLED}) ++(?:- )?([a-z]++) ([a-z]++)", _described)
    source.sub(rf"(?m)^[ \t]*+(?:{_DASH}|{_COUNTER})", " ")
    source.sub(r"(?m)(^|[,;])[ \t]*+\u0307[ ]?([^\W\d]\w*+)", 1, " ", 2, "'")  # a PDF puts the dot before its letter
    source.sub(r"(?m)^[ \t]*+\*++(?=[A-Z][a-z]{3,}+(?: [a-z]{2,}+){2})", " ")  # a footnote
    _widen_labels(source)


def _word_array(found: re.Match[str]) -> list[Part]:
    """Word puts an @ between the equations of an array."""
    parts: list[Part] = []
    for row in re.compile("[^@]+").finditer(found.string, *found.span(1)):
        parts += [group(row), "\n"]
    return parts


def _described(found: re.Match[str]) -> list[Part]:
    """A dash, a symbol and two words are an entry in a list of symbols, unless the words lead on from a formula."""
    is_entry = is_word(found[2]) and is_word(found[3]) and found[2] not in ("where", "with", "dengan", "dimana", "when")
    is_named = re.search(rf"\b(?:{found[2]}|{found[3]}) *+[=']", found.string[:20_000]) if is_entry else None
    return [slice(found.start(1), found.end()) if is_entry and not is_named else group(found)]


def _widen_labels(source: Source) -> None:
    """Numbers that count up at the ends of lines, (2.1) and (2.2), are no factors, even after a single space."""
    labels = list(_LABEL.finditer(source.text))
    counts = [int(label[2] or label[1]) for label in labels]
    if len(labels) > 1 and counts == list(range(counts[0], counts[0] + len(counts))):
        source.edit((*label.span(), ["  "]) for label in labels)
