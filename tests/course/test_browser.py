import pytest
from playwright.sync_api import expect

from tools.browser import chromium, find_chromium, jupyterlab


@pytest.fixture(scope="module")
def session(tmp_path_factory, needs):
    needs(find_chromium(), "Chromium")
    with jupyterlab(tmp_path_factory.mktemp("lab")) as lab, chromium() as browser:
        yield lab, browser


def test_a_slider_changes_the_picture_and_the_verdict(session):
    lab, browser = session
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    lab.open(page, "00_start_here.ipynb")
    explorer = lab.run_all(page)
    verdict, picture = explorer.locator(".fishlib-verdict"), explorer.locator("img")
    expect(verdict).to_contain_text("x = 30, y = 6.6: stable focus")
    before = picture.screenshot()

    track = explorer.locator(".noUi-base").bounding_box()
    explorer.locator(".noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] + 5, track["y"], steps=25)
    page.mouse.up()
    expect(verdict).to_contain_text("x = 0, y = 0: stable node", timeout=60_000)
    assert picture.screenshot() != before

    explorer.get_by_role("button", name="Reset").click()
    expect(verdict).to_contain_text("x = 30, y = 6.6", timeout=60_000)
    lab.close(page)
