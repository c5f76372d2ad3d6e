"""Measurements with no peer: growth with the work, notebooks, reports, and the delay seen in a browser."""

import statistics
import tempfile
import threading
import time
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
import psutil
from nbclient import NotebookClient
from playwright.sync_api import Locator

import fishlib as fl
from benchmarks.peers import duration
from fishlib.papers import PAPERS
from tests.literature import MODELS
from tools.browser import chromium, find_chromium, jupyterlab
from tools.run_notebooks import lessons

# From a key press on the slider to the frame after the new picture has loaded.
_WATCH = """explorer => { window.nextPicture = new Promise((resolve, reject) => {
    let pressed;
    setTimeout(() => reject(new Error('The picture did not change.')), 20000);
    document.addEventListener('keydown', () => pressed = performance.now(), {once: true, capture: true});
    explorer.querySelector('img').addEventListener('load',
        () => requestAnimationFrame(() => resolve(performance.now() - pressed)), {once: true});
}); }"""


def growth() -> Iterator[list[str]]:
    """Time and peak memory when the work is ten times as large."""
    cycle, water = fl.paper("milkfish").with_values(k=3.5), fl.paper("polluted")
    swings = fl.Model.parse("x' = 2*x*(1 - x(t - 1)); x(0) = 0.5")
    jobs: dict[str, Callable[[int], Any]] = {
        "A cycling run to t = 1,000": lambda n: fl.simulate(cycle, np.linspace(0, 1000 * n, 5000 * n)),
        "A cycling delay run to t = 200": lambda n: fl.simulate(swings, np.linspace(0, 200 * n, 5000 * n)),
        "A sweep of 10,000 runs": lambda n: fl.sweep(
            water, 100, beta=np.linspace(0, 2, 100 * n), epsilon=np.linspace(0, 1, 100), progress=False
        ),
    }
    yield ["Work", "Time", "At ten times the work", "Memory", "At ten times the work"]
    for title, job in jobs.items():
        seconds = [min(timeit.repeat(partial(job, n), number=10 // n, repeat=5)) for n in (1, 10)]
        seconds[0] /= 10
        peaks = []
        for n in (1, 10):
            tracemalloc.start()
            job(n)
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
        yield [
            title,
            duration(seconds[0]),
            f"{seconds[1] / seconds[0]:.1f}×",
            f"{peaks[0]:.1f} MB",
            f"{peaks[1] / peaks[0]:.1f}×",
        ]


def branches() -> Iterator[list[str]]:
    """Continuation of models with ``exp``, which elimination cannot help, with its check against `equilibria`."""
    problems = {
        "Two states, with two folds and a Hopf point": (
            "x' = -x + D (1 - x) exp(y); y' = -3 y + 14 D (1 - x) exp(y)",
            (0.01, 0.3),
        ),
        "A food chain of three, with Ivlev's response": (
            "x' = x(1 - x) - 2(1 - exp(-2x)) y; y' = (1 - exp(-2x)) y - 0.2 y - (1 - exp(-y)) z;"
            "z' = 0.5(1 - exp(-y)) z - D z",
            (0.01, 0.3),
        ),
        "Three stages, with Ricker's births": ("x' = 3 z exp(-z) - 1.2 x; y' = x - 1.1y; z' = y - 0.5 z - D z", (0, 3)),
    }
    yield ["Model", "First call", "Later calls"]
    for title, (text, span) in problems.items():
        first, *later = timeit.repeat(partial(fl.continuation, fl.Model.parse(text), "D", span), number=1, repeat=6)
        yield [title, duration(first), duration(statistics.median(later))]


def answers() -> Iterator[list[str]]:
    """Maps, cycles and best harvests, each beside a known value."""
    pond = fl.paper("milkfish")
    bazykin = fl.Model.parse("x' = x - x y/(1 + a x) - 0.01 x^2; y' = -y + x y/(1 + a x) - d y^2")
    saturating = fl.Model.parse("x' = x(1 - x/K) - y tanh(x); y' = y(tanh(x) - d); d = 0.5")
    fleets = fl.Model.parse("x' = x(1 - x/10 - y/10 - E1); y' = y(-0.2 + x/10 - y/10 - E2)")
    lorenz = fl.Model.parse("x' = 10(y - x); y' = x(28 - z) - y; z' = x y - 8z/3; x(0) = 1; y(0) = 1; z(0) = 1")

    def cusp() -> float:
        chart = fl.regime_map(bazykin, a=(0.1, 1), d=(0.001, 0.3), progress=False)
        return next(point.values["a"] for point in chart.points if point.kind == "cusp")

    def bautin() -> float:
        chart = fl.regime_map(saturating, K=(1, 6), d=(0.3, 0.8), progress=False)
        return next(point.values["d"] for point in chart.points if point.kind == "bautin")

    def period() -> float:
        cycle = fl.long_run(pond.with_values(k=4)).cycle
        return cycle.period if cycle else np.nan

    def yield_in_report() -> float:
        fl.report(pond.with_values(k=3.5), vary={"e2": (0, 100)}, objective="q*e2*y")
        return np.nan

    jobs: dict[str, tuple[Callable[[], Any], float]] = {
        "Map of Bazykin's model; its cusp": (cusp, 0.901233),
        "Map of a model with tanh; its Bautin point": (bautin, 3**-0.5),
        "Cycles of that model; their fold": (lambda: fl.cycles(saturating, "K", (2, 5)).points[0].value, 3.579548),
        "Long run of the pond; its period": (period, 14.065758),
        "Long run of Lorenz's model; its exponent": (lambda: fl.long_run(lorenz, progress=False).exponent, 0.9056),
        "Best of two efforts; the profit": (
            lambda: fl.best_effort(fleets, ["E1", "E2"], "E1*(x - 1) + E2*(3*y - 1)", [(0, 1), (0, 2)]).value,
            2.15,
        ),
        "Report on the pond, with `vary` and `objective`": (yield_in_report, np.nan),
    }
    yield ["Work", "First call", "Later call", "Off by"]
    for title, (job, known) in jobs.items():
        began = time.perf_counter()
        error = abs(job() - known)
        first = time.perf_counter() - began
        yield [
            title,
            duration(first),
            duration(timeit.timeit(job, number=1)),
            "" if np.isnan(error) else f"{error:.0e}",
        ]


def _resident(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e6


def notebooks() -> Iterator[list[str]]:
    """Each notebook from the kernel's start to its end, with the memory of the kernel and its worker."""
    yield ["Notebook", "Time", "Peak memory"]
    others = set(psutil.Process().children(recursive=True))
    for path in lessons():
        runner = threading.Thread(target=NotebookClient(nbformat.read(path, as_version=4)).execute)
        began, peak = time.perf_counter(), 0.0
        runner.start()
        while runner.is_alive():
            peak = max(peak, _resident(list(set(psutil.Process().children(recursive=True)) - others)))
            runner.join(0.1)
        yield [path.stem, duration(time.perf_counter() - began), f"{peak:.0f} MB"]


def reports() -> Iterator[list[str]]:
    """The report on each paper's model and on the typical models of the tests."""
    yield ["Reports", "Median", "Slowest", "Cut short"]
    groups = {
        "The five papers": map(fl.paper, PAPERS),
        f"{len(MODELS)} typical models": map(fl.Model.parse, MODELS.values()),
    }
    for title, models in groups.items():
        seconds, cut = [], 0
        for model in models:
            began = time.perf_counter()
            cut += any("time ran out" in note or "not finish" in note for note in fl.report(model).left_out)
            seconds.append(time.perf_counter() - began)
        yield [title, duration(statistics.median(seconds)), duration(max(seconds)), str(cut)]


def slider_steps(explorer: Locator, count: int) -> list[float]:
    """The seconds that each of so many key presses on the first slider takes."""
    explorer.locator(".noUi-handle").first.focus()
    steps = []
    for _ in range(count):
        explorer.evaluate(_WATCH)
        explorer.page.keyboard.press("ArrowRight")
        steps.append(explorer.page.evaluate("window.nextPicture") / 1000)
        explorer.page.wait_for_timeout(100)
    return steps


def browser() -> Iterator[list[str]]:
    """Slider steps in JupyterLab, with the browser, the server and the kernel all on this machine."""
    yield ["In the browser", "Median step", "Nine in ten within", "Memory of JupyterLab's server"]
    if not find_chromium():
        yield ["not measured: Chromium is not installed", "", "", ""]
        return
    with tempfile.TemporaryDirectory() as scratch, jupyterlab(Path(scratch)) as lab, chromium() as window:
        for name in ("00_start_here", "03_milkfish_ponds"):
            page = window.new_page(viewport={"width": 1280, "height": 900})
            lab.open(page, f"{name}.ipynb")
            explorer = lab.run_all(page)
            page.wait_for_timeout(3000)
            steps = slider_steps(explorer, 40)
            children = psutil.Process().children(recursive=True)
            servers = [p for p in children if "jupyterlab" in (p.as_dict(["cmdline"])["cmdline"] or ())]
            yield [name, *map(duration, np.percentile(steps, [50, 90])), f"{_resident(servers):.0f} MB"]
            lab.close(page)
