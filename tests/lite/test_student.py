"""What a student does in the browser edition, by the page's own controls."""

import json

import nbformat
import openpyxl
from playwright.sync_api import expect

import fishlib as fl
from fishlib.teaching.cells import is_answer, is_check
from fishlib.teaching.rebuild import rebuilt
from tools.lite.driving import CLASSROOM, PATIENCE, LiveNotebook
from tools.run_notebooks import ROOT

expect.set_options(timeout=PATIENCE / 5)


def listed(page, name):
    return page.locator(".jp-DirListing-item").filter(has=page.get_by_text(name, exact=True))


def upload(page, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_title("Upload Files").click()
    chooser.value.set_files(path)
    listed(page, path.name).wait_for()


def download(page, name):
    page.evaluate("jupyterapp.commands.execute('filebrowser:refresh')")
    listed(page, name).click(button="right")
    with page.expect_download() as saved:
        page.get_by_role("menuitem", name="Download", exact=True).click()
    return saved.value.path().read_text(encoding="utf-8")


def test_from_the_sites_link_to_a_slider_that_changes_the_picture_and_the_verdict(site, page):
    page.goto(f"{site.url}site/notebooks/00_start_here.html")
    page.get_by_role("link", name="Run this notebook in your browser").click()
    notebook = LiveNotebook(page)
    notebook.run_all()
    explorer = notebook.explorer()
    verdict, picture = explorer.locator(".fishlib-verdict"), explorer.locator("img")
    expect(verdict).to_contain_text("x = 30, y = 6.6: stable focus")
    before = picture.screenshot()
    explorer.locator(".noUi-handle").press("ArrowRight")
    expect(verdict).to_contain_text("y = 6.55")

    track = explorer.locator(".noUi-base").bounding_box()
    explorer.locator(".noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] + 5, track["y"], steps=25)
    page.mouse.up()
    expect(verdict).to_contain_text("x = 0, y = 0: stable node")
    assert picture.screenshot() != before


def test_an_edit_survives_a_reload_with_no_save_and_deleting_it_brings_back_the_original(site, page):
    notebook = LiveNotebook(page, f"{site.url}site/live/")
    assert "download" in notebook.cells()[0]["source"].lower()
    page.locator(".jp-MarkdownCell h1").dblclick()
    page.locator(".jp-MarkdownCell .cm-line").first.click()
    page.keyboard.press("Control+Home")
    page.keyboard.type("My own words. ")
    is_saved = "jupyterapp.serviceManager.contents.get('00_start_here.ipynb').then(f => JSON.stringify(f.content))"
    for _ in range(120):
        if "My own words. " in page.evaluate(is_saved):
            break
        page.wait_for_timeout(500)
    page.reload()
    assert LiveNotebook(page).cells()[0]["source"].startswith("My own words. # Start here")

    listed(page, "00_start_here.ipynb").click(button="right")
    page.get_by_role("menuitem", name="Delete").or_(page.get_by_role("menuitem", name="Move to Trash")).click()
    page.locator(".jp-Dialog .jp-mod-warn").click()
    page.locator(".jp-Notebook").wait_for(state="detached")
    assert LiveNotebook(page, f"{site.url}site/live/").cells()[0]["source"].startswith("# Start here")


def test_a_lab_check_passes_only_the_right_answer_and_the_lab_can_be_handed_in(live, page):
    source = nbformat.read(ROOT / "notebooks/labs/source/lab0/lab0.ipynb", as_version=4)
    release = nbformat.read(ROOT / "notebooks/labs/release/lab0/lab0.ipynb", as_version=4)
    answer = next(index for index, cell in enumerate(release.cells) if is_answer(cell) and cell.cell_type == "code")
    check = next(index for index, cell in enumerate(release.cells) if is_check(cell))
    solution = next(cell.source for cell in source.cells if is_answer(cell) and cell.cell_type == "code")
    notebook = live("labs/release/lab0/lab0.ipynb")

    def said_by_the_check(text):
        notebook.set_source(answer, text)
        notebook.run_all()
        return json.dumps(notebook.cells()[check]["outputs"])

    assert "Not started" in said_by_the_check(release.cells[answer].source)
    assert "NotYet" in said_by_the_check(release.cells[answer].source.replace("= ...", "= 123"))
    assert "Correct." in said_by_the_check(solution)

    notebook.command("docmanager:save")
    handed_in = nbformat.reads(download(page, "lab0.ipynb"), as_version=4)
    marked = rebuilt(handed_in, release)
    assert marked.cells[answer].source == solution and not marked.metadata.notes


def test_uploading_a_model_and_catches_and_downloading_a_report(live, page, tmp_path):
    model = tmp_path / "ikan saya.txt"
    model.write_text("x' = r x (1 − x/K) − q E x\nr = 0,36; K = 100; q = 0,01; E = 12", encoding="utf-16")
    albacore = fl.example_catches("albacore")
    rows = [("Tahun", "Produksi", "CPUE"), *zip(albacore.year.tolist(), albacore.catch, albacore.index, strict=True)]
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save(tmp_path / "tuna.xlsx")
    lines = [";".join(map(str, row)).replace(".", ",") for row in rows]
    (tmp_path / "tuna.csv").write_text("\r\n".join(["Données", *lines]), encoding="cp1252")

    notebook = live("06_your_own_model.ipynb")
    for name in ("ikan saya.txt", "tuna.xlsx", "tuna.csv"):
        upload(page, tmp_path / name)
    notebook.execute("import fishlib as fl")
    for name in ("tuna.xlsx", "tuna.csv"):
        assert notebook.execute(f"print(round(fl.fit_stock(fl.read_catches({name!r})).msy, 4))") == "19.4525\n"
    assert notebook.execute("print(fl.read_catches('tuna.csv').title)") == "Données\n"
    for effort, stock in ((12, "66.6"), (9, "75")):  # the second report replaces the first
        code = f"_ = fl.report(fl.Model.read('ikan saya.txt').with_values(E={effort})).save('report.html')"
        assert notebook.execute(code) == ""
        report = download(page, "report.html")
        assert f"x = {stock}" in report and "data:image/" in report
    assert notebook.execute("import os; print([name for name in os.listdir() if 'part' in name])") == "[]\n"


def test_hard_algebra_stops_at_its_limit_and_the_kernel_goes_on(live):
    notebook = live("06_your_own_model.ipynb")
    rates = [
        f"x{i}' = x{i}*(r{i} - a{i}*x{i} - b{i}*x{(i + 1) % 5}/(h{i} + x{i}) + c{i}*x{i - 1 if i else 4})"
        for i in range(5)
    ]
    notebook.execute(
        f"import fishlib as fl; from fishlib.budget import within; hard = fl.Model.parse({';'.join(rates)!r})"
    )
    assert "did not finish within 2 s" in notebook.execute("print(fl.symbolic_equilibria(hard, seconds=2))")
    assert "TimeoutError" in notebook.execute("within(1, pow, 9, 9**9)")
    assert "ZeroDivisionError" in notebook.execute("within(0.2, divmod, 7, 0)")
    # No alarm is left set, and SymPy still works.
    after = "import time; end = time.time() + 0.5\nwhile time.time() < end: pass\n"
    easy = 'print(len(fl.symbolic_equilibria(fl.Model.parse("x\' = r*x*(1 - x/K)"))))'
    assert notebook.execute(after + easy) == "2\n"


def test_a_classroom_server_without_https_runs_the_lessons_and_says_what_it_lacks(site, page):
    notebook = LiveNotebook(page, site.url.replace("127.0.0.1", CLASSROOM) + "site/live/")
    assert page.evaluate("isSecureContext") is False
    notebook.run_all()
    expect(notebook.explorer().locator(".fishlib-verdict")).to_contain_text("stable focus")
    expect(page.locator("#course-notice")).to_contain_text("cannot read or write the files")


def test_a_failed_download_is_said(site, page):
    page.context.route("**/scipy-*.whl", lambda route: route.abort())
    LiveNotebook(page, site.url.replace("127.0.0.1", CLASSROOM) + "site/live/")
    expect(page.locator("#course-notice")).to_contain_text("Python is starting")
    expect(page.locator("#course-notice")).to_contain_text("could not be loaded")
