"""The time of a fit. Run as a module, it measures how often the interval holds the true greatest yield."""

import timeit
from collections.abc import Iterator
from functools import partial

import numpy as np

import fishlib as fl
from benchmarks.peers import duration
from tests.stocks import fishing, greatest_yield, simulated

STOCKS = 1000


def fits() -> Iterator[list[str]]:
    """Each series with each option."""
    long = simulated(np.random.default_rng(0), fishing("rises and falls", 60))
    yield ["Series", "Years", "Schaefer", "Fox", "Schaefer, free start", "Fox, free start"]
    for name, data in {**{name: fl.example_catches(name) for name in ("kurisi", "albacore")}, "long": long}.items():
        calls = [partial(fl.fit_stock, data, curve, free) for free in (False, True) for curve in ("schaefer", "fox")]
        yield [name, str(len(data)), *(duration(min(timeit.repeat(call, number=1, repeat=3))) for call in calls)]


def coverage() -> Iterator[list[str]]:
    """An open end counts as holding the truth on its side."""
    designs = [(years, "rises and falls", 0.0) for years in (30, 15, 8)] + [(30, "rises", 0.0), (10, "rises", 0.0)]
    yield ["Years", "Fishing", "Process error", "Interval holds the truth", "Decided", "Holds it, if decided"]
    for seed, (years, history, process_error) in enumerate([*designs, (30, "rises and falls", 0.1)]):
        rng = np.random.default_rng(seed)
        holds, decided = np.zeros((2, STOCKS), dtype=bool)
        for stock in range(STOCKS):
            r, error = rng.uniform(0.2, 0.8), rng.uniform(0.1, 0.3)
            fit = fl.fit_stock(simulated(rng, fishing(history, years), r, error=error, process_error=process_error))
            low, high = fit.msy_interval
            holds[stock], decided[stock] = (low or 0) <= greatest_yield(r, 1000) <= (high or np.inf), fit.decided
        shares = [f"{flags.mean():.1%}" for flags in (holds, decided, holds[decided])]
        yield [str(years), history, f"{process_error:.0%}", *shares]


if __name__ == "__main__":
    for row in coverage():
        print(f"| {' | '.join(row)} |", flush=True)
