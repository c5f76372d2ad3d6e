import pytest

from tools.browser import chromium, find_chromium, served
from tools.lite.driving import CLASSROOM, ONLY_THIS_MACHINE, LiveNotebook
from tools.run_notebooks import ROOT


@pytest.fixture(scope="session")
def site(needs):
    needs(find_chromium(), "Chromium")
    needs((ROOT / "site/live/python/pyodide").is_dir(), "An edition with its own Pyodide (make lite PYODIDE=DIR)")
    with served(ROOT) as site:  # so that the edition lies in a subfolder, as on GitHub Pages
        yield site


@pytest.fixture(scope="session")
def browser(site):
    with chromium(ONLY_THIS_MACHINE) as browser:
        yield browser


@pytest.fixture
def page(browser):
    """A new student's browser, with no cache and no saved work. It must ask for nothing from the internet."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    asked = []
    context.on("request", lambda request: asked.append(request.url))
    yield context.new_page()
    context.close()
    own = ("http://127.0.0.1:", f"http://{CLASSROOM}:", "blob:", "data:")
    assert not [url for url in asked if not url.startswith(own)]


@pytest.fixture
def live(site, page):
    return lambda path: LiveNotebook(page, f"{site.url}site/live/lab/index.html?path={path}")
