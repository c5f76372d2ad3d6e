import ast
import re

import nbformat
import pytest
from nbgrader.api import Gradebook

from tools.release_labs import LABS, nbgrader, new_course, released

PARTLY_WRONG = {"answer1": "steady = K * (1 - q * E / r)", "answer4": "k_limit = 7"}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = new_course(tmp_path_factory.mktemp("course"))
    return folder, released(folder)


def cell_id(cell):
    return cell.metadata.nbgrader.grade_id


def source_of(path):
    return nbformat.read(LABS / "source" / path.relative_to("release"), as_version=4)


def test_the_students_copies_are_current(course):
    assert len(course[1]) == 6
    for path, notebook in course[1].items():
        assert nbformat.read(LABS / path, as_version=4) == notebook, "run make notebooks"


def test_no_solution_leaks(course):
    for path, notebook in course[1].items():
        visible = "\n".join(cell.source for cell in notebook.cells)
        assert not any(cell.get("outputs") for cell in notebook.cells) and "SOLUTION" not in visible
        solutions = [cell.source for cell in source_of(path).cells if cell.metadata.nbgrader.solution]
        assert len(solutions) == 6 == visible.count("raise NotImplementedError")
        for solution in solutions:
            lines = [line.strip() for line in solution.splitlines() if len(line.strip()) > 20]
            assert lines and not [line for line in lines if line in visible]
        # A check may name the answer's variable, but what it compares with must be a fingerprint.
        for cell in notebook.cells:
            if cell.source.startswith("check("):
                assert re.fullmatch("[0-9a-f]{8}", ast.parse(cell.source).body[0].value.args[1].value)


def test_marks_from_nbgrader(course):
    folder, notebooks = course
    for path in notebooks:
        solved = {cell_id(cell): cell.source for cell in source_of(path).cells if cell.metadata.nbgrader.solution}
        students = {"full": solved, "blank": {}} | ({"partly": solved | PARTLY_WRONG} if path.stem == "lab0" else {})
        for student, answers in students.items():
            copy = nbformat.read(folder / path, as_version=4)
            for cell in copy.cells:
                cell.source = answers.get(cell_id(cell), cell.source)
            submitted = folder / "submitted" / student / path.relative_to("release")
            submitted.parent.mkdir(parents=True)
            nbformat.write(copy, submitted)
        nbgrader(folder, "autograde", path.stem)
    with Gradebook(f"sqlite:///{folder / 'gradebook.db'}") as book:
        marks = {(s.student_id, a.name): s.score for a in book.assignments for s in a.submissions}
        assert {assignment.max_score for assignment in book.assignments} == {17}
    expected = {(student, path.stem): mark for path in notebooks for student, mark in (("full", 17), ("blank", 0))}
    assert marks == expected | {("partly", "lab0"): 17 - 2 - 3}
