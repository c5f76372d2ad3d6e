import re
import zipfile

import pytest
from playwright.sync_api import expect

import fishlib as fl
from tools.browser import chromium, find_chromium, served
from tools.run_notebooks import ROOT

SITE = ROOT / "site"


@pytest.fixture(scope="module")
def site(needs):
    needs(find_chromium(), "Chromium")
    assert SITE.is_dir(), "run make site"
    with served(SITE) as server, chromium() as browser:
        yield browser, server.url


@pytest.mark.parametrize("width", [1280, 375])
def test_every_page_is_typeset_offline_and_fits(site, width):
    browser, address = site
    page, outside = browser.new_page(viewport={"width": width, "height": 800}), []
    page.route(
        lambda url: not url.startswith(address), lambda route: outside.append(route.request.url) or route.abort()
    )
    paths = [SITE / "index.html", *SITE.glob("docs/*.html"), *SITE.glob("notebooks/**/*.html")]
    assert len(paths) > 20
    for path in paths:
        page.goto(address + path.relative_to(SITE).as_posix())
        page.wait_for_function("[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))")
        assert page.locator("mjx-merror").count() == 0, path
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
    assert not outside


def test_search_finds_a_notebook(site):
    browser, address = site
    page = browser.new_page()
    page.goto(address + "search.html?q=Dulac")
    expect(page.locator("#search-results")).to_contain_text("polluted water", timeout=30_000)


def test_the_reference_covers_every_public_name():
    page = (SITE / "docs" / "api.html").read_text(encoding="utf-8")
    assert not [name for name in fl.__all__ if f'id="fishlib.{name}"' not in page]


def test_next_follows_the_order_of_study(site):
    page = (SITE / "notebooks/primers/6_profit.html").read_text(encoding="utf-8")
    assert '<a class="next-page" href="../02_marine_reserve.html">' in page


def test_each_notebooks_page_links_to_its_live_notebook():
    pages = list(SITE.glob("notebooks/**/*.html"))
    assert len(pages) == len(list(SITE.glob("live/files/**/*.ipynb"))) > 20
    for page in pages:
        app, path = re.search(r'class="live"><a href="([^?]+)\?path=([^"]+)"', page.read_text("utf-8")).groups()
        assert (page.parent / app).is_file() and (SITE / "live/files" / path).is_file()
        assert path.removesuffix(".ipynb") == page.relative_to(SITE / "notebooks").with_suffix("").as_posix()


def test_the_browser_edition_holds_no_solutions():
    for path in SITE.glob("live/files/**/*.ipynb"):
        assert "BEGIN SOLUTION" not in path.read_text("utf-8"), path
    (wheel,) = SITE.glob("live/python/wheels/fishlib*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert "fishlib/stock/albacore.csv" in names and not [name for name in names if name.endswith(".ipynb")]
