"""The errors that fishlib raises."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from fishlib.terminal import printable


class Place(NamedTuple):
    """A spot in a model's text. ``line`` and ``column`` count from 1, and ``source`` is the whole line."""

    line: int
    column: int
    source: str


class ModelError(ValueError):
    """A model, or a name or value given for one, cannot be used. The message names the cause and a fix.

    ``line`` and ``column`` say where in the text, or are None if the cause is not in the text. If a text has several
    faults, the message gives them all, ``errors`` lists them, and ``line`` and ``column`` are those of the first.
    """

    def __init__(self, message: str, place: Place | None = None) -> None:
        self.errors: Sequence[ModelError] = ()
        self.line = place.line if place else None
        self.column = place.column if place else None
        if place:
            first = max(0, place.column - 50)
            excerpt = "".join(c if c.isprintable() else " " for c in place.source[first : first + 90])
            pointer = " " * len(printable(excerpt[: place.column - 1 - first].ljust(place.column - 1 - first))) + "^"
            message = f"line {place.line}, column {place.column}: {message}\n    {excerpt}\n    {pointer}"
        super().__init__(message)

    def __str__(self) -> str:
        return printable(super().__str__())


class LimitError(ModelError):
    """A text is too large. Reading stops at once, since looking for its other faults could take too long."""


class CatchError(ModelError):
    """A table of catches cannot be used. The message names the row or the year, the cause and a fix."""


class Faults:
    """Gathers the errors of one text, so that they can be reported together."""

    MOST = 20

    def __init__(self) -> None:
        self.errors: dict[str, ModelError] = {}

    def add(self, error: ModelError) -> None:
        """Keep an error, unless it is already known."""
        self.errors.setdefault(str(error), error)
        if isinstance(error, LimitError) or len(self.errors) >= self.MOST:
            self.raise_any(" Reading stopped here, so there may be more.")

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keep a `ModelError` from the block, and go on after it."""
        try:
            yield
        except ModelError as error:
            if error.errors:  # the whole report, on its way out
                raise
            self.add(error)

    def raise_any(self, remark: str = "") -> None:
        """Raise one error that holds all that were kept, in the order of the text."""
        errors = sorted(self.errors.values(), key=lambda error: (error.line is None, error.line, error.column))
        if not errors:
            return
        opening = f"The text has {len(errors)} errors.{remark}\n" if len(errors) > 1 else ""
        whole = ModelError(opening + "\n".join(error.args[0] for error in errors))
        whole.line, whole.column, whole.errors = errors[0].line, errors[0].column, tuple(errors)
        raise whole from None


class SimulationError(RuntimeError):
    """A run could not reach its end. ``time`` is where it stopped and the message says why."""

    def __init__(self, message: str, time: float = float("nan")) -> None:
        super().__init__(message)
        self.time = time

    def __str__(self) -> str:
        return printable(super().__str__())
