"""LaTeX into the plain grammar: what only changes the look is dropped, and what has a meaning is respelt."""

import re
from bisect import bisect_left

from fishlib.text.functions import RESERVED
from fishlib.text.limits import MAX_CHARACTERS
from fishlib.text.names import GREEK_NAMES, canonical_name
from fishlib.text.source import Edit, Part, Source, bracket_pairs, group

_END = r"(?![A-Za-z])"
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}"
_INSIDE = rf"\s*+\{{({_GROUP[2:-2]})\}}"
_FUNCTIONS = "|".join(sorted(RESERVED, key=len, reverse=True))
TAKES_ARGUMENTS = r"newcommand\s*+\{?\\[A-Za-z]++\}?\[[12]\]"  # then #1 starts no comment
# Texts with only these commands have always been read with ab as one name, and saved work relies on that.
_BASIC = re.compile(
    rf"(?:var)?(?:{'|'.join(GREEK_NAMES)})|{_FUNCTIONS}"
    r"|d?frac|dot|cdot|times|left|right|q?quad|begin|end|tag|label|[,;!\\ ]"
)
_DISPLAYS = "equation|align|alignat|aligned|alignedat|flalign|eqnarray|gather|gathered|multline|split|array|d?cases"
_DISPLAY = rf"\\begin\{{(?:{_DISPLAYS}|displaymath|IEEEeqnarray|numcases|subnumcases|matrix)\*?\}}"
_FONTS = "math(?:rm|it|bf|sf|tt|normal)|boldsymbol|bm|operatorname\\*?|ensuremath|boxed|num|mathop"
_TEXT = "text(?:rm|it|bf|sf|tt|normal|up)?|mbox|hbox|emph|(?:short)?intertext"
_WITH_ARGUMENT = (
    "label|tag|ref|eqref|[Cc]ref|cite[pt]?|caption|(?:sub)*section|paragraph|[hv]space|[hv]?phantom|cline|cmidrule"
    "|usepackage|documentclass|footnote|color|rowcolor|noalign"
)
_SILENT = (
    "(?:IEEE)?(?:no|yes)(?:sub)?number|notag|(?:display|text|script)style|[Bb]igg?[lrm]?|limits|centering|hline|(?:top|mid|bottom)rule|noindent"
    "|(?:small|med|big)skip|small|footnotesize|scriptsize|rm|it|bf|mathstrut|allowbreak|hfill|addlinespace|maketitle"
)
_SIGNS = {
    r"leq?(?:slant)?": "≤",
    r"geq?(?:slant)?": "≥",
    "lt": "<",
    "gt": ">",
    "neq?": "≠",
    "in": "∈",
    "equiv|coloneqq|triangleq|approx|simeq": "=",
    "pm": "±",
    "qty|eqno": "  ",
    "ast": "*",
    "div": "/",
    "[lr]?vert": "|",
    "lbrace|lbrack": "(",
    "rbrace|rbrack": ")",
    "[tc]frac|nicefrac": r"\frac",
    "ell": " l",
    "forall": " for ",
    "item|newline|par|cr": "\n",
    "q?quad|enspace|thinspace": "   ",
}
_ONE = rf"\\[A-Za-z]+{_END}|[^\W_]"
_SUBSCRIPT = r"_(?:\{[^{}]*+\}|\\[A-Za-z]+|[^\W_])"
_MOST_USES = 1_000
_SPOKEN = r"(?:\$|\\\() *+([A-Za-z](?:_\{?\w\}?)?) *+(?:\$|\\\))"
_TAKES_ARGUMENT = re.compile(rf"(?:[\^_/√]|\\(?:d?frac|dot|{_FUNCTIONS}|min|max|mathrm))\s*$")


