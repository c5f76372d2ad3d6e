"""Every lesson, and every lab with its solutions, gives in the browser the text that is stored in it."""

import re

import nbformat
import pytest

from tools.run_notebooks import ROOT, course_notebooks, lessons

PROGRESS = re.compile(r"\r.*\n?")  # a slower machine shows the progress of a long call


def shown(cell):
    """A cell's text, its formulas and tables, and a mark for each picture."""
    parts = []
    for output in cell.get("outputs", []):
        if output["output_type"] == "stream":
            text = "".join(output["text"])
            parts.append(PROGRESS.sub("", text) if output["name"] == "stderr" else text)
        elif output["output_type"] == "error":
            parts.append(f"{output['ename']}: {output['evalue']}")
        else:
            data = output["data"]
            for kind in ("text/plain", "text/markdown", "text/latex"):
                parts.append("".join(data.get(kind, "")))
            if "image/png" in data:
                parts.append("[picture]")
    return "".join(parts)


@pytest.mark.parametrize("path", course_notebooks(), ids=lambda path: path.stem)
def test_a_notebook_gives_its_stored_outputs(path, live):
    stored = nbformat.read(path, as_version=4)
    if path in lessons():
        notebook = live(path.relative_to(ROOT / "notebooks").as_posix())
    else:  # the edition has no solutions, so these are filled into the student's copy
        notebook = live(f"labs/release/{path.stem}/{path.name}")
        notebook.replace_with(stored)
    notebook.command("notebook:clear-all-cell-outputs")
    notebook.run_all()
    differences = []
    for index, (old, new) in enumerate(zip(stored.cells, notebook.cells(), strict=True)):
        if old.cell_type == "code" and (shown(old) != shown(new) or not new["execution_count"]):
            differences.append(f"cell {index}\nstored:  {shown(old)}\nbrowser: {shown(new)}")
    assert not differences, "\n\n".join(differences)
