"""Models of other kinds, and other tools' files. Each is refused by name, with what to do."""

import re

from fishlib.errors import ModelError
from fishlib.text.functions import IN_PIECES
from fishlib.text.latex import from_latex
from fishlib.text.maple import is_maple
from fishlib.text.source import Source
from fishlib.text.symbols import from_symbols
from fishlib.text.tokens import NO_DIFFUSION

CONSTRAINT = (
    "This looks like an algebraic constraint. fishlib takes only differential equations, so solve the constraint for "
    "one name, and write that as a definition, such as T = 1 - C - M."
)
_COPY = "Copy out each rate as a line such as x' = r*x*(1 - x/K), and each value as r = 0.5."
_LINE = r"^[ \t$]*+"
_XPPAUT_SETTING = rf"{_LINE}(?:(?:par|param|init|aux|number|wiener) ++|@ *+)\w++ *+="
_XPPAUT = (
    "This looks like an XPPAUT file. Keep its equations. Delete the word par before the values, write init x=1 as "
    "x(0) = 1, and delete the lines with aux, @ and done."
)
# Each message has the patterns that give its kind away.
_FILES = {
    f"This looks like an SBML or other XML file. Export its differential equations. {_COPY}": [
        r"<sbml\b|<\?xml\b|<listOf[A-Z]",
    ],
    f"This looks like R code, which is never run. {_COPY}": [
        rf"{_LINE}[\w.]++ *+<- *+[\w(.]|\blibrary\(\w|\bas\.list\(",
    ],
    f"This looks like Python code, which is never run. {_COPY}": [
        rf"{_LINE}(?:def \w++\(|import \w|from [\w.]++ import|return\b)",
        r"\b(?:np|numpy|math|sp)\.\w|= *+lambda [\w, ]{1,40}:|solve_ivp|odeint",
    ],
    f"This looks like MATLAB code, which is never run. Give each of MATLAB's numbered states its own name. {_COPY}": [
        rf"{_LINE}function\b[^\n]{{0,80}}\(|@\(|\b[od]de(?:45|23|15s|113)|\bzeros\(\d",
        r"\w\([1-9]\d?\) *+=[^\n=]{0,200}\w\([1-9]\d?\)",
    ],
    _XPPAUT: [_XPPAUT_SETTING, rf"{_LINE}done[ \t]*+$"],
}
_ALGEBRA_ONLY = {
    "This looks like Maple, but it has no differential equation. Say which formula is the rate of which state, as in "
    "diff(x(t), t) = r*x(t)*(1 - x(t)/K).": [rf"{_LINE}(?:> *+)?restart *+[;:]|{_LINE}> *+\w++ *+:="],
}
_NEXT = r"[ntki] *+\+ *+(?:1|(?:\\Delta|Δ) *+t)"
_ON_THE_RIGHT = r"=[^=\n]{0,400}?"
_WIENER = r"d *+(?:[WBwZ]|\\omega|\\xi)"
_KINDS = {
    "This looks like a model with impulses: sudden jumps of a state. fishlib has no jumps. Simulate up to the first "
    "jump, change run.final, and start the next run from there; or spread the jump over a short season.": [
        r"(?:\\Delta|Δ|\\triangle) *+(?!t\b)\w{1,9}(?:\([^()\n]{1,20}\))? *+=",
        r"\([^()\n]{0,16}(?:\^ *+\{? *+\+ *+\}?|[+⁺]) *+\)|\^ *+\{?\+\}? *+=",
        r"t *+(?:≠|!=) *+[(\\\w]|WhenEvent|\bevents *+=",
    ],
    "This looks like a map, a model in discrete time. fishlib solves differential equations, whose tests of stability "
    "are different. Follow a map with a loop, and test it by whether every eigenvalue has a size below 1.": [
        rf"[{{(\[] *+{_NEXT} *+[}})\]] *+=|[ₙₜₖ]₊₁|{_LINE}\w{{1,3}}[nt] ?\+ ?1 *+=",
        rf"{_LINE}\w{{1,3}}[{{(\[]?[nt][}})\]]? *+=[^=\n]{{0,200}}(?:_\{{[nt] *+- *+1\}}|\(n *+- *+1\))",
    ],
    "This looks like a fractional derivative, which fishlib cannot solve. For the ordinary model, of order 1, write x' "
    "in its place. That has the same equilibria, but their stability may differ.": [
        rf"{_LINE}[^=\n]{{0,30}}?(?<![a-bd-z])D[_{{}}\w* ]{{0,14}}"
        rf"(?:\^ *+[{{(]? *+(?!2\b)[\\\w.]|[ᵅᵝᵠᵞ])[^=\n+]{{1,50}}=",
        r"\bd *+\^ *+[{(]? *+(?:\\?[^\W\d]|0[.,])[^=\n+]{1,50}d *+t *+\^|Caputo",
    ],
    "This looks like a model with noise, a stochastic differential equation, which fishlib cannot solve. For the model "
    "without noise, delete the random term and write the rest as x' = ...": [
        rf"{_ON_THE_RIGHT}d *+t\b[^=\n]{{0,200}}?{_WIENER}",
        rf"{_ON_THE_RIGHT}[^\s,;] *+(?:\\frac\{{)? *+{_WIENER}[^=\n]{{0,12}}d *+t\b(?![ }}]*+=)",
        rf"{_ON_THE_RIGHT}(?:\\dot *+\{{[WB]|\\xi|ξ)[^=\n]{{0,5}}\(t\)(?! *+=)",
    ],
    f"This looks like diffusion, in a partial differential equation. {NO_DIFFUSION} If the model has no space in it, "
    "write d for ∂.": [
        r"[∇∂]|\\(?:nabla|partial)",
        r"\bd *+\^ *+\{?2\}? *+\w{1,9}[ }{/]{1,4}d *+[xyzrs] *+\^",
        rf"_\{{?t\}}? *+{_ON_THE_RIGHT}(?:_\{{?xx|Δ|\\Delta)",
    ],
    f"This formula is given in pieces. {IN_PIECES}": [r"\\cases|\b[Pp]iecewise *+[(\[]"],
    "The fraction bars seem to have been lost when this was copied from a PDF. Put a / in each fraction, with brackets "
    "round its top and its bottom, as in dx/dt = r x (1 - x/K).": [
        rf"{_LINE}d\w{{1,9}}(?: [^=\n/]{{0,60}})?\n(?:[^\n=]{{0,80}}=[^\n]{{0,200}}\n)?dt\b(?!/)",
        rf"{_LINE}d\w{{1,9}} dt *+=",
    ],
}


def refuse_xppaut(source: Source) -> None:
    """XPPAUT's lines would pass for sentences, and mean something else."""
    if error := _first_kind(source, {_XPPAUT: [_XPPAUT_SETTING, r"^p \w++=[\d.]"]}):
        raise error


def other_kind(text: str) -> ModelError | None:
    """The reason why a text could not be read, if it is of another kind."""
    source = Source(text)
    if error := _first_kind(source, _FILES):
        return error
    if not is_maple(source.text) and (error := _first_kind(source, _ALGEBRA_ONLY)):
        return error
    from_latex(source)
    from_symbols(source)
    return _first_kind(source, _KINDS)


def _first_kind(source: Source, kinds: dict[str, list[str]]) -> ModelError | None:
    for message, patterns in kinds.items():
        for pattern in patterns:
            if found := re.search(pattern, source.text, re.MULTILINE):
                return source.error(message, found.end() - len(found[0].lstrip()))
    return None
