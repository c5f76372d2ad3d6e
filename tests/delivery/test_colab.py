"""The sliders under a real kernel, with the old Jupyter packages that Colab keeps."""

import html
import json
import os
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from tools.run_notebooks import ROOT

COLAB = ["ipywidgets==7.7.1", "ipykernel==6.17.1", "ipython==7.34.0", "jupyter_client==7.4.9", "traitlets==5.7.1"]
WIDGET = "application/vnd.jupyter.widget-view+json"
SET_UP = """
import warnings
import ipywidgets
import fishlib as fl
assert ipywidgets.__version__ == "7.7.1"
warnings.filterwarnings("error", message="Passing unrecognized arguments")
model = fl.Model.parse("x' = r*x*(1 - x/K) - E*x\\nr = 1  # growth rate\\nK = 10; E = 0.5; x(0) = 2")
catches = fl.Catches(year=range(2000, 2008), catch=[5, 9, 12, 14, 11, 9, 7, 6], index=[9, 8, 7, 5, 4, 4, 4, 5])
"""


def pip(*arguments, **options):
    done = subprocess.run([sys.executable, "-m", "pip", *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


@pytest.fixture(scope="module")
def colab(tmp_path_factory):
    """Variables that put Colab's packages in front of those of the test environment."""
    folder = tmp_path_factory.mktemp("colab")
    pip("install", "--no-compile", "--target", folder, *COLAB)
    return {**os.environ, "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}


@pytest.mark.parametrize("call", ["fl.explore(model)", "fl.explore_fit(catches)"])
def test_the_sliders_are_live_and_have_a_still_picture(call, colab, tmp_path):
    cells = [
        SET_UP,
        f"panel = {call}\npanel",
        "display(panel)",
        "before = repr(panel), bytes(panel.picture.value)\nprint(panel)",
        # As a message from the browser does. The client hears of the redraw only while this cell runs.
        "import asyncio\npanel.sliders['r'].set_state({'value': 0.9})\nawait asyncio.sleep(0.1)",
        "assert repr(panel) != before[0] and bytes(panel.picture.value) != before[1]\nprint(panel.verdict)",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    NotebookClient(notebook, kernel_name="python3", timeout=180).execute(cwd=tmp_path, env=colab)

    sent = notebook.metadata.widgets["application/vnd.jupyter.widget-state+json"]["state"]
    for cell in notebook.cells[1:3]:
        (output,) = cell.outputs
        assert sent[output.data[WIDGET]["model_id"]]["model_name"] == "VBoxModel"
        assert output.data["image/png"].startswith("iVBOR")
        assert output.data["text/plain"] == notebook.cells[3].outputs[0].text.strip()
    states = [widget["state"] for widget in sent.values()]
    verdict = html.escape(notebook.cells[-1].outputs[0].text.strip())
    assert any(verdict in str(state.get("value")) for state in states)
    if call == "fl.explore(model)":
        assert "growth rate" in [state.get("description_tooltip") for state in states]


def test_installing_the_course_leaves_colabs_packages_alone(colab):
    report = json.loads(pip("install", "--quiet", "--dry-run", "--report", "-", ROOT, env=colab))
    assert [item["metadata"]["name"] for item in report["install"]] == ["fishlib-course"]
