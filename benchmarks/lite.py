"""The browser edition: the wait for a first slider, a slider's step, and the size of the download."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.own import slider_steps
from benchmarks.peers import duration
from tools.browser import Site, chromium, find_chromium, served
from tools.lite import packages
from tools.lite.__main__ import TARGET, build
from tools.lite.driving import ONLY_THIS_MACHINE, LiveNotebook


def edition() -> Iterator[list[str]]:
    """Each row is a new browser."""
    yield ["Notebook", "Pyodide", "Link to a moving slider", "Median step", "Nine in ten within", "Download"]
    pyodide = TARGET / "python" / "pyodide"
    if not (find_chromium() and pyodide.is_dir()):
        yield ["not measured: this needs Chromium, and PYODIDE=DIR", "", "", "", "", ""]
        return
    for name in ("00_start_here", "03_milkfish_ponds"):
        with served(TARGET) as site:
            yield [name, "bundled", *_visit(name, site)]
    with tempfile.TemporaryDirectory() as scratch, served(pyodide, to_any_page=True) as elsewhere:
        with patch.object(packages, "PUBLIC_PYODIDE", elsewhere.url):
            build(Path(scratch, "live"), None)
        with served(Path(scratch, "live")) as site:
            yield ["00_start_here", "public", *_visit("00_start_here", site, elsewhere)]


def _visit(name: str, site: Site, *others: Site) -> list[str]:
    with chromium(ONLY_THIS_MACHINE) as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        began = time.perf_counter()
        notebook = LiveNotebook(page, f"{site.url}lab/index.html?path={name}.ipynb")
        notebook.run_all()
        explorer = notebook.explorer()
        slider_steps(explorer, 1)
        wait = time.perf_counter() - began
        page.wait_for_timeout(3000)
        steps = np.percentile(slider_steps(explorer, 40), [50, 90])
    size = sum(size for server in (site, *others) for _, size in server.sent)
    return [duration(wait), *map(duration, steps), f"{size / 1e6:.0f} MB"]