def from_latex(source: Source) -> None:
    """Rewrite the LaTeX in ``source``, if it has any. The $ signs stay, to mark mathematics in a sentence."""
    commands = re.findall(r"\\([A-Za-z]+|.)", source.text)
    if not commands and "$" not in source.text and "<math" not in source.text:
        return
    source.is_latex = True
    if not all(map(_BASIC.fullmatch, commands)):
        source.joins_letters = True
    source.sub(r"\\\\(?:\*?\[[-\d. ]+[a-z]{2}\])?", "\r")  # a row's end, kept apart from a mere line break
    # A % straight after a number may be a percentage, so it is left to be refused.
    source.sub(r"(?<![\\\d])(?:(?<!\d )%[^\n]*|%[^\n\w]*+\w[^\n]*)", "")
    source.sub_with(rf"\\caption{_INSIDE}", lambda found: ["\n", group(found, 1), "\n"] if "=" in found[1] else [" "])
    source.sub(rf"\\(?:{_WITH_ARGUMENT}){_END}\*?(?:\[[^]\n]{{0,80}}\]|\(\w+\))?\s*+{_GROUP}|\\tag\s*+\w+", "  ")
    source.sub(rf"\\(?:{_SILENT}){_END}|\\!", " ")
    _macros(source)
    _tables(source)
    _fonts(source)
    for names, sign in _SIGNS.items():
        source.sub(rf"\\(?:{names}){_END}", sign)
    source.sub(r"\\[,;:> \n]|~", " ")
    source.sub(r"\\%", "%")
    source.sub(r"(?<==)( *+)\\\$ *+(?=\d)", 1)
    source.spoken = {canonical_name(name) for name in re.findall(_SPOKEN, source.text)}
    _sized_brackets(source)
    _unwrap(source)
    _rows(source)
    _scripts(source)
    _arguments(source)
    _groups(source)


def _macros(source: Source) -> None:
    """Replace the text's own commands, if they are short. Each is replaced once, so none can multiply."""
    pattern = rf"\\(?:(?:re)?newcommand\s*+\{{?|def\s*+)\\([A-Za-z]++)\}}?(?:\[([12])\])?{_INSIDE}"
    macros = {
        found[1]: (int(found[2] or 0), found[3]) for found in re.finditer(pattern, source.text) if len(found[3]) <= 60
    }
    if not macros:
        return
    source.sub_with(pattern, lambda found: ["" if found[1] in macros else group(found)])
    edits: list[Edit] = []
    length = len(source.text)
    for command in re.finditer(r"\\([A-Za-z]+)", source.text):
        count, meaning = macros.get(command[1], (0, None))
        arguments = re.compile(_INSIDE * count).match(source.text, command.end(), command.end() + 200)
        if meaning is None or not arguments:
            continue
        parts: list[Part] = []
        for index, piece in enumerate(re.split(f"#([1-{count}])" if count else "(?!)", meaning)):
            parts += [" ", group(arguments, int(piece)) if index % 2 else piece]
            length += len(arguments[int(piece)] if index % 2 else piece)
        if length > MAX_CHARACTERS or len(edits) > _MOST_USES:
            message = "With its own commands written out, the text is past the limit on size. Shorten it."
            raise source.error(message, command.start())
        edits.append((command.start(), arguments.end(), [*parts, " "]))
    source.edit(edits)


def _tables(source: Source) -> None:
    """A tabular becomes rows of cells with tabs between them."""
    source.sub(rf"\\multicolumn\s*+\{{\d+\}}\s*+{_GROUP}{_INSIDE}", 1)
    edits: list[Edit] = []
    opening = rf"\\begin\{{(?:tabular[*x]?|longtable)\}}(?:\[\w+\])?(?:\s*+{_GROUP}){{1,2}}"
    pattern = opening + r"((?:(?!\\begin\{tab|\\end\{[tl])[\s\S])*+)"
    for table in re.finditer(pattern, source.text):
        edits.append((table.start(), table.start(1), ["\n"]))
        between = _between_columns(re.findall(_GROUP, source.text[table.start() : table.start(1)])[-1][1:-1])
        for row in re.compile(r"([^\r]*+)\r?").finditer(source.text, *table.span(1)):
            if "&" in table[1] and not re.search("[&=]", row[0]):  # a heading across the table
                edits.append((*row.span(), [""]))
                continue
            is_full = len(re.findall(r"(?<!\\)&", row[0])) == len(between)
            separators = iter(between if is_full else [])
            for found in re.compile(r"(?<! ) *+(?<!\\)(&) *+|[\n\t\r]").finditer(source.text, *row.span()):
                edits.append(
                    (*found.span(), [next(separators, "\t") if found[1] else "\n" if found[0] == "\r" else " "])
                )
    source.edit(edits)


