"""Run notebooks in place, and store outputs that hold nothing that differs from run to run."""

import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parent.parent
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
_WIDGET = "application/vnd.jupyter.widget-view+json"


def course_notebooks() -> list[Path]:
    """The chapters, and then the labs with their solutions."""
    return sorted(ROOT.glob("notebooks/*.ipynb")) + sorted(ROOT.glob("notebooks/labs/source/*/*.ipynb"))


def tidy(notebook: nbformat.NotebookNode) -> None:
    """Number the cell ids, and drop timings, versions and the references to live widgets."""
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = 5
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
        cell.metadata = nbformat.from_dict({k: v for k, v in cell.metadata.items() if k in ("tags", "nbgrader")})
        if "hide-input" in cell.metadata.get("tags", ()):  # the site reads the tag, and JupyterLab this
            cell.metadata.jupyter = {"source_hidden": True}
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(_WIDGET, None)


def run(path: Path) -> None:
    """Execute one notebook. If a cell fails, the file is left as it was."""
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": str(path.parent)}}
    NotebookClient(
        notebook, timeout=300, kernel_name="python3", record_timing=False, coalesce_streams=True, resources=resources
    ).execute()
    tidy(notebook)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for chosen in [Path(name) for name in sys.argv[1:]] or course_notebooks():
        began = time.perf_counter()
        run(chosen)
        print(f"{chosen.name}: {time.perf_counter() - began:.1f} s")
