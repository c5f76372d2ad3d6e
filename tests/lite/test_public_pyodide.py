"""The default edition, with a local copy of Pyodide standing in for its public address."""

from playwright.sync_api import expect

from tools.browser import served
from tools.lite import packages
from tools.lite.__main__ import TARGET, build
from tools.lite.driving import PATIENCE, LiveNotebook


def test_pyodide_can_come_from_another_address(site, page, tmp_path, monkeypatch):
    assert packages.PUBLIC_PYODIDE.endswith(f"/v{packages.PYODIDE_VERSION}/full/")
    with served(TARGET / "python" / "pyodide", to_any_page=True) as elsewhere:
        monkeypatch.setattr(packages, "PUBLIC_PYODIDE", elsewhere.url)
        build(tmp_path / "live", None)
        assert not (tmp_path / "live" / "python" / "pyodide").exists()
        with served(tmp_path) as own:
            notebook = LiveNotebook(page, own.url + "live/")
            notebook.run_all()
            verdict = notebook.explorer().locator(".fishlib-verdict")
            expect(verdict).to_contain_text("stable focus", timeout=PATIENCE)
            assert notebook.execute("print(sp.__version__)") == "1.14.0\n"
    assert [path for path, _ in elsewhere.sent if "scipy" in path]