def _between_columns(columns: str) -> list[str]:
    """What stands between each two columns: a tab, or what the table prints there, as the point of r@{.}l."""
    between = [""]
    for found in re.finditer(rf"([@!]){_INSIDE}|[<>]\s*+{_GROUP}|([A-Za-z])(?:\[[^]]*+\])?(?:{_GROUP})*+", columns):
        if found[3]:
            between.append("\t")
        elif found[1] and re.fullmatch(r"[$\s]*+(?:[.,/-]++|\\pm|\\times|\\cdot)[$\s]*+", found[2].replace("\\,", "")):
            sign = found[2].replace("\\,", "").strip("$ ")
            between[-1] = f" {sign} " if sign.startswith("\\") else sign
    return between[1:-1]


def _fonts(source: Source) -> None:
    source.sub(rf"\\(?:SI|qty){_INSIDE}\s*+{_GROUP}", 1, " : unit : ")
    # A number such as 2e-3, set in upright type or with its minus in braces.
    letter = r"(?:\\(?:mathrm|text|textrm|texttt)\s*+\{[eE]\}|[eE](?=\{[-+]))"
    source.sub(rf"(?<=\d){letter}(?:\{{([-+]?\d++)\}}|\{{([-+])\}}(\d++)|([-+]?\d++))", "e", 1, 2, 3, 4)
    source.sub(r"\\mathrm\s++e(?=\^)", r" \euler ")
    source.sub(r"\\(?:Bbb|math[a-z]{2})\s++(?=d)|\\mathbb(?=\{d\})", " ")
    source.sub(r"\\(?:mathrm|text|textrm|operatorname)\s*+\{\s*+e\s*+\}\s*+(?=\^)|\{\s++e\s*+\}(?=\^)", r" \euler ")
    source.sub(rf"\\(?:under|over)brace{_INSIDE}(?:\s*+[_^]\s*+{_GROUP})?", " ", 1, " ")
    source.sub(rf"\\textcolor{_GROUP}{_INSIDE}", " ", 1, " ")
    for _ in range(2):  # fonts inside fonts
        source.sub(rf"_\s*+\\(?:{_FONTS}|{_TEXT}){_INSIDE}", "_{", 1, "}")
        source.sub(rf"(?<=\^)\\(?:{_FONTS}|{_TEXT}){_INSIDE}", "{", 1, "}")
        source.sub_with(rf"\\(?:{_FONTS}|{_TEXT}){_INSIDE}(?=(\s*+_)?)", _without_font)
    accent = rf"\\(?:wide|over|math)?(bar|line|hat|tilde|cal)(?:\s*+\{{\s*+({_ONE})\s*+\}}|\s++({_ONE}))"
    source.sub_with(accent, lambda found: [" ", group(found, found.lastindex or 0), f"_{{{found[1]}}}"])
    source.sub(r"_\{line\}", "_{bar}")
    source.sub(rf"\\(?:dv|od|odv|diff|deriv){_INSIDE}{_INSIDE}", r"\frac{d ", 1, "}{d ", 2, "}")
    source.sub(rf"\\(?:dd|ud|rd|dif|diff|d){_END}", " d ")


def _without_font(found: re.Match[str]) -> list[Part]:
    is_remark = " " in found[1].strip() or found[1].strip()[:1] == "("  # words, which must not join the formula
    is_unit = re.search(r"=\s*+[\d./]++(?:\s|\\[,; ]|~)*+$", found.string[max(0, found.start() - 30) : found.start()])
    if (is_remark or (is_unit and re.fullmatch(r"\s*+(?:[dhsytg]|yr|kg)\s*+", found[1]))) and "=" not in found[1]:
        return [" : ", group(found, 1), " : "]
    return [" ", group(found, 1), "" if found[2] else " "]


