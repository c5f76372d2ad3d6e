from tools.browser import chromium, find_chromium, jupyterlab
from tools.run_notebooks import ROOT, lessons

# A scroll bar inside a cell, or anything past the cell's right edge, means that something runs off the page.
TOO_WIDE = """() => [...document.querySelectorAll('.jp-RenderedMarkdown')].flatMap(box =>
    [...box.querySelectorAll('mjx-math, table')]
        .filter(item => item.getBoundingClientRect().right > box.getBoundingClientRect().right + 1)
        .map(item => item.textContent.slice(0, 80)))"""


def test_every_notebook_is_typeset_and_fits_the_page(tmp_path, needs):
    needs(find_chromium(), "Chromium")
    faults = {}
    with jupyterlab(tmp_path) as lab, chromium() as browser:
        for index, path in enumerate(lessons()):
            page = browser.new_page(viewport={"width": 1280, "height": 900}, color_scheme=("light", "dark")[index % 2])
            lab.open(page, path.relative_to(ROOT / "notebooks").as_posix())
            page.wait_for_function(
                "![...document.querySelectorAll('.jp-RenderedMarkdown')].some(box => /\\$.+\\$/s.test(box.innerText))"
                " && document.querySelector('mjx-container')",
                timeout=90_000,
            )
            faults[path.stem] = page.evaluate(TOO_WIDE) + page.locator("mjx-merror").all_text_contents()
            lab.close(page)
    assert not any(faults.values()), faults
