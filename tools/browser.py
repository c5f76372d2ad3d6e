"""Drive JupyterLab and static pages in Chromium, for the browser tests and the benchmark."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Locator, Page, sync_playwright

_SETTINGS = {
    # Every cell is put on the page, so that all of them can be measured.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/themes": {"adaptive-theme": True},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
_OFFLINE = [
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
]


def find_chromium() -> str | None:
    """The browser named by the CHROMIUM variable, or one on the PATH."""
    names = [os.environ.get("CHROMIUM", ""), "chromium", "google-chrome", "chromium-browser"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    """A headless browser."""
    with sync_playwright() as playwright:
        arguments = ["--disable-background-networking", *flags]
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=arguments)
        yield browser
        browser.close()


class Site(ThreadingHTTPServer):
    """A plain server of a folder, as a lecturer would start. It notes the size of each file that it sends."""

    request_queue_size = 128  # a browser asks for dozens of files at once

    def __init__(self, folder: Path, to_any_page: bool) -> None:
        super().__init__(("127.0.0.1", 0), partial(_Files, directory=str(folder)))
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.to_any_page = to_any_page
        self.sent: list[tuple[str, int]] = []


class _Files(SimpleHTTPRequestHandler):
    server: Site

    def end_headers(self) -> None:
        if self.server.to_any_page:
            self.send_header("Access-Control-Allow-Origin", "*")
        super().end_headers()

    def copyfile(self, source: Any, outputfile: Any) -> None:
        content = source.read()
        self.server.sent.append((self.path, len(content)))
        with suppress(ConnectionError):  # the page was closed
            outputfile.write(content)

    def log_message(self, *_: Any) -> None:
        pass


@contextmanager
def served(folder: Path, to_any_page: bool = False) -> Iterator[Site]:
    """Serve static files on a free port of this machine. ``to_any_page`` lets pages from other servers read them."""
    with Site(folder, to_any_page) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        try:
            yield site
        finally:
            site.shutdown()


class Lab:
    """A running JupyterLab."""

    def __init__(self, url: str, token: str) -> None:
        self.url, self.token = url, token

    def open(self, page: Page, notebook: str) -> None:
        """Open a notebook in a workspace of its own, and wait for its kernel."""
        page.goto(f"{self.url}lab/workspaces/w{secrets.token_hex(4)}/tree/{notebook}?token={self.token}")
        page.locator(".jp-Notebook .jp-Cell").first.wait_for(timeout=120_000)
        page.wait_for_function(
            "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'", timeout=120_000
        )

    @staticmethod
    def run_all(page: Page) -> Locator:
        """Run every cell, and return the live explorer."""
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        explorer = page.locator(".fishlib-explorer")
        explorer.locator(".fishlib-verdict").wait_for(timeout=180_000)
        explorer.scroll_into_view_if_needed()
        return explorer

    @staticmethod
    def close(page: Page) -> None:
        """Stop the page's kernel, and close it."""
        page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")
        page.close()


@contextmanager
def jupyterlab(scratch: Path) -> Iterator[Lab]:
    """Start ``fishlib lab`` on a fresh copy of the course, with its settings and state under ``scratch``."""
    for plugin, settings in _SETTINGS.items():
        path = scratch / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(settings))
    folders = ("JUPYTERLAB_WORKSPACES_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")
    environment = {**os.environ, **{name: str(scratch / name) for name in folders}}
    environment["JUPYTERLAB_SETTINGS_DIR"] = str(scratch / "settings")
    options = ["--no-browser", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser", *_OFFLINE]
    with open(scratch / "lab.log", "w") as log:
        command = [sys.executable, "-m", "fishlib", "lab", str(scratch / "course"), *options]
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    details: dict[str, str] = {}
    try:
        for _ in range(600):
            if texts := [
                text for path in scratch.glob("JUPYTER_RUNTIME_DIR/jpserver-*.json") if (text := path.read_text())
            ]:
                details = json.loads(texts[0])
                break
            time.sleep(0.2)
        else:
            raise RuntimeError(f"JupyterLab did not start:\n{(scratch / 'lab.log').read_text()}")
        yield Lab(details["url"], details["token"])
    finally:
        os.kill(int(details.get("pid", server.pid)), 15)
        try:
            server.wait(timeout=60)
        except subprocess.TimeoutExpired:  # a busy machine is slow to stop kernels
            server.kill()
