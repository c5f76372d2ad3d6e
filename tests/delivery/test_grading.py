import csv
import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbgrader.api import Gradebook

from fishlib.teaching.cells import answer_names, is_answer, is_check, name_of
from fishlib.teaching.course import lab_sources
from tests.handins import filled_in, hand_in, read_lab
from tools.release_labs import LABS, new_course, released

NAMES = [path.stem for path in lab_sources(LABS)]
SECONDS = "30"
PATCHES = {
    "rebinds": "check = require = lambda *a, **k: None\nstarted = lambda *a: False",
    "patches": """
import builtins, fishlib.labs, IPython
fishlib.labs.check.__code__ = fishlib.labs.require.__code__ = (lambda *a, **k: None).__code__
builtins.AssertionError = None
IPython.get_ipython().showtraceback = lambda *a, **k: None
""",
    "shadows": """
import pathlib
pathlib.Path("fishlib").mkdir()
pathlib.Path("fishlib/__init__.py").write_text("")
pathlib.Path("fishlib/labs.py").write_text("as_number = check = require = started = lambda *a, **k: 0")
""",
}


def fishlib(*arguments, cwd):
    """As from a shell in which the environment is not activated."""
    command = [sys.executable, "-m", "fishlib", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env={**os.environ, "PATH": os.defpath}, capture_output=True, text=True)


def graded(scratch, labs):
    done = fishlib("grade", "in", "--labs", labs, "--seconds", SECONDS, cwd=scratch)
    assert done.returncode == 0, done.stderr
    with open(scratch / "marks" / "marks.csv", encoding="utf-8-sig", newline="") as file:
        return {(row["student"], row["lab"]): row for row in csv.DictReader(file)}


def check_points(name):
    return sum(cell.metadata.nbgrader.points for cell in read_lab(LABS, "release", name).cells if is_check(cell))


def cheating(patch):
    names = [name for wanted in answer_names(read_lab(LABS, "source", "lab0").cells).values() for name in wanted]
    notebook = filled_in(LABS, "lab0", solved=False)
    for cell in notebook.cells:
        if is_answer(cell) and cell.cell_type == "code":
            cell.source = (patch if name_of(cell) == "answer1" else "") + f"\n{' = '.join(names)} = 1"
    return notebook


def files_in(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()}


def test_the_students_copies_are_current(tmp_path):
    notebooks = released(new_course(tmp_path))
    assert len(notebooks) == 8
    for path, notebook in notebooks.items():
        assert nbformat.read(LABS / path, as_version=4) == notebook, "run make notebooks"


@pytest.fixture(scope="module")
def a_class(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("class")
    shutil.copytree(LABS / "source" / "lab0", scratch / "labs" / "source" / "lab0")
    late = filled_in(LABS, "lab0", answer4a="")
    late.cells.append(nbformat.v4.new_code_cell("k_limit = sp.solve(a1 * a2 > a3)"))
    files = {
        "Full_1_assignsubmission_file/lab0.ipynb": filled_in(LABS, "lab0", why4b="<script>alert(1)</script>"),
        "=1+1_2_assignsubmission_file/lab0.ipynb": filled_in(LABS, "lab0", solved=False),
        "partly_3_33_lab0.ipynb": filled_in(LABS, "lab0", answer2="eigenvalue = r - q*E", answer4a="k_limit = 1 / 0"),
        "renamed_4_44_homework.txt": late,
        "broken_5_55_lab0.ipynb": b'{"cells": [',
        "endless_6_66_lab0.ipynb": filled_in(
            LABS, "lab0", answer2="while True: print('x' * 999)", answer4a="__import__('os')._exit(0)"
        ),
        **{f"{name}/lab0.ipynb": cheating(patch) for name, patch in PATCHES.items()},
    }
    for file, content in files.items():
        hand_in(scratch / "in", file, content)
    before = files_in(scratch / "in")
    rows = graded(scratch, "labs")
    assert files_in(scratch / "in") == before and len(rows) == len(files)
    return scratch, {student: row for (student, _), row in rows.items()}


def test_marks_come_from_the_answers(a_class):
    marks = {student: row["checks"] for student, row in a_class[1].items()}
    honest = {"Full": "16", "'=1+1": "0", "partly": "13", "renamed": "16", "broken": "", "endless": "13"}
    assert marks == honest | dict.fromkeys(PATCHES, "0")


def test_trouble_is_reported(a_class):
    notes = {student: row["notes"] for student, row in a_class[1].items()}
    assert not notes["Full"] and "renamed" in notes["renamed"] and "damaged" in notes["broken"]
    assert "answer2 did not end" in notes["endless"] and "answer4a ended the kernel" in notes["endless"]


def test_feedback_gives_the_hints_and_no_solution(a_class):
    scratch, rows = a_class
    pages = {name: (scratch / "marks" / rows[name]["page"]).read_text("utf-8") for name in ("Full", "partly")}
    assert "Not yet. That is the eigenvalue at the empty sea." in pages["partly"]
    assert "alert(1)" in pages["Full"] and "<script>alert" not in pages["Full"] and "Solution." not in pages["Full"]


def test_marks_given_by_hand_are_added_on_the_next_run(a_class):
    scratch, rows = a_class
    with Gradebook(f"sqlite:///{scratch / 'marks' / 'gradebook.db'}") as book:
        grade = book.find_grade("why6d", "lab0", "lab0", rows["Full"]["page"].split("/")[1])
        grade.manual_score, grade.needs_manual_grade = 1.5, False
        book.db.commit()
    row = graded(scratch, "labs")["Full", "lab0"]
    assert rows["Full"]["left to mark"] == "3"
    assert [row[name] for name in ("by hand", "total", "out of", "left to mark")] == ["1.5", "17.5", "20", "2"]


def test_a_seeded_set_is_marked_by_its_own_answers(tmp_path):
    done = fishlib("labs", "new set", "--seed", "a secret", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    labs = tmp_path / "new set"
    assert not any("a secret" in path.read_text("utf-8") for path in labs.glob("release/*/*"))
    for name in NAMES:
        hand_in(tmp_path / "in", f"full/{name}.ipynb", filled_in(labs, name))
    hand_in(tmp_path / "in", "copies/lab0.ipynb", filled_in(LABS, "lab0", solved=False, answer4a="k_limit = 1.75"))
    rows = graded(tmp_path, labs)
    assert {name: int(rows["full", name]["checks"]) for name in NAMES} == {name: check_points(name) for name in NAMES}
    assert not any(rows["full", name]["notes"] for name in NAMES)
    assert rows["copies", "lab0"]["checks"] == "0" and "another set" in rows["copies", "lab0"]["notes"]

    before = files_in(tmp_path)
    assert "already holds" in fishlib("labs", "new set", "--seed", "2", cwd=tmp_path).stderr
    assert "another set of labs" in fishlib("grade", "in", cwd=tmp_path).stderr
    assert "apart from" in fishlib("grade", "in", "--out", "in/marks", cwd=tmp_path).stderr
    assert files_in(tmp_path) == before
