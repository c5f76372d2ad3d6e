"""Sentences into statements: of "with h = 10 and τ = 9." only the two values are left."""

import re

from fishlib.errors import Faults
from fishlib.text.functions import IN_PIECES
from fishlib.text.glance import DERIVATIVE, Glance
from fishlib.text.names import NAME
from fishlib.text.source import Edit, Part, Source, quoted
from fishlib.text.starts import leads_to_a_start
from fishlib.text.words import (
    ENDING,
    HEADING,
    INDONESIAN,
    LINKING,
    LOWERED_POWER,
    NUMBER,
    SCALES,
    SHORT_LINKING,
    SYMBOL,
    UNITS,
    is_prose,
    is_word,
)

_RELATION = "[<>≤≥∈≠]"
_MARK = re.compile(
    rf"(?<![\\\w^])[^\W\d_]++(?!\w)|[][(){{}}$=]|(?<!\d)[,.]|[,.](?!\d)"
    rf"|[;←→⟵⇒±]|(?<=\d)\?|:(?!=)|{_RELATION}|(?<= )-(?= )"
)
_PAST = re.compile(rf"{SYMBOL}[\s$]*+(?:[<≤]\s*+0(?![.,]?\d)|∈\s*+[(\[]\s*+-[^,]{{1,40}},\s*+0\s*+[)\]])")
_POSITIVE = re.compile(rf"(?<![-+*/])(?<![-+*/] ){SYMBOL}(?:\(\w\))?\s*+[>≥]\s*+0(?![.,]?\d)|∈\s*+\\mathbb")
_PER = r"(?:\^ *+[{(]?- *+[1-3]|⁻[¹²³])"
_IF = "if|when|while|for|jika|bila|apabila|untuk|saat|ketika"
_IN_PIECES = re.compile(rf"(?i)[\s,$:(]*+(?:(?:{_IF})\b)?[\s$:]*+([^,;=]*?{_RELATION}[^,;=]*)")
_SCALE_WORDS = "(?i:thousand|million|billion|ribu|juta|mil[iy]ar)"
_OR = "and|or|to|dan|atau|hingga|sampai"
_SECOND_NUMBER = re.compile(rf"[\s,;$]*+(?:(?:{_OR})\b)?[\s$]*+(?:-?[\d.,]*\d(?![\d.,]*+\s*+{_RELATION}))")
_STEP_OR_TIME = re.compile(r"\s*+(?:(?:\\Delta|Δ|d)\s*+)?t\s*+=")
_MICRO = re.compile(r"[\s$]*+(?:μ|\\mu)([\s$:]*+)(?:mol|[gmlLM])(?![\w(])")
_SUPPOSITION = re.compile(r"(?i)\b(?:if|when|jika|bila|apabila|ketika)[\s$]*+$")
_RESULT = re.compile(r"(?i)equilibri|steady state|fixed point|kesetimbangan|keseimbangan|ekuilibrium|titik tetap")
_OCCURS = re.compile(r"(?i)(?:occurs?|terjadi) (?:at|when|for|pada|saat|ketika)[\s$]*+$")
_SPAN = re.compile(r"[\s$]*+(?:t\s*+∈\s*+[\[(]\s*+0|0\s*+[<≤]\s*+t\b)")
_SHORT_UNIT = re.compile(
    rf"(?:[\s$]++|\s*+/\s*+)([dhsytgm])\s*+(?:{_PER}[}})]?|(?<=[a-z])-1(?![.,]?\d))?[\s$]*+(?=[,;.]|and\b|dan\b|$)"
)
_POINT = r"[\s$]*+\((?:[^()]*?(?:\D,|,\D|0,0|\.\d++,)|(?=\d++,\d++,))[^()]*+\)[\s$]*+(?:$|[A-Za-z]{2})"
_VALUE = re.compile(rf"\s*+\$?{NUMBER}")
_VALUES = re.compile(rf"\s*+\(\s*+{NUMBER}(?:\s*+[,;]\s*+{NUMBER})++\s*+\)")
_BRACKETED_WORDS = re.compile(r"\$? ++\(((?:[A-Za-z]{2,}+ ?){2,6}+)(?=[)Δ,;])")
_WORD_UNIT = re.compile(r"\$?\s*+[(/]?\s*+([^\W\d_]{2,}+)")
_INVERSE_UNIT = re.compile(rf"[\s$:]*+([A-Za-z]++)[\s:A-Za-z]{{0,20}}+{_PER}")
_MARKED_UNIT_OR_CITATION = re.compile(r"\s*+: |\$? ++\[\d")
_DASH_AND_WORDS = re.compile(r"\$? ++(-) ++([A-Za-z][a-z]{3,}+) [a-z]{2}")


