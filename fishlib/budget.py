"""A time limit for symbolic work.

The work runs in a second Python process, which is killed when time is up. Signals do not exist on Windows or
off the main thread, and a thread cannot be stopped inside one huge integer operation; a process always can.

Where the system can count them, the seconds are those that the worker spends on a processor. A busy machine then
gives the same answer, later. In a browser, `fishlib.alarm` keeps the limit.
"""

import atexit
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from sympy.core.random import seed

from fishlib.alarm import within_this_process

Result = TypeVar("Result")

# The stand-in for the package ties the worker to this copy of fishlib, even if the working folder has changed.
_BOOT = """
import pickle, sys, types
sys.path[:], folder = pickle.load(sys.stdin.buffer)
sys.modules["fishlib"] = types.ModuleType("fishlib")
sys.modules["fishlib"].__path__ = [folder]
from fishlib.budget import serve
serve()
"""
_COUNTS_PROCESSOR_TIME = hasattr(signal, "setitimer")
_idle: dict[int, list[subprocess.Popen[bytes]]] = {}  # by process id, so that a forked child starts its own


def within(seconds: float, function: Callable[..., Result], *arguments: Any) -> Result:
    """``function(*arguments)``, or `TimeoutError` once ``seconds`` have passed. All of it must be picklable."""
    if not seconds > 0:
        raise TimeoutError("There was no time left for the symbolic work.")
    seconds = min(seconds, 86_400)
    if sys.platform == "emscripten":  # a browser has no second process
        return within_this_process(seconds, function, *arguments)
    request = pickle.dumps((seconds, function, arguments))
    worker = _take_worker()
    assert worker.stdin and worker.stdout
    expired = threading.Event()

    def expire() -> None:
        expired.set()
        worker.kill()

    timer = threading.Timer(_longest_wait(seconds), expire)
    timer.start()
    try:
        worker.stdin.write(request)
        worker.stdin.flush()
        succeeded, answer = pickle.load(worker.stdout)
    except BaseException as error:
        _stop(worker)
        if expired.is_set() or (_COUNTS_PROCESSOR_TIME and worker.returncode == -signal.SIGPROF):
            raise TimeoutError(f"The symbolic work did not finish within {seconds:.3g} s.") from None
        if isinstance(error, EOFError | OSError):
            raise RuntimeError("The process that does the symbolic work stopped, perhaps out of memory.") from error
        raise
    finally:
        timer.cancel()
        timer.join()
    if expired.is_set():
        _stop(worker)
    else:
        _idle.setdefault(os.getpid(), []).append(worker)
    if not succeeded:
        raise answer
    return answer


def _longest_wait(seconds: float) -> float:
    """Seconds by the clock: enough to start a worker and run it on a twentieth of a processor."""
    return 20 * seconds + 60 if _COUNTS_PROCESSOR_TIME else seconds


def _limit_processor_time(seconds: float) -> None:
    """Have the system end this process after so many more seconds of work. Zero lifts the limit."""
    if _COUNTS_PROCESSOR_TIME:
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)


def _take_worker() -> subprocess.Popen[bytes]:
    waiting = _idle.get(os.getpid(), [])
    while waiting:
        if (worker := waiting.pop()).poll() is None:
            return worker
        _stop(worker)
    # -P keeps a student's own random.py or types.py, in the working folder, from being imported at start-up.
    worker = subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOT], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    assert worker.stdin
    pickle.dump((sys.path, str(Path(__file__).parent)), worker.stdin)
    return worker


def _stop(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    worker.communicate()


@atexit.register
def _stop_idle() -> None:
    for worker in _idle.pop(os.getpid(), []):
        _stop(worker)


def serve() -> None:
    """The worker's loop: answer requests until the caller's end of the pipe closes."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        seconds, function, arguments = pickle.load(sys.stdin.buffer)
        faulthandler.dump_traceback_later(_longest_wait(seconds) + 5, exit=True)  # in case the caller dies first
        seed(0)  # SymPy factors by random trials, and the time that a job takes should not depend on luck
        _limit_processor_time(seconds)
        try:
            answer = pickle.dumps((True, function(*arguments)))
        except Exception as error:
            answer = pickle.dumps((False, error))
        _limit_processor_time(0)
        faulthandler.cancel_dump_traceback_later()
        answers.write(answer)
        answers.flush()
