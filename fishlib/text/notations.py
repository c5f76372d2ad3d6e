"""The order in which a pasted text is brought to the one grammar."""

import re

from fishlib.errors import Faults, ModelError
from fishlib.text import mathematica
from fishlib.text.families import take_ranges
from fishlib.text.kinds import refuse_xppaut
from fishlib.text.latex import TAKES_ARGUMENTS, from_latex
from fishlib.text.limits import MAX_CHARACTERS, MAX_MARKS
from fishlib.text.maple import from_maple, is_maple
from fishlib.text.markup import without_layout, without_markup
from fishlib.text.phrases import from_amounts, from_phrases
from fishlib.text.sentences import from_sentences
from fishlib.text.source import Source
from fishlib.text.starts import from_starts
from fishlib.text.symbols import from_symbols
from fishlib.text.tables import from_tables

# What is left of \alpha, \beta, \frac, \tau and others in a Python string with no r before it.
_LOST_BACKSLASH = re.compile(
    r"[\a\x08][a-z]+|\frac\b|\var[a-z]+|\t(?:au|heta|imes|frac)(?![a-z])|\r(?:ho|ight)(?![a-z])"
)


def check_length(text: str) -> None:
    """Refuse anything but text of a sane length."""
    if not isinstance(text, str):
        raise ModelError(f"Expected text, not {type(text).__name__}. To load a file, use Model.read(path).")
    if len(text) > MAX_CHARACTERS:
        raise ModelError(f"The text has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}. Shorten it.")
    if len(re.findall(r"\w+|\S", re.sub("#.*", "", text))) > MAX_MARKS:
        raise ModelError(f"The text has more than the limit of {MAX_MARKS:,} words and signs. Shorten it.")


def lost_backslashes(text: str) -> list[tuple[str, str]]:
    """For each LaTeX command that Python broke, outside comments: the letters that are left, and what to do."""
    lost = []
    for stub in dict.fromkeys(_LOST_BACKSLASH.findall(re.sub(r"#[^\r\n]*", "", text))):
        command = "\\" + "abfvtr"["\a\b\f\v\t\r".index(stub[0])] + stub[1:]
        advice = (
            f"Python took the start of {command} for a special character. Put an r before the text's opening "
            'quotation mark, as in r"...".'
        )
        lost.append((stub[1:], advice))
    return lost


def in_plain_grammar(text: str, faults: Faults) -> Source:
    """The text as lines of statements, whatever its notation."""
    source = Source(text)
    if mathematica.is_mathematica(source.text):
        source = Source(text, mathematica.COMMENT)
        mathematica.from_mathematica(source)
    elif is_maple(source.text):
        from_maple(source)
    else:
        refuse_xppaut(source)
        if re.search(TAKES_ARGUMENTS, text):
            source = Source(text, r"#(?![12])")
        without_markup(source)
        from_latex(source)
        from_symbols(source)
        from_amounts(source)
        from_tables(source, faults)
        without_layout(source)
        from_phrases(source)
        from_starts(source)
        source.ranges = take_ranges(source)
        from_sentences(source, faults)
    return source
