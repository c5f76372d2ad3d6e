"""A first look at a whole text, to tell its names from its words before it is read."""

import re
from collections import Counter

from fishlib.text.names import NAME, canonical_name
from fishlib.text.words import LINKING, SHORT_LINKING

DERIVATIVE = r"'|\\dot|\u0307|/ *+d|\{ *+d"
_LINKS = LINKING | SHORT_LINKING
_NAME = rf"\\?((?>{NAME}))"
_OF_TIME = r"\s*+(?:\(\s*+\w\s*+\))?"
_STATE = re.compile(
    rf"(?:(?<!\w){_NAME}{_OF_TIME}['\u0307]"
    rf"|\\dot\s*+\{{\s*+{_NAME}"
    rf"|\bd[\s}}]*+[/{{]\s*+d\s*+\w++[\s}}()]*+{_NAME}"
    rf"|\bd[\s(]*+{_NAME}{_OF_TIME}[\s)}}]*+[/{{][\s(]*+d\s*+\\?\w++"
    r")[\s(){}$&]*+(?:\w\s*+\)[\s)}]*+)?="
)


class Glance:
    """``counts`` says how often each name stands before an = or a prime. ``states`` are in their equations' order."""

    def __init__(self, text: str) -> None:
        self.counts = Counter(re.findall(r"(?<!\w)([^\W\d]\w*+)\s*+(?:'|:?=)", text))
        self.states = dict.fromkeys(canonical_name(found[found.lastindex or 0]) for found in _STATE.finditer(text))
        rates = " ".join(re.findall(rf"(?:{DERIVATIVE})[^=\n]{{0,20}}=([^\n=]*+)", text))
        runs = re.findall(r"(?<![\w\\])[A-Za-z]++", rates)
        self.in_rates = {*runs, *"".join(run for run in runs if len(run) < 4 and run not in _LINKS)}
        self.numbered = set(map(canonical_name, re.findall(rf"(?<!\w){_NAME}[\s$]*+=[\s$]*+[-\d.\\]", text)))

    def is_name(self, letters: str) -> bool:
        """Whether the text gives these letters a meaning, or uses them in a rate."""
        return letters in self.counts or letters in self.in_rates

    def has_number(self, typed: str) -> bool:
        """Whether an = and a number follow this name somewhere."""
        return canonical_name(typed.lstrip("\\")) in self.numbered

    def is_state(self, typed: str) -> bool:
        """Whether this spells a name that has an equation."""
        return canonical_name(typed.strip(" $").lstrip("\\")) in self.states
