"""A line of progress that appears only when the work is long."""

import sys
import time
from types import TracebackType

QUIET_SECONDS = 3.0
_BETWEEN_LINES = 0.25


class Progress:
    """Use it in a ``with`` block, which ends the line even if the work is interrupted."""

    def __init__(self, is_on: bool, quiet_seconds: float | None = None) -> None:
        wait = QUIET_SECONDS if quiet_seconds is None else quiet_seconds
        self.next_time = time.monotonic() + wait if is_on else float("inf")
        self.latest, self.width = "", 0

    def say(self, text: str, is_last: bool = False) -> None:
        """Show how far the work has got, if it is time to."""
        self.latest = text
        if time.monotonic() >= self.next_time or (is_last and self.width):
            self.next_time = time.monotonic() + _BETWEEN_LINES
            self._write("\n" if is_last else "")

    def _write(self, end: str) -> None:
        self.width = max(self.width, len(self.latest))
        print(f"\r{self.latest:{self.width}}", end=end, file=sys.stderr, flush=True)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if self.width:
            self._write("\n")
