"""Drive the browser edition in Chromium, for its tests and its benchmark."""

from typing import Any

from playwright.sync_api import Locator, Page

_NOTEBOOK = "jupyterapp.shell.currentWidget"
# The page does not wait for the kernel before it runs cells, but it must have chosen one.
_HAS_KERNEL = f"window.jupyterapp && {_NOTEBOOK}?.sessionContext?.session?.kernel"
_EXECUTE = f"""async code => {{
    const future = {_NOTEBOOK}.sessionContext.session.kernel.requestExecute({{code}});
    const said = [];
    future.onIOPub = ({{content}}) => said.push(content.text ?? content.traceback?.join('\\n') ?? '');
    await future.done;
    return said.join('');
}}"""
PATIENCE = 180_000  # milliseconds; a busy machine is many times slower
CLASSROOM = "classroom.test"  # this machine under another name, which a browser does not trust as it trusts localhost
ONLY_THIS_MACHINE = f"--host-resolver-rules=MAP {CLASSROOM} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


class LiveNotebook:
    """A notebook that is open in a page of the browser edition."""

    def __init__(self, page: Page, url: str | None = None) -> None:
        self.page = page
        if url:
            page.goto(url)
        page.locator(".jp-Notebook .jp-Cell").first.wait_for(timeout=PATIENCE)
        page.wait_for_function(_HAS_KERNEL, timeout=PATIENCE)

    def command(self, name: str) -> None:
        """Carry out one of JupyterLab's commands, and wait for its end."""
        self.page.evaluate("async name => { await jupyterapp.commands.execute(name); }", name)

    def run_all(self) -> None:
        """As **Run All Cells** in the menu."""
        self.command("notebook:run-all-cells")

    def cells(self) -> list[dict[str, Any]]:
        """The cells as they would be saved."""
        return self.page.evaluate(f"{_NOTEBOOK}.model.toJSON().cells")

    def set_source(self, index: int, source: str) -> None:
        """Replace the text of a cell."""
        script = f"([index, source]) => {_NOTEBOOK}.model.cells.get(index).sharedModel.setSource(source)"
        self.page.evaluate(script, [index, source])

    def replace_with(self, notebook: dict[str, Any]) -> None:
        """Put the cells of another notebook in place of these."""
        script = f"cells => {_NOTEBOOK}.model.fromJSON({{...{_NOTEBOOK}.model.toJSON(), cells}})"
        self.page.evaluate(script, notebook["cells"])

    def execute(self, code: str) -> str:
        """What the code prints in this notebook's kernel, or its traceback."""
        return self.page.evaluate(_EXECUTE, code)

    def explorer(self) -> Locator:
        """The first panel of sliders, scrolled into view."""
        sources = [cell["source"] for cell in self.cells()]
        index = next(index for index, source in enumerate(sources) if source.startswith("fl.explore"))
        self.page.evaluate(f"index => {_NOTEBOOK}.content.scrollToItem(index, 'start')", index)
        explorer = self.page.locator(".fishlib-explorer").first
        explorer.locator(".fishlib-verdict").wait_for(timeout=PATIENCE)
        explorer.scroll_into_view_if_needed()
        return explorer