def from_sentences(source: Source, faults: Faults) -> None:
    """Leave only the statements of each line that mixes them with words or conditions."""
    names = Glance(source.text)
    edits: list[Edit] = []
    is_open = False  # whether the line above stops in the middle of a formula
    has_begun = False
    for start, line in source.lines():
        if re.fullmatch(HEADING, line.strip()):
            continue
        if _PAST.search(line):
            source.past_lines.add(source.place(start).line)
        goes_on = has_begun and (is_open or line.lstrip()[0] in "+-*/)]}")
        if "=" in line or goes_on:
            has_begun = True
            if (parts := _Sentence(source, faults, start, line, names).read(goes_on)) is not None:
                edits.append((start, start + len(line), parts))
                source.worded_lines.add(source.place(start).line)
        is_open = bool(re.search(r"(?<![A-Za-z]{3})-$|[+*/=([{]$", line[-99:].rstrip())) and ("=" in line or goes_on)
    source.edit(edits)


class _Sentence:
    def __init__(self, source: Source, faults: Faults, start: int, line: str, names: Glance) -> None:
        self.source, self.faults, self.start, self.line = source, faults, start, line
        self.names, self.named, self.in_rates = names, names.counts, names.in_rates
        is_in_list = re.match(r"\s*+(?:•|[-*] )", source.place(start + len(line) - 1).source)
        self.has_words = source.is_latex or bool(is_in_list and re.search(r"\d [a-z]{3}", line))
        outside = " ".join(line.split("$")[::2])
        self.has_marked_mathematics = "$" in line and "=" not in outside and is_prose(outside + ":")

    def read(self, goes_on: bool) -> list[Part] | None:
        """The statements, each on a line of its own; None if the line has nothing else."""
        pieces: list[tuple[int, int]] = []
        position = 0
        if goes_on:
            position = self.formula_end(-1)
            pieces.append((0, position))
        while (sign := self.line.find("=", position)) >= 0:
            first = self.left_end(position, sign)
            self.has_words = self.has_words or bool(re.search(r"[^\W\d_]{2}|[:$]", self.line[position:first]))
            position = self.right_end(first, sign)
            pieces.append((first, position))
        starts = [first for first, _ in pieces[1:]] + [len(self.line)]
        lead = self.line[: pieces[0][0]]
        rests = [self.line[last:following] for (_, last), following in zip(pieces, starts, strict=True)]
        dropped = " ".join(filter(None, (text.strip(" \t$,;.") for text in [lead, *rests])))
        glosses = [piece for piece in pieces if "=" in self.line[slice(*piece)] and self.is_gloss(*piece)]
        if not glosses and not re.search(
            rf"[^\W\d_]{{2}}|[:←→⟵⇒±]|{_PER}|{_RELATION}", re.sub(r"\b(?:and|dan)\b", "", dropped)
        ):
            return None
        if (
            is_word(dropped)
            and dropped.lower() not in LINKING
            and is_word(self.line[slice(*pieces[0])].partition("=")[0].strip())
        ):
            return None  # growth rate = 1, which may be meant as one name
        parts: list[Part] = []
        passed = [lead]
        is_start = False
        for index, ((first, last), rest) in enumerate(zip(pieces, rests, strict=True)):
            sign = first + len(self.line[first:last].partition("=")[0].rstrip(" $"))
            is_start = self.names.is_state(self.line[first:sign]) and leads_to_a_start(passed[-1], is_start)
            is_in_list = index + 1 < len(pieces) and rest.strip(" $") in (",", ";")
            if (first, last) in glosses or (not is_start and self.is_aside(first, last, passed[-1], is_in_list)):
                passed[-1] += self.line[first:last] + rest
                self.source.spoken.update(re.findall(r"^\s*+([A-Za-z])\s*+=", self.line[first:last]))
                continue
            self.check(first, last, rest)
            left, right = slice(self.start + first, self.start + sign), slice(self.start + sign, self.start + last)
            parts += [left, "(0)" if is_start else "", right, "\n"]
            passed.append(rest)
        words = " ... ".join(filter(None, (text.strip(" \t$,;.:") for text in passed))).replace(" : ", " ")
        if re.search(INDONESIAN, self.line):
            self.source.is_indonesian = True
        if re.search(r"[^\W_]", re.sub(r"\bfor\b", "", _PAST.sub("", words))):
            self.source.note(f"{quoted(words)} was passed over.", self.start)
        return parts

    def is_aside(self, first: int, last: int, words: str, is_in_list: bool) -> bool:
        """Whether a statement is about a time step, a result or a special case, and is no part of the model."""
        left, _, right = (text.strip(" $") for text in self.line[first:last].partition("="))
        lead = self.line[max(0, first - 80) : first]
        if _STEP_OR_TIME.match(self.line, first) or re.search(r"(?i)(?:step(?: ?size)?|langkah)[\s$]*+$", lead):
            return True
        if not right or re.search(DERIVATIVE, left):
            return False
        if (_OCCURS.search(lead) and not is_in_list) or (lead.strip() and left.endswith("*")):
            return True
        if _RESULT.search(lead) and ("_{star}" in left or self.names.is_state(left)):
            return True
        is_in_clause = len(re.findall(r"[^\W\d_]{2,}", words[-80:])) > 2
        if self.names.is_state(left) and is_in_clause:  # as in "the yield is greatest at x = K/2"
            return not _PAST.search(self.line) and not any(map(self.names.is_state, re.findall(NAME, right)))
        return bool(_SUPPOSITION.search(lead)) and (right == "0" or self.names.counts[left.lstrip("\\")] > 1)

    def is_gloss(self, first: int, last: int) -> bool:
        """Whether the = only says what a symbol means, as in K = carrying capacity, or names a point."""
        left, _, right = self.line[first:last].partition("=")
        if re.search(DERIVATIVE, left):
            return False
        is_named_point = not left.strip().endswith(")") or re.search(r"(?:\*|_\{star\})\s*+,", left)
        if is_named_point and re.match(_POINT, right):
            return True  # a point, such as E1 = (K, 0)
        if re.search(r"^[^(]*[-+*^]\s", right) or not (words := re.findall(r"[^\W\d_]++|\S", right[:80] or " ")):
            return not right.strip() and bool(re.match(r"\s*+[A-Za-z]{2}", self.line[last:]))
        are_words = [is_word(word) and not self.names.is_name(word) for word in words[:2]]
        return are_words == [True, True] or (are_words[0] and bool(re.match(r"\s*+\w+\s++\(\W", right)))

    def left_end(self, position: int, sign: int) -> int:
        """Where the statement with this = begins: after the last word or punctuation before it."""
        begins = [position]  # one for each open bracket
        for mark in _MARK.finditer(self.line, position, sign):
            text, following = mark[0], self.line[mark.end() : mark.end() + 12].lstrip(" \t$")
            if text in "([{":
                begins.append(mark.end())
            elif text in ")]}":
                if len(begins) > 1:
                    begins.pop()
                else:
                    begins[-1] = mark.end()
            elif text == "$":
                if self.has_marked_mathematics:
                    begins = [mark.end()]
            elif text in ",;.:<>≤≥":
                begins[-1] = mark.end()
            elif text in self.named or following[:1] in ("=", "'", "/", "^"):
                continue
            elif text.lower() in LINKING | SHORT_LINKING or (is_word(text) and following[:1] not in "(["):
                begins[-1] = mark.end()
        before = self.line[begins[-1] - 1]
        has_prose_in_bracket = len(begins) > 1 and before != "{" and (begins[0] > position or before.isalpha())
        return begins[-1] if has_prose_in_bracket else begins[0]

    def right_end(self, first: int, sign: int) -> int:
        """Where the formula after this = ends. After a plain number, a unit or any other word ends it."""
        if self.has_words and "," in self.line[first:sign] and (values := _VALUES.match(self.line, sign + 1)):
            return values.end()
        number = _VALUE.match(self.line, sign + 1)
        if not number or re.search(DERIVATIVE, self.line[first:sign]):
            return self.formula_end(sign)
        end = number.end()
        if self.has_words:
            micro = _MICRO.match(self.line, end)
            is_micro = micro and ("$" in micro[1] or not self.names.is_name(micro[0][micro.end(1) - end :]))
            if is_micro or _MARKED_UNIT_OR_CITATION.match(self.line, end):
                return end
            if short := _SHORT_UNIT.match(self.line, end):
                if not self.names.is_name(short[1]) or short[1] == self.line[first:sign].strip(" $"):
                    return end
                message = (
                    f"{short[1]} could be a unit or the model's {short[1]}. Delete it, or write the number in brackets."
                )
                self.faults.add(self.source.error(message, self.start + short.start(1)))
                return short.end()
        remark = _BRACKETED_WORDS.match(self.line, end)
        words = remark[1].split() if remark else []
        if len(words) > 1 and any(map(is_word, words)) and not self.named.keys() & words:
            return end
        if (dash := _DASH_AND_WORDS.match(self.line, end)) and not self.names.is_name(dash[2]):
            place = self.source.place(self.start + dash.start(1))
            if place.source[place.column - 1] in "–—":
                return end
        if (inverse := _INVERSE_UNIT.match(self.line, end)) and not self.names.is_name(inverse[1]):
            return end
        unit = _WORD_UNIT.match(self.line, end)
        if not unit or unit[1] in self.named or (unit[1] in self.in_rates and unit[1] not in LINKING):
            return self.formula_end(sign)
        word, is_bracketed = unit[1], "(" in unit[0]
        if not (self.has_words or is_bracketed) and (word == "per" or word.lower() not in LINKING | SHORT_LINKING):
            return self.formula_end(sign, stops_at_words=word != "per")  # the grammar refuses a bare unit
        if is_word(word) or re.match(SCALES, word) or (self.has_words and is_bracketed) or word in (*UNITS, "or", "to"):
            return end
        return self.formula_end(sign)

    def formula_end(self, sign: int, stops_at_words: bool = True) -> int:
        depth = 0
        for mark in _MARK.finditer(self.line, sign + 1):
            text = mark[0]
            if text in "([{":
                depth += 1
            elif text in ")]}":
                if depth == 0 and sign >= 0:  # a continued formula may have opened it on the line above
                    return mark.start()
                depth = max(0, depth - 1)
            elif depth == 0 and self.ends_formula(mark, stops_at_words):
                return mark.start()
            elif depth == 0 and re.match(_RELATION, text):
                formula = self.line[sign + 1 : mark.start()]
                if (
                    (gap := formula.rstrip().rfind("  ")) > 0
                    and len(formula[gap:].split()) == 1
                    and formula[:gap].strip()
                ):
                    return sign + 1 + gap
                if sign >= 0 and not re.search(DERIVATIVE, self.line[max(0, sign - 20) : sign]):  # as in x(0) = x0 > 0
                    return mark.start()
        return len(self.line)

    def ends_formula(self, mark: re.Match[str], stops_at_words: bool) -> bool:
        text, before, after = mark[0], self.line[max(0, mark.start() - 9) : mark.start()], self.line[mark.end() :][:40]
        next_word = re.match(r"\s++\$?([^\W\d_]++)", after)
        if text in ",;:←→⟵⇒±?" or (text == "$" and self.has_marked_mathematics):
            return True
        if text == ".":
            return not after or after[0] in " \t$"
        if text == "-":  # a dash before an explanation
            words = re.match(r" ([a-z-]{4,}+) ([a-z]{2,}+) ([a-z]{2,}+)", after)
            return bool(words) and is_prose(after) and not any(word in self.named for word in after.split()[:3])
        if (
            not stops_at_words
            or text in self.named
            or re.search(r"[-+*/^=][\s$]*$", before)
            or re.match(r"\s*+[*/^]", after)
        ):
            return False
        if text == "per":
            return self.has_words and bool(next_word)
        if text.lower() in SHORT_LINKING:
            return self.starts_a_phrase(mark)
        return text.lower() in ENDING and before[-1:] in (" ", "\t", "$", ")")

    def starts_a_phrase(self, mark: re.Match[str]) -> bool:
        """Whether two letters such as "in" or "ke" are a word, and no factor of the formula that they stand in."""
        clause = re.split(r"[,;:$]|\.(?!\d)", self.line[mark.end() :][:200])[0]
        if mark[0] == "if":
            return bool(re.search(f"=|{_RELATION}", self.line[mark.end() :][:200])) or is_prose(clause)
        next_word = re.match(r"\s++([^\W\d_]\w*+)", clause)
        if not next_word or ("=" not in clause and re.search(r"[+*^]| - ", clause)):
            return False
        if next_word[1] in ("a", "an"):
            return is_prose(clause)
        return is_word(next_word[1]) and next_word[1] not in self.named and not self.names.is_state(next_word[1])

    def check(self, first: int, last: int, rest: str) -> None:
        """Refuse to drop what would change the statement's meaning."""
        statement, position = self.line[first:last], self.start + last + len(rest) - len(rest.lstrip(" \t$,;"))
        condition = _IN_PIECES.match(rest[:200])
        if scale := re.match(rf"[\s$:(]*+({_SCALE_WORDS})", rest):
            message = (
                f"{scale[1]} could be part of the number, or of the unit that the model counts in. "
                "Write the number in full, or delete the word."
            )
        elif re.match(
            rf"[\s$:(]*+(?:{SCALES})|[\s$:]*+(?:[*^]|/(?!\s*+(?:[a-z]{{2}}|[dhsy]\b))|[-+]\s*+(?![A-Za-z][a-z]{{3}})\S|\\times|\\cdot)",
            rest,
        ):
            message = f"{quoted(rest)} seems to belong to the formula before it. Write both as one formula or number."
        elif re.search(rf"=[\s$]*+{NUMBER} *+{LOWERED_POWER}", statement + rest[:9]):
            message, position = "A power of ten seems to have lost its ^. Put it back, as in 10^6.", self.start + first
        elif _SECOND_NUMBER.match(rest):
            message = f"{quoted(statement + rest)} gives more than one value. Keep one of them."
        elif (
            condition
            and not _PAST.search(rest, 0, condition.end() + 50)
            and not _SPAN.match(condition[1])
            and _limits_the_formula(condition, self.names)
        ):
            message = f"This formula holds only where {condition[1].strip(' $.')}. {IN_PIECES}"
        else:
            return
        self.faults.add(self.source.error(message, position))


def _limits_the_formula(condition: re.Match[str], names: Glance) -> bool:
    """Whether a condition is on time or a state, and says more than that it is positive."""
    rest = _POSITIVE.sub("", condition[1])
    if not re.search(_RELATION, rest) or is_prose(rest) or re.match(r"\s*+[>≥]\s*+0(?![.,]?\d)", rest):
        return False
    return any(name == "t" or names.is_state(name) for name in re.findall(NAME, rest))
