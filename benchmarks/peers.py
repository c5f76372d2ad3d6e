"""Time each contender in a process of its own, so that its first call really is a first call."""

import io
import multiprocessing
import os
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from benchmarks.problems import PROBLEMS

LIMIT_SECONDS = 60
ROUNDS = 5


def _serve(pipe: Connection, key: str, name: str) -> None:
    warnings.simplefilter("ignore")
    sys.stdout = io.StringIO()
    os.chdir(tempfile.gettempdir())  # jitcdde builds with setuptools, which would read our pyproject.toml
    call = PROBLEMS[key].contenders[name]()
    pipe.send(None)
    while True:
        repeats = pipe.recv()
        began = time.perf_counter()
        for _ in range(repeats):
            result = call()
        pipe.send(((time.perf_counter() - began) / repeats, result))


class _Contender:
    def __init__(self, key: str, name: str) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, key, name), daemon=True)
        self.process.start()
        theirs.close()
        self.pipe.recv()
        self.later: list[float] = []
        self.first, self.result = self.time(1)

    def time(self, repeats: int) -> tuple[float, Any]:
        self.pipe.send(repeats)
        if not self.pipe.poll(LIMIT_SECONDS):
            self.process.kill()
            return float("inf"), None
        return self.pipe.recv()


def duration(seconds: float) -> str:
    """Two or three significant digits, in a unit that suits."""
    if seconds == float("inf"):
        return f"over {LIMIT_SECONDS} s"
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def _ratio(theirs: float, ours: float) -> str:
    return f"over {LIMIT_SECONDS / ours:.0f}×" if theirs == float("inf") else f"{theirs / ours:.1f}×"


def comparison(keys: Sequence[str]) -> Iterator[list[str]]:
    """The table's rows, header first."""
    yield ["Work", "By", "First call", "Later calls", "Error", "We are faster: first", "later"]
    for key in keys:
        problem = PROBLEMS[key]
        contenders = {name: _Contender(key, name) for name in problem.contenders}
        # Contenders take turns, so that a change in the machine's speed touches all alike.
        for _ in range(ROUNDS):
            for item in contenders.values():
                if item.first < 20:
                    repeats = 40 if key == "slider" else int(np.clip(0.3 / min([item.first, *item.later]), 1, 200))
                    item.later.append(item.time(repeats)[0])
        exact = problem.reference() if problem.reference else None
        later = {name: statistics.median(item.later or [item.first]) for name, item in contenders.items()}
        for name, item in contenders.items():
            item.process.kill()
            error = "" if exact is None else f"{np.abs(item.result - exact).max():.0e}"
            ratios = [_ratio(item.first, contenders["fishlib"].first), _ratio(later[name], later["fishlib"])]
            timings = [duration(item.first), duration(later[name]), error]
            yield [problem.title, name, *timings, "", ""] if name == "fishlib" else ["", name, *timings, *ratios]
