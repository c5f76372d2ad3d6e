"""A time limit for Python in a browser, which has no second process, no threads and no timer signals."""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, NoReturn, TypeVar

Result = TypeVar("Result")

# Pyodide keeps reading entry 0 of its "interrupt buffer" for a signal to raise, even inside one huge integer operation.
# This stand-in answers from the clock, which it reads only now and then, as that is slow.
_CLOCK_AS_BUFFER = """(seconds, signal) => {
    const end = performance.now() + 1000 * seconds;
    let reads = 0;
    return {get 0() { return ++reads % 256 === 0 && performance.now() > end ? signal : 0; }, set 0(_) {}};
}"""


class _Expired(BaseException):
    """Not an `Exception`, so that no ``except Exception`` inside SymPy can swallow it."""


def within_this_process(seconds: float, function: Callable[..., Result], *arguments: Any) -> Result:
    """``function(*arguments)``, or `TimeoutError` once ``seconds`` have passed on the clock."""
    alarm = _pyodide_alarm if find_spec("pyodide") else _tracing_alarm
    try:
        with alarm(seconds):
            return function(*arguments)
    except _Expired:
        raise TimeoutError(f"The symbolic work did not finish within {seconds:.3g} s.") from None


@contextmanager
def _pyodide_alarm(seconds: float) -> Iterator[None]:
    from pyodide.code import run_js
    from pyodide_js import setInterruptBuffer

    def expire(*_: Any) -> NoReturn:
        setInterruptBuffer(None)  # a second alarm would interrupt the tidying up after the first
        raise _Expired

    earlier = signal.signal(signal.SIGALRM, expire)
    try:
        setInterruptBuffer(run_js(_CLOCK_AS_BUFFER)(seconds, int(signal.SIGALRM)))
        yield
    finally:
        setInterruptBuffer(None)
        signal.signal(signal.SIGALRM, earlier)


@contextmanager
def _tracing_alarm(seconds: float) -> Iterator[None]:
    """For other builds of Python. It slows the work, and can stop it only between lines."""
    end, earlier = time.monotonic() + seconds, sys.gettrace()

    def check(*_: Any) -> Any:
        if time.monotonic() > end:
            raise _Expired
        return check

    sys.settrace(check)
    try:
        yield
    finally:
        sys.settrace(earlier)
