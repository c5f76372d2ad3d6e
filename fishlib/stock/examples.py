"""The two published series that the course uses. Each file names its source."""

from pathlib import Path

from fishlib.errors import CatchError
from fishlib.stock.catches import Catches
from fishlib.stock.reading import read_catches

EXAMPLES = ("albacore", "kurisi")


def example_catches(name: str) -> Catches:
    """The South Atlantic ``"albacore"``, 1967 to 1989, or the ``"kurisi"`` of Banten Bay, 2000 to 2010."""
    if name not in EXAMPLES:
        raise CatchError(f"There is no example {name!r}. Choose from {', '.join(EXAMPLES)}.")
    return read_catches(Path(__file__).with_name(f"{name}.csv"))
