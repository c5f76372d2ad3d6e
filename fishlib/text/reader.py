"""Statements into the parts of a model."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from fishlib.equations import TIME, Equations
from fishlib.errors import Faults, LimitError, ModelError, Place
from fishlib.text.checks import (
    by_name,
    check_targets,
    check_units,
    time_variable,
    with_plain_numbers,
    with_starts_put_in,
    without_derivatives,
)
from fishlib.text.constants import is_exponential, pi_values
from fishlib.text.doubts import doubts, numbered_states
from fishlib.text.families import written_out
from fishlib.text.formulas import build_formula
from fishlib.text.functions import check_functions_are_free, with_functions
from fishlib.text.indices import Indexed
from fishlib.text.kinds import other_kind
from fishlib.text.letters import Splitter
from fishlib.text.limits import MAX_TOKENS
from fishlib.text.notations import check_length, in_plain_grammar, lost_backslashes
from fishlib.text.numerals import Numerals
from fishlib.text.scope import Scope
from fishlib.text.source import Source
from fishlib.text.statements import Statement, split_script
from fishlib.text.targets import Target
from fishlib.text.tokens import Token, names_in

_OF_A_START = r"(?i)\b(?:initial(?:ly)?|start(?:s|ed|ing)?|awal)\b"


class ModelParts(NamedTuple):
    """The fields of a `Model`."""

    equations: Equations
    values: dict[str, sp.Expr]
    start: dict[str, sp.Expr]
    title: str
    comments: dict[str, str]
    notes: tuple[str, ...]
    places: dict[str, Place]
    history: dict[str, sp.Expr]
    definitions: dict[str, sp.Expr]


def parse_model(text: str) -> ModelParts:
    """Read a whole model. Raises `ModelError`, with all the faults that it finds, for any text that is not one."""
    check_length(text)
    lost = lost_backslashes(text)
    faults = Faults()
    try:
        with faults.gather():
            parts = _Reader(in_plain_grammar(text, faults), faults).parts()
        faults.raise_any()
    except ModelError as error:
        raise ModelError(lost[0][1]) if lost else other_kind(text) or error from None
    names = [*parts.equations.states, *parts.values, *parts.definitions]  # \tau = 1 gives au a value, and so works
    for stub, advice in lost:
        if stub not in parts.title and not any(name.startswith(stub) for name in names):
            raise ModelError(advice)
        parts = parts._replace(notes=(*parts.notes, f"{stub} was read as it stands. {advice}"))
    return parts


class _Reader:
    """The steps that need the whole text: sorting its statements, settling its names, and building its formulas."""

    def __init__(self, source: Source, faults: Faults) -> None:
        self.source, self.faults, self.notes = source, faults, source.notes
        self.script = split_script(source, faults)
        self.script.statements = written_out(self.script.statements, source, faults)
        self.states = {item.target.name for item in self.script.statements if item.target.kind == "equation"}
        self.declared = {item.target.name for item in self.script.statements if item.target.kind != "start"}
        self.time = time_variable(self.script.statements, faults)
        statements = self.with_names_settled(
            [self.as_history(item) for item in with_starts_put_in(self.script.statements)]
        )
        self.equations, self.starts, self.named, self.histories = (
            by_name(statements, kind, faults) for kind in ("equation", "start", "value", "history")
        )
        check_targets(self.equations, self.starts, self.named, self.time, faults)
        self.definitions = {
            name: item
            for name, item in self.named.items()
            if name not in self.states and (item.target.arguments or names_in(item.formula)) and not _gives_pi(item)
        }
        self.places: dict[str, Place] = {}
        for statement in statements:
            for token, following in zip(statement.formula, [*statement.formula[1:], None], strict=True):
                is_base_e = token.text == "e" and following is not None and following.kind == "^"
                if (
                    token.kind == "name"
                    and not is_base_e
                    and token.text not in (self.time, *statement.target.arguments)
                ):
                    self.places.setdefault(token.text, token.place)
        self.tokens = [token for statement in statements for token in statement.formula]
        self.look_for_doubts(statements)
        mentioned = self.declared | set(self.places)
        numerals = Numerals(self.tokens, self.notes, source.is_indonesian)
        self.scope = Scope(
            numerals, self.equations, self.declared, mentioned, self.definitions, self.time, notes=self.notes
        )
        if "E" in self.places and "E" not in self.declared:
            arguments = [name for item in self.definitions.values() for name in item.target.arguments]
            formulas = [item.formula for item in statements if "E" not in item.target.arguments]
            if is_exponential(formulas, {*self.states, *self.definitions, *arguments, self.time}, self.notes):
                self.scope.constants["E"] = sp.E

    def as_history(self, statement: Statement) -> Statement:
        """x(t) = ... gives a state's history, if the text says that it holds before time 0."""
        target = statement.target
        if target.kind != "value" or len(target.arguments) != 1 or not self.source.past_lines:
            return statement
        if target.name in self.states:
            # In terms of time itself, so that φ(θ) is no more a product than φ(t) is.
            formula = [
                token._replace(text=self.time) if token.text == target.arguments[0] else token
                for token in statement.formula
            ]
            return statement._replace(target=Target("history", target.name, (self.time,)), formula=formula)
        if statement.place.line in self.source.past_lines and target.arguments == (self.time,):
            message = f"Only a state can have a history, and {target.name} has no equation."
            self.faults.add(ModelError(message, statement.place))
        return statement

    def with_names_settled(self, statements: list[Statement]) -> list[Statement]:
        """The statements with their functions marked, and their joined letters split."""
        in_rates = {token.text for item in statements if item.target.kind == "equation" for token in item.formula}
        statements = [
            without_derivatives(with_plain_numbers(item, self.faults), self.states, self.time, self.faults)
            for item in statements
        ]
        statements = [check_units(item, self.declared | in_rates, self.faults) for item in statements]
        valued = [item.target.name for item in statements if item.target.kind == "value" and not names_in(item.formula)]
        mentioned = " ".join({token.text for item in statements for token in names_in(item.formula)})
        has_values = any(name in mentioned for name in valued)
        splitter = Splitter(
            self.declared | set(self.source.labels),
            self.states,
            self.time,
            has_values,
            self.source.is_latex,
            self.source.joins_letters,
            self.faults,
        )
        splitter.survey([item.formula for item in statements], self.source.spoken)
        settled, count = [], 0
        for item in statements:
            formula = [item.formula[0]._replace(kind="bad")]
            with self.faults.gather():
                formula = with_functions(
                    splitter.split(item.formula, item.target.arguments), {*self.declared, *item.target.arguments}
                )
            settled.append(item._replace(formula=formula))
            count += len(formula)
            if count > MAX_TOKENS:
                message = (
                    f"With its joined letters apart, the model is past the limit of {MAX_TOKENS:,} names and signs."
                )
                raise LimitError(message, item.place)
        self.notes += splitter.notes()
        return settled

    def look_for_doubts(self, statements: list[Statement]) -> None:
        with self.faults.gather():
            check_functions_are_free(self.tokens, self.declared | set(self.places))
        with self.faults.gather():
            self.notes += _index_notes(self.script.indexed, self.states)
        if "t" in self.places:
            self.faults.add(
                ModelError("The name t is reserved for time. Choose another, such as t1.", self.places["t"])
            )
        functions = {name for name, item in self.definitions.items() if item.target.arguments}
        for item in statements:
            with self.faults.gather():
                self.notes += doubts(
                    item.formula, self.states, {*self.declared, *item.target.arguments}, functions, self.time
                )
                continue
            item.formula[:] = [item.formula[0]._replace(kind="bad")]

    def parts(self) -> ModelParts:
        rates: list[sp.Expr] = []
        values: dict[str, sp.Expr] = {}
        start: dict[str, sp.Expr] = {}
        history: dict[str, sp.Expr] = {}
        for statement in self.equations.values():
            with self.faults.gather():
                rates.append(build_formula(statement.formula, self.scope))
        for name, statement in self.named.items():
            with self.faults.gather():
                if name not in self.definitions:
                    values[name] = sp.pi if _gives_pi(statement) else _value(statement.formula, self.scope)
        used = {symbol.name for rate in rates for symbol in rate.free_symbols}
        for name, statement in self.starts.items():
            with self.faults.gather():
                start |= self.start(name, statement, values, used)
        start |= self.starts_named_with_zero(values, used)
        for name, statement in self.histories.items():
            with self.faults.gather():
                history |= self.history(name, statement, values)
        self.faults.raise_any()

        equations = Equations(tuple(self.equations), sp.ImmutableMatrix(rates))
        used |= {symbol.name for formula in history.values() for symbol in formula.free_symbols}
        unvalued = used - self.declared - self.source.labels.keys()
        values |= pi_values(self.tokens, unvalued, self.source.joins_letters is False, self.notes)
        definitions = self.kept_definitions({*used, *values, *self.states})
        if equations.is_seasonal:
            self.notes.append(f"{self.time} was read as time, so the rates depend on time.")
        comments = {
            name: label for name, label in self.source.labels.items() if label and name in {*used, *self.declared}
        }
        comments |= {name: item.comment for name, item in (self.equations | self.named).items() if item.comment}
        notes = tuple(sorted(set(self.notes)))
        return ModelParts(
            equations, values, start, self.script.title, comments, notes, self.places, history, definitions
        )

    def start(self, name: str, statement: Statement, values: dict[str, sp.Expr], used: set[str]) -> dict[str, sp.Expr]:
        names = names_in(statement.formula)
        if not names:
            return {name: _value(statement.formula, self.scope)}
        value = build_formula(statement.formula, self.scope).subs(values)
        outcome = f"was set to {value}" if value.is_number and value.is_real else "has no value, and was passed over"
        if value.is_number and (shared := [token.text for token in names if token.text in used]):
            outcome += f". It stays there if you change {shared[0]}"
        self.notes.append(f"Line {statement.place.line}: the start of {name} {outcome}.")
        return {name: value} if value.is_number and value.is_real else {}

    def starts_named_with_zero(self, values: dict[str, sp.Expr], used: set[str]) -> dict[str, sp.Expr]:
        """In a sentence or a table, an unused x0 is the start of x, if it is called so or if every state has one."""
        places = {name: self.named[f"{name}0"].place for name in self.equations if f"{name}0" in values.keys() - used}
        is_complete = len(places) == len(self.equations) and not self.starts
        start = {}
        for name, place in places.items():
            is_called_so = re.search(_OF_A_START, place.source)
            is_surely_a_start = is_complete and is_called_so and "reprodu" not in place.source
            if name == "R" and values["R0"] != 0 and not is_surely_a_start:  # it is often a reproduction number
                continue
            if place.line in self.source.worded_lines and name not in self.starts and (is_complete or is_called_so):
                start[name] = values[f"{name}0"]
                self.notes.append(f"Line {place.line}: {name}0 was taken as the start of {name}.")
        return start

    def history(self, name: str, statement: Statement, values: dict[str, sp.Expr]) -> dict[str, sp.Expr]:
        (time,) = statement.target.arguments
        known = {*self.declared, time, "e", "pi", "Pi"}
        if any(token.text not in known for token in names_in(statement.formula)):
            self.notes.append(f"Line {statement.place.line}: the history of {name} has no value, and was passed over.")
            return {}
        formula = build_formula(statement.formula, self.scope, {time: TIME})
        if any(symbol.name not in {*values, "t", "pi", "Pi"} for symbol in formula.free_symbols) or formula.atoms(
            AppliedUndef
        ):
            raise ModelError("A history may hold only time, numbers and parameters with values.", statement.place)
        return {name: formula}

    def kept_definitions(self, names: set[str]) -> dict[str, sp.Expr]:
        """The definitions in the model's own names, for objectives. An unused one need not even be readable."""
        kept = {}
        self.scope.notes = []
        for name, statement in self.definitions.items():
            arguments = [sp.Symbol(argument) for argument in statement.target.arguments]
            with suppress(ModelError):
                bound = {symbol.name: symbol for symbol in arguments if symbol.name != self.time}
                formula = build_formula(statement.formula, self.scope, bound)
                is_whole = {symbol.name for symbol in formula.free_symbols} <= {*names, *bound, "t"}
                if is_whole and formula.free_symbols and (len(bound) == len(arguments) or not bound):
                    kept[name] = sp.Lambda(tuple(arguments), formula) if bound else formula
            if name not in self.places:
                outcome = "it is kept only for objectives" if name in kept else "it was left out"
                self.notes.append(f"Line {statement.place.line}: no equation uses {name}, so {outcome}.")
        return kept


def _gives_pi(statement: Statement) -> bool:
    """Whether this is Pi = pi, which is how a model from Maple or Mathematica is saved."""
    return statement.target.name == "Pi" and [token.text for token in statement.formula] == ["pi"]


def _index_notes(indexed: list[Indexed], states: Collection[str]) -> list[str]:
    for item in indexed:
        if item.stem.text in states and item.indices == ("0",):
            raise ModelError(f"{item.typed} cannot be used in a formula. Give that value a name.", item.stem.place)
        if item.stem.text in states:
            raise numbered_states(item.typed, item.stem)
    indexed = [item for item in indexed if not (item.name[0] == "d" and item.name[1:] in states)]  # as in dx[1]/dt
    if not indexed:
        return []
    examples = ", ".join(f"{item.typed} is {item.name}" for item in indexed[:3])
    more = ", and so on" if len(indexed) > 3 else ""
    return [f"An index in square brackets was read as part of a name: {examples}{more}."]


def _value(formula: list[Token], scope: Scope) -> sp.Expr:
    value = build_formula(formula, scope)
    if value.is_number and not value.is_Rational and not (value.evalf().is_real and math.isfinite(value.evalf())):
        raise ModelError("This value is not a finite real number. Check it.", formula[0].place)
    return value
