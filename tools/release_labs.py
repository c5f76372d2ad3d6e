"""Generate the students' copy of each lab from its source, with nbgrader."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from tools.run_notebooks import ROOT, tidy

LABS = ROOT / "notebooks" / "labs"


def nbgrader(course: Path, *arguments: str) -> None:
    """Run one nbgrader command in a course folder."""
    # nbgrader looks for alembic on the PATH, and the environment may not be activated.
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, "-m", "nbgrader", *arguments]
    done = subprocess.run(command, cwd=course, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"nbgrader {' '.join(arguments)} failed:\n{done.stderr}")


def new_course(folder: Path) -> Path:
    """A scratch copy of the labs' sources, so that nbgrader's database stays out of the project."""
    shutil.copytree(LABS / "source", folder / "source", ignore=shutil.ignore_patterns(".ipynb_checkpoints"))
    shutil.copy(LABS / "nbgrader_config.py", folder)
    return folder


def released(course: Path) -> dict[Path, nbformat.NotebookNode]:
    """Each students' notebook, by its path under the labs' folder."""
    notebooks = {}
    for source in sorted(course.glob("source/*/*.ipynb")):
        nbgrader(course, "generate_assignment", source.parent.name)
        path = Path("release", source.parent.name, source.name)
        notebooks[path] = nbformat.read(course / path, as_version=4)
        tidy(notebooks[path])
    return notebooks


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for relative, notebook in released(new_course(Path(scratch))).items():
            (LABS / relative).parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, LABS / relative)