def _sized_brackets(source: Source) -> None:
    r"""Drop \left and \right, with their brackets if they enclose whole equations."""
    signs = [found.start() for found in re.finditer("=", source.text)]
    opened: list[re.Match[str]] = []
    edits: list[Edit] = []
    for found in re.finditer(rf"\\(left|right){_END}\s*+(\\[{{}}]|[.()\[\]|])?", source.text):
        if found[1] == "left":
            opened.append(found)
        elif opened:
            left = opened.pop()
            holds_equation = bisect_left(signs, left.end()) < bisect_left(signs, found.start())
            if holds_equation and "." in (left[2], found[2]):
                edits += [(*left.span(), [" "]), (*found.span(), [" "])]
    source.edit(edits)
    source.sub(rf"\\(?:left|right){_END}\s*+\.?", " ")
    source.sub(r"\\\{(?=\s*+\\begin)", " ")
    source.sub_with(r"\\([{}])", lambda found: ["(" if found[1] == "{" else ")"])


def _unwrap(source: Source) -> None:
    """Drop braces that hold whole equations, as Wikipedia's do."""
    signs = [found.start() for found in re.finditer("=", source.text)]
    edits: list[Edit] = []
    for start, end in bracket_pairs(source.text, "{", "}").items():
        if bisect_left(signs, start) < bisect_left(signs, end) and source.text[start - 1] not in "_^":
            edits += [(start, start + 1, [" "]), (end, end + 1, [" "])]
    source.edit(edits)


def _rows(source: Source) -> None:
    """One line for each equation. In displayed mathematics, a row with no = belongs to its neighbour."""
    edits: list[Edit] = []
    display = rf"(?:{_DISPLAY}|\\\[|\$\$)((?:(?!\\begin|\\end|\\\]|\\\[|\$\$)[\s\S])*+)(?:\\end|\\\]|\$\$)"
    for block in re.finditer(display, source.text):
        rows = [row for row in re.compile(r"[^\n\r]+").finditer(source.text, *block.span(1)) if row[0].strip(" \t&")]
        seen_sign = False
        for before, row in zip(rows, rows[1:], strict=False):
            gap = source.text[before.end() : row.start()]
            seen_sign = seen_sign or "=" in before[0]
            starts_with_sign = row[0].lstrip(" \t&").startswith("=")
            goes_on = not re.search("[=<>≤≥∈]", row[0]) and not re.search(r"[,.;][\s&]*$", before[0][-40:])
            if "\r" not in gap and starts_with_sign or goes_on and seen_sign and not _starts_equation(source.text, row):
                edits.append((before.end(), row.start(), [" "]))
    source.edit(edits)
    source.sub(r"(?<![,.;])(?<![,.;] )\r(?=[^\n\r=<>≤≥∈$]*+\n(?!\s*+=))", " ")  # outside a display too
    source.sub(r"=\s*+(?:&\s*+)?\\begin\{(?:d?cases|array)\}", r"= \cases ")
    source.sub(rf"\\begin\{{(?:array|alignat\*?|alignedat|IEEEeqnarray|(?:sub)?numcases)\}}\s*+{_GROUP}", "\n")
    source.sub(r"\\(?:begin|end)\{[^{}]*+\}(?:\[[!htbpH]+\])?|\\[][]|\$\$|</?math\b[^<>]*+>|\r", "\n")
    source.sub(r"\\[()]", "$")
    source.sub(r"&(?:amp;)?", " ")


def _starts_equation(text: str, row: re.Match[str]) -> bool:
    """Whether the = of this row stands on the next line."""
    is_left_side = re.fullmatch(r"[\s&]*+(?:\\d?frac\s*+\{\s*+d|\\dot)[^-+]*+|[^-+']*+'[^-+]*+", row[0])
    return bool(is_left_side and re.compile(r"[ \t\n&]*+=").match(text, row.end()))


