"""Running the parts of a report, so that one that fails does not stop the others."""

from collections.abc import Callable
from typing import Any

from fishlib.budget import Result, within
from fishlib.errors import ModelError, SimulationError

# Each piece of algebra has a fixed share of the time, so that none depends on how long another took.
JACOBIAN_SHARE, FORMULAS_SHARE, STABILITY_SHARE = 0.2, 0.4, 0.4


class Parts:
    """Runs the parts of a report, and remembers those that could not be done."""

    def __init__(self) -> None:
        self.left_out: list[str] = []

    def attempt(self, what: str, function: Callable[..., Result], *arguments: Any, **options: Any) -> Result | None:
        try:
            return function(*arguments, **options)
        except (ModelError, SimulationError, OverflowError) as error:
            self.left_out.append(f"{what}: {error}")
        return None

    def attempt_within(
        self, seconds: float, what: str, function: Callable[..., Result], *arguments: Any
    ) -> Result | None:
        try:
            return self.attempt(what, within, seconds, function, *arguments)
        except TimeoutError:
            self.left_out.append(f"{what}: time ran out. Allow more with report(model, seconds=...).")
        return None
