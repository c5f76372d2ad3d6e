import os
import shutil
import subprocess
import sys
import venv

import pytest

from tools.run_notebooks import ROOT

ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def from_wheel(scratch):
    run(sys.executable, "-m", "build", "--outdir", scratch, ROOT, cwd=scratch)  # by way of the source archive
    return next(scratch.glob("*.whl"))


def from_git(scratch):
    """A repository of the files as they are now, whether or not they are committed."""
    repository = scratch / "repository"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, repository / name)
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m test"):
        run("git", *command.split(), cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("source", [from_wheel, from_git])
def test_a_clean_install_runs_a_notebook(source, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    tools = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    install = [tools / "python", "-m", "pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt"]
    run(*install, source(tmp_path), "nbclient", "ipykernel", cwd=tmp_path)
    assert str(tmp_path) in run(tools / "python", "-c", "import fishlib; print(fishlib.__file__)", cwd=tmp_path)
    assert "Wrote 31 files" in run(tools / "fishlib", "copy", "course", "--solutions", cwd=tmp_path)
    run(tools / "jupyter-execute", "01_polluted_water.ipynb", cwd=tmp_path / "course")
