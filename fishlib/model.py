"""A model: equations, parameter values and a default start."""

import math
import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import sympy as sp

from fishlib import text as model_text
from fishlib.display import Displayable, View, cell, show, table
from fishlib.equations import Equations
from fishlib.errors import ModelError, Place
from fishlib.files import write_whole
from fishlib.terminal import printable, with_entities, without_entities

Item = TypeVar("Item")


class Frozen(Mapping[str, Item]):
    """A mapping that cannot be changed. Unlike ``MappingProxyType`` it can be hashed, copied and pickled."""

    def __init__(self, items: Mapping[str, Item]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> Item:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, repr=False)
class Model(Displayable):
    """A system of differential equations, with or without constant delays. Models never change.

    Build one with `Model.parse`, `Model.read` or `paper`. Its symbols carry no assumptions, so
    ``sympy.Symbol("x")`` is the model's ``x`` and ``expression.subs(model.values)`` puts the numbers in.
    ``str(model)`` is a text that parses back to an equal model. If stdout cannot encode a character of its title or
    comments, that is written as in HTML (``&sigma;``), and is read back as the character.

    Attributes
    ----------
    values : mapping of str to exact SymPy numbers
    start : mapping of str to exact SymPy numbers
        The default start.
    history : mapping of str to SymPy expressions
        A state before time 0, as a formula in ``t`` and the parameters. A state with none stays at its start.
    definitions : mapping of str to SymPy expressions
        Short names, such as ``H`` for ``q*E*x``, which `expression` accepts. The rates have them written out.
    title : str
    comments : mapping of str to str
        What the text says beside a state or a parameter.
    notes : tuple of str
        How the reader settled anything that had two readings.
    """

    equations: Equations
    values: Mapping[str, sp.Expr] = field(default_factory=dict)
    start: Mapping[str, sp.Expr] = field(default_factory=dict)
    title: str = field(default="", compare=False)
    comments: Mapping[str, str] = field(default_factory=dict, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    _places: Mapping[str, Place] = field(default_factory=dict, compare=False)
    history: Mapping[str, sp.Expr] = field(default_factory=dict)
    definitions: Mapping[str, sp.Expr] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        for name in ("values", "start", "comments", "history", "definitions"):
            object.__setattr__(self, name, Frozen(getattr(self, name)))

    @classmethod
    def parse(cls, text: str) -> "Model":
        """Read a model from its text form. Raises `ModelError` with the line, the place and a fix."""
        return cls(*model_text.parse_model(text))._with_characters()

    @classmethod
    def read(cls, path: str | os.PathLike[str], encoding: str | None = None) -> "Model":
        """Read a model from a text file. The encoding is detected unless it is given."""
        return cls(*model_text.read_model(path, encoding))._with_characters()

    def _with_characters(self) -> "Model":
        comments = {name: without_entities(comment) for name, comment in self.comments.items()}
        return replace(self, title=without_entities(self.title), comments=comments)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the model's text to a file, whole or not at all."""
        return write_whole(path, f"{self._text()}\n")

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states, in the order of their equations."""
        return self.equations.states

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters in the equations. `values` may hold more, such as prices."""
        return self.equations.parameters

    @property
    def rhs(self) -> sp.ImmutableMatrix:
        """The right-hand sides, as a column."""
        return self.equations.rhs

    def jacobian(self) -> sp.ImmutableMatrix:
        """The Jacobian in symbols; for a delay model, at zero delay."""
        return self.equations.jacobian

    def expression(self, text: str) -> sp.Expr:
        """Read one formula in this model's names, such as a profit."""
        return model_text.parse_expression(text, {*self.states, *self.parameters, *self.values}, self.definitions)

    def with_values(self, /, **values: Any) -> "Model":
        """A new model with these parameter values. A float is taken as the decimal that it prints as."""
        changed = {self.parameter_name(name): model_text.exact_number(value, name) for name, value in values.items()}
        if len(changed) < len(values):
            raise ModelError(f"Two of {', '.join(values)} are spellings of one name. Give it once.")
        outdated = [model_text.PI_NOTES.get(name) for name in changed]
        notes = tuple(note for note in self.notes if note not in outdated)
        return replace(self, values={**self.values, **changed}, notes=notes)

    def parameter_name(self, name: str) -> str:
        """The kept spelling of a parameter's name. Raises `ModelError` if the model has no such parameter."""
        if name in self.states:
            raise ModelError(f"{name} is a state, not a parameter. Give its first value in start={{...}}.")
        return _known(name, {*self.parameters, *self.values}, "parameter")

    def state_name(self, name: str) -> str:
        """The kept spelling of a state's name. Raises `ModelError` if the model has no such state."""
        return _known(name, self.states, "state")

    @cached_property
    def parameter_floats(self) -> tuple[float, ...]:
        """The values in the order of `parameters`. Raises `ModelError` if one is missing."""
        if missing := [name for name in self.parameters if name not in self.values]:
            unused = self.values.keys() - set(self.parameters)
            hint = f" No equation uses {', '.join(sorted(unused))}: is one of these misspelt?" if unused else ""
            raise ModelError(
                f"There is no value for {', '.join(missing)}. Add a line such as {missing[0]} = 1, "
                f"or use with_values.{hint}",
                self._places.get(missing[0]),
            )
        return tuple(float(self.values[name]) for name in self.parameters)

    def state_floats(self, state: Any, defaults: Mapping[str, Any] | None = None) -> tuple[float, ...]:
        """A mapping of names to values, or an equilibrium, as floats in the order of `states`."""
        state = getattr(state, "state", state)
        if not isinstance(state, Mapping):
            raise ModelError(f'Give the state by name, as in {{"{self.states[0]}": 1.0}}, not as {state!r:.40}.')
        given = {**(defaults or {}), **{self.state_name(str(name)): value for name, value in state.items()}}
        if missing := [name for name in self.states if name not in given]:
            raise ModelError(
                f"There is no value for the state {', '.join(missing)}. Give one for each of {', '.join(self.states)}; "
                f"a default start is a line such as {missing[0]}(0) = 1."
            )
        return tuple(_finite(given[name], name) for name in self.states)

    def __str__(self) -> str:
        # Notes are not read back, so they can simply be spelt out.
        return with_entities(replace(self, notes=tuple(map(printable, self.notes)))._text())

    def _text(self) -> str:
        def line(left: str, value: sp.Expr, name: str = "") -> str:
            comment = f"  # {self.comments[name]}" if name in self.comments else ""
            return f"{left} = {model_text.formula_text(value)}{comment}"

        lines = [f"# {self.title}"] if self.title else []
        unvalued = set(self.parameters) - self.values.keys()
        for name, rate in zip(self.states, self.rhs, strict=True):
            lines.append(line(f"{name}'", model_text.spelt_as_parameters(rate, unvalued), name))
        for name, value in self.values.items():
            if not (name == "pi" and value is sp.pi):  # the reader gives that value again
                lines.append(line(name, value, name))
        names = {*self.states, *self.parameters, *self.values, *self.definitions}
        for name in sorted(unvalued):
            if name in (*self.comments, "pi") or model_text.as_product(name, names, self.states):
                lines.append(f"{name} = ?" + (f"  # {self.comments[name]}" if name in self.comments else ""))
        for name, meaning in self.definitions.items():
            left, formula = name, meaning
            if isinstance(meaning, sp.Lambda):
                arguments = [sp.Symbol(variable.name) for variable in meaning.variables]
                left, formula = f"{name}({', '.join(map(str, arguments))})", meaning(*arguments)
            lines.append(line(left, model_text.spelt_as_parameters(formula, unvalued), name))
        lines += [line(f"{name}(0)", value) for name, value in self.start.items()]
        lines += [line(f"{name}(t)", formula) + " for t < 0" for name, formula in self.history.items()]
        return "\n".join(lines + [f"# {note}" for note in self.notes])

    def view(self) -> View:
        rates = zip(self.equations.variables, self.rhs, strict=True)
        shown = show({rf"\frac{{d{sp.latex(state)}}}{{dt}}": rate for state, rate in rates})
        if self.history:
            shown += show({rf"{sp.latex(sp.Symbol(name))}(t < 0)": past for name, past in self.history.items()})
        if names := list(dict.fromkeys([*self.values, *self.parameters])):
            rows = [[sp.Symbol(name), self.values.get(name, "none"), self.comments.get(name)] for name in names]
            columns = 3 if any(row[2] for row in rows) else 2
            shown += table(["Parameter", "Value", "Meaning"][:columns], [row[:columns] for row in rows], digits=10)
        if self.start:
            shown += cell(
                "Start: " + ", ".join(f"{name}(0) = {float(value):.10g}" for name, value in self.start.items())
            )
        for note in self.notes:
            shown += cell(note)
        return View(self._text(), shown.markdown)


def _known(name: str, known: Collection[str], kind: str) -> str:
    kept = name if name in known else model_text.canonical_name(str(name))
    if kept not in known:
        raise ModelError(f"The model has no {kind} {name}. {model_text.suggestion(kept, known)}")
    return kept


def _finite(value: Any, name: str) -> float:
    if (isinstance(value, float) or type(value) is int) and math.isfinite(value):
        return float(value)
    return float(model_text.exact_number(value, name))