def _scripts(source: Source) -> None:
    source.sub(r"\{\s*+\}|(?<=\d)\{(?=[,.]\})|(?<=\d\{[,.])\}", "")
    source.sub(r"\^\s*+(?:\{\s*+(?:\\prime|')\s*+\}|\\prime)|\\prime", "'")
    source.sub(r"(?<=[\w}])[ ]++_[ ]*+|_[ ]++", "_")
    source.sub(r"_\\([A-Za-z]+)", "_{", 1, "}")
    source.sub_with(
        r"_\{((?:[\w\s,\\]|\{[\w\s]*+\}){1,40})\}", lambda found: ["_{", re.sub(r"[\s,\\{}]", "", found[1]), "}"]
    )
    source.sub(r"\^(?:\{\s*+(?:\*|\\star)\s*+\}|\*|\\star)", "_{star}")
    power = _ONE if source.joins_letters else r"\d"  # a saved model writes a^K_x for a power K_x
    source.sub(rf"('|\^(?:\{{[^{{}}]*+\}}|{power}))({_SUBSCRIPT})", 2, 1)


def _arguments(source: Source) -> None:
    r"""Put braces round the one-character arguments of \frac12, \sqrt x and \dot x."""
    pairs = bracket_pairs(source.text, "{(", "})")
    one = re.compile(rf"\s*+(?:([{{(])|({_ONE}))")
    edits: list[Edit] = []
    for command in re.finditer(rf"\\(?:(d?frac)|sqrt|dot){_END}", source.text):
        position = command.end()
        for _ in range(2 if command[1] else 1):
            found = one.match(source.text, position)
            if not found or (found[1] and found.start(1) not in pairs) or found[2] in (r"\frac", r"\dfrac"):
                break
            position = pairs[found.start(1)] + 1 if found[1] else found.end()
            if found[2]:
                edits.append((*found.span(), ["{", group(found, 2), "}"]))
    source.edit(edits)
    source.sub(rf"\\dot\s*+\{{\s*+({_ONE})\s*+\}}({_SUBSCRIPT})", r"\dot{", 1, 2, "}")
    source.sub(rf"\\sqrt\s*+\[([^][]{{1,20}})\]{_INSIDE}", "((", 2, ")^(1/(", 1, ")))")
    source.sub(rf"\\({_FUNCTIONS}|min|max)(?=\d)", "\\", 1, " ")


def _groups(source: Source) -> None:
    r"""Respell {a \over b}, and drop the braces that only group."""
    text = source.text
    opened: list[list[int]] = []  # a brace, and its \over
    edits: list[Edit] = []
    for found in re.finditer(rf"[{{}}]|\\over{_END}", text):
        if found[0] == "{":
            opened.append([found.start()])
        elif opened and found[0] != "}":
            opened[-1].append(found.start())
        elif opened and len(marks := opened.pop()) == 2:
            edits += [(marks[0], marks[0] + 1, [r"{\frac{"]), (marks[1], marks[1] + 5, ["}{"]), (*found.span(), ["}}"])]
    source.edit(edits)

    text = source.text
    pairs = bracket_pairs(text, "{", "}")
    arguments: set[int] = set()
    edits = []
    for start, end in sorted(pairs.items()):
        before, after = text[max(0, start - 12) : start], text[end + 1 : end + 9]
        if re.search(r"frac\s*$", before):
            arguments.add(end + 1 + len(after) - len(after.lstrip()))
        if start in arguments or _TAKES_ARGUMENT.search(before):
            continue
        if re.fullmatch(rf"\s*+(?:\\[A-Za-z]+|[^\W\d_])(?:{_SUBSCRIPT})?\s*+", text[start + 1 : min(end, start + 40)]):
            inner = text[start + 1 : end]
            edits += [
                (start, start + 1, [" "]),
                (start + 1 + len(inner.rstrip()), end + 1, ["" if after[:1] == "_" else " "]),
            ]
    source.edit(edits)
