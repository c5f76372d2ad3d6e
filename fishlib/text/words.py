"""What tells words from mathematics, in English and Indonesian."""

import re

from fishlib.text.functions import looks_like_function
from fishlib.text.names import GREEK_NAMES, NAME, SUPERSCRIPTS

# Words that lead up to a statement, or follow it. A text that gives one of them a value makes it a name.
_LINKING = """also and are assume assuming because being but choose consider denote denotes each fix fixed for from
given here initial initially into let measures otherwise parameter parameters per represent represents
respectively say set setting since subject such suppose take taken taking that the then thus try use used
using value values when where whereas which while with adalah agar ambil apabila asumsikan atau awal
bila dalam dan dari dengan diambil diberikan digunakan dimana dipilih jika karena ketika maka masing
menyatakan merupakan misal misalkan nilai pada saat sebagai sedangkan sehingga serta syarat untuk yaitu
yakni yang"""
LINKING = frozenset(_LINKING.split())
# Only these end a formula: the others, such as "value", may be names in it.
_ENDING = """also and are assume assuming because being but denote denotes for given here otherwise represent represents
respectively since subject such that the then when where whereas which while with adalah apabila atau bila dan dengan
dimana jika karena ketika maka menyatakan merupakan pada saat sedangkan sehingga serta untuk yaitu yakni yang"""
ENDING = frozenset(_ENDING.split())
# These could be two joined letters, so they count only before a word.
SHORT_LINKING = frozenset(["as", "at", "be", "by", "di", "if", "in", "is", "ke", "of", "on", "or", "so", "to", "we"])
HEADING = r"[^\W\d][\w ()-]*:|-{3,}|={3,}"
INDONESIAN = r"(?i)\b(?:dengan|nilai|adalah|sebesar|dimana|untuk|yaitu|keterangan|satuan)\b"
SCALES = r"(?i:hundred|thousand|million|billion|percent|per cent|times|kali|ratus|ribu|juta|mil[iy]ar|persen)|\\?%"
SYMBOL = rf"(?<![\w\\])\\?(?>{NAME})"
_DIGITS = r"(?:\d{1,3}(?: \d{3})++(?!\d)(?:[.,]\d++)?|\d++(?:[.,]\d++)*+|\.\d++)(?:[eE][-+]?\d++)?"
_POWER = rf"(?:\s*+\^\s*+(?:[({{]\s*+[-+]?\s*+\d++\s*+[)}}]|[-+]?\d++)|[{SUPERSCRIPTS}]++)"
_PRODUCT = rf" *+{_DIGITS}(?: *+(?:\*|\\times|\\cdot) *+{_DIGITS}){{0,3}}+ *+"
NUMBER = (
    rf"-?\s?(?:\\d?frac\{{{_PRODUCT}\}}\{{{_PRODUCT}\}}|{_DIGITS}{_POWER}?)"
    rf"(?:\s*+\$?(?:[*xX]|\\times|\\cdot)[\s$]*+10\$?{_POWER}|\s*+/\s*+(?:{_DIGITS}|\({_PRODUCT}\)))?"
)
# A power of ten whose exponent was lowered in copying, as in 1.2 × 106.
LOWERED_POWER = r"(?:[*xX]|\\times) *+10(?:-\d|[1-9]\d?(?![.,]?\d))"
_UNITS = "t kg km ha yr day days year years ton tons tonnes ekor hari tahun"
UNITS = frozenset(_UNITS.split())


def is_word(text: str) -> bool:
    """Whether letters read as a word, such as prey, and not as a symbol or as joined symbols, such as axy."""
    if text in GREEK_NAMES or looks_like_function(text):
        return False
    return text.lower() in LINKING or bool(re.fullmatch(r"[^\W\d_](?=[a-z]*[aeiou])[a-zà-ÿ]{3,}", text))


def is_prose(line: str) -> bool:
    """Whether a line with no = is a sentence or a heading."""
    words = [word for word in re.findall(r"(?<![\\\w])[^\W\d_]++(?![\w(])", line) if is_word(word)]
    return (
        len(words) + (" is " in line) > 1
        or bool(re.match(r"[^:]{1,20}: *+[^\W\d_]{3}", line))
        or any(word.lower() in LINKING or line.rstrip().endswith(":") for word in words)
    )
