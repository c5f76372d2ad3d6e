"""start.py and the Makefile, in a tiny project whose `venv`, `pip` and `fishlib` are stand-ins. No network is used."""

import ast
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tools.run_notebooks import ROOT

# `python -m venv` finds this in the working folder. It makes a real environment, and copies in the stand-in pip.
VENV = """
import os, pathlib, shutil, sys
if __name__ == "__main__":
    del sys.path[0]
    import venv
    venv.create(sys.argv[1], symlinks=os.name != "nt")
    if os.environ.get("FAULT") == "venv":
        sys.exit("The environment was not finished.")
    shutil.copy("stand_in_pip.py", next(pathlib.Path(sys.argv[1]).rglob("site-packages")) / "pip.py")
"""
PIP = """
import json, os, pathlib, sys, time
if __name__ == "__main__":
    fault, pins = os.environ.get("FAULT"), pathlib.Path(sys.argv[sys.argv.index("--constraint") + 1]).read_text()
    with open("pip.log", "a") as log:
        print(json.dumps({"arguments": sys.argv[1:], "pins": pins.split()}), file=log)
    while fault == "slow" and not os.path.exists("go"):
        time.sleep(0.02)
    if fault in ("SIGINT", "SIGKILL"):
        import signal
        os.kill(os.getppid(), getattr(signal, fault))
        sys.exit(1)
    if fault == "offline":
        sys.exit("WARNING: Retrying (Retry(total=0))\\nERROR: No matching distribution found for numpy")
    if fault == "no wheels" or (fault == "no pinned wheels" and "numpy==" in pins):
        sys.exit("ERROR: ResolutionImpossible")
"""
FILES = {
    "pyproject.toml": "[project.optional-dependencies]\nlab = []\ndev = []\nsite = []\nlite = []\nbench = []\n",
    "constraints.txt": "numpy==2.4.6\nsympy==1.14.0\n",
    "venv.py": VENV,
    "stand_in_pip.py": PIP,
    "fishlib.py": "import sys\nprint('opened', sys.argv[1:])\nsys.exit(7 * ('--fail' in sys.argv))",
}
# An outer `make test PYTHON=x` must not reach the inner make.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "PYTHON", "ARGS"))}
not_on_windows = pytest.mark.skipif(sys.platform == "win32", reason="needs links, signals or make")


class Project:
    def __init__(self, folder):
        self.folder, self.venv = folder, folder / ".venv"
        self.python = self.venv / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")

    def run(self, *command, fault="", status=0, **variables):
        environment = {**ENVIRONMENT, "FAULT": fault, **variables}
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, timeout=120)
        said = (done.stdout + done.stderr).decode(errors="replace")
        assert done.returncode == status and "Traceback" not in said, said
        return said

    def start(self, *arguments, python=sys.executable, **options):
        return self.run(python, "start.py", *arguments, **options)

    def installs(self):
        log = self.folder / "pip.log"
        return [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []

    def made_by(self):
        return self.run(self.python, "-c", "import sys; print(sys.base_prefix)").strip()

    def mark(self):
        """A file that goes when .venv is made again."""
        (self.venv / "mark").touch()
        return self.venv / "mark"


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "my course é"
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    for name in ("start.py", "Makefile"):
        shutil.copy(ROOT / name, folder)
    return Project(folder)


@pytest.fixture
def other_python(tmp_path):
    """A second installation: a copy of the interpreter, which shares the library."""
    if sys.platform != "linux":
        pytest.skip("a copied interpreter is known to run only on Linux")
    python = tmp_path / "other" / "bin" / "python3"
    python.parent.mkdir(parents=True)
    shutil.copy(os.path.realpath(sys._base_executable), python)
    (tmp_path / "other" / sys.platlibdir).symlink_to(Path(sys.base_prefix, sys.platlibdir))
    return python


def test_one_command_installs_and_opens_and_the_second_only_opens(project):
    assert "opened ['lab', 'notebooks', '--no-browser']" in project.start("--no-browser")
    assert project.start("--fail", status=7).startswith("opened")
    (install,) = project.installs()
    assert install["arguments"][-1] == ".[lab]" and "numpy==2.4.6" in install["pins"]


def test_it_can_be_started_from_another_folder(project, tmp_path):
    assert "opened" in Project(tmp_path).run(sys.executable, project.folder / "start.py")
    assert project.venv.exists()


def test_only_new_extras_or_new_pins_install_again(project):
    project.start()
    mark = project.mark()
    project.start("--install", "lab", "dev")
    (project.folder / "constraints.txt").touch()
    assert project.start("--install", "lab", "dev") == ""
    (project.folder / "constraints.txt").write_text("numpy==3\n")
    project.start()
    assert [install["arguments"][-1] for install in project.installs()] == [".[lab]", ".[dev]", ".[lab]"]
    assert mark.exists()


def test_a_wrong_extra_or_a_lone_script_is_explained(project):
    assert "invalid choice" in project.start("--install", "labs", status=2)
    (project.folder / "pyproject.toml").unlink()
    assert "extract all" in project.start(status=1) and not project.venv.exists()


def test_an_old_python_is_told_what_to_do(project):
    ast.parse((ROOT / "start.py").read_text("utf-8"), feature_version=(3, 6))
    as_old = "import runpy, sys; sys.version_info = (3, 10, 0); runpy.run_path('start.py', run_name='__main__')"
    said = project.run(sys.executable, "-c", as_old, status=1)
    assert "needs Python 3.11 or later" in said and "start.py --use-this-python" in said


@pytest.mark.parametrize("has_ensurepip", [False, True])
def test_a_failure_to_make_venv_is_named_and_the_next_try_works(project, has_ensurepip):
    (project.folder / "ensurepip.py").write_text("" if has_ensurepip else "raise ImportError")
    said = project.start(fault="venv", status=1)
    assert ("was not finished" if has_ensurepip else f"apt install python3.{sys.version_info.minor}-venv") in said
    assert not project.venv.exists() and "opened" in project.start()


def test_a_venv_left_without_pip_is_made_again(project):
    project.run(sys.executable, "-m", "venv", ".venv", fault="venv", status=1)
    said = project.start()
    assert "has no pip" in said and "opened" in said


@pytest.mark.parametrize(("age", "installs"), [(0, 0), (100, 1)])
def test_a_healthy_venv_with_a_touched_stamp_is_adopted(project, age, installs):
    project.run(sys.executable, "-m", "venv", ".venv")
    mark, stamp = project.mark(), project.venv / "has-lab"
    stamp.touch()
    os.utime(stamp, (stamp.stat().st_mtime + 1 - age,) * 2)
    project.start("--use-this-python")
    assert mark.exists() and len(project.installs()) == installs


def test_a_venv_whose_python_has_gone_is_made_again(project, other_python):
    project.start(python=other_python)
    other_python.unlink()
    said = project.start()
    assert "does not run any more" in said and "opened" in said


@pytest.mark.parametrize("is_copy", [False, True])
def test_a_moved_or_copied_folder_gets_its_own_venv(project, is_copy):
    project.start()
    moved = Project(project.folder.with_name("moved"))
    shutil.copytree(project.folder, moved.folder, symlinks=True)
    if not is_copy:
        shutil.rmtree(project.folder)
    assert "moved or copied" in moved.start() and len(moved.installs()) == 2
    assert moved.start().startswith("opened")


@pytest.mark.parametrize("name", [".venv", ".venv/bin/my notes.txt", ".venv.replaced/my notes.txt"])
def test_what_is_not_a_virtual_environment_is_never_deleted(project, name):
    path = project.folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("my work")
    assert "not a virtual environment" in project.start("--use-this-python", status=1)
    assert path.read_text() == "my work"


def test_a_venv_of_empty_folders_is_used(project):
    (project.venv / "include").mkdir(parents=True)
    assert "opened" in project.start()


@not_on_windows
def test_a_linked_venv_is_not_replaced(project, tmp_path):
    project.run(sys.executable, "-m", "venv", tmp_path / "elsewhere", fault="venv", status=1)
    project.venv.symlink_to(tmp_path / "elsewhere")
    assert "is a link" in project.start(status=1) and project.python.exists()


@not_on_windows
@pytest.mark.parametrize(("signal", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_an_interrupted_install_is_finished_by_the_next_try(project, signal, status):
    project.start(fault=signal, status=status)
    packages = next(project.venv.rglob("site-packages"))
    for name in ("half-1.dist-info/METADATA", "whole-1.dist-info/INSTALLER"):
        (packages / name).parent.mkdir()
        (packages / name).touch()
    assert "opened" in project.start() and len(project.installs()) == 2
    assert [path.name for path in packages.glob("*.dist-info")] == ["whole-1.dist-info"]


def test_a_second_start_waits_for_the_first(project):
    command = [sys.executable, "start.py", "--install", "lab"]
    options = {"cwd": project.folder, "env": {**ENVIRONMENT, "FAULT": "slow"}, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **options) as first:
        while first.poll() is None and not (project.folder / "pip.log").exists():
            time.sleep(0.02)
        with subprocess.Popen(command, **options) as second:
            said = second.stderr.readline()
            (project.folder / "go").touch()
            assert first.wait() == second.wait() == 0
    assert b"Waiting" in said and len(project.installs()) == 1


@pytest.mark.parametrize(("fault", "status"), [("venv", 1), ("offline", 1), ("no wheels", 1), ("SIGKILL", -9)])
def test_the_old_venv_outlives_a_new_python_that_fails(project, other_python, fault, status):
    project.start()
    mark = project.mark()
    project.start("--use-this-python", python=other_python, fault=fault, status=status)
    assert "opened" in project.start(fault="offline")
    assert mark.exists() and not (project.folder / ".venv.replaced").exists()


def test_another_python_is_used_only_when_asked_for_even_after_a_move(project, other_python):
    project.start(python=other_python)
    moved = Project(project.folder.rename(project.folder.with_name("moved")))
    assert "add --use-this-python" in moved.start() and moved.made_by() == str(other_python.parents[1])


def test_without_pinned_wheels_others_are_used_with_a_warning(project):
    assert "Warning: the tested versions" in project.start(fault="no pinned wheels")
    assert "Warning: the tested versions" in project.start()
    pinned, unpinned = project.installs()
    assert unpinned["pins"] == ["sympy==1.14.0"]
    assert all("--only-binary :all:" in " ".join(install["arguments"]) for install in (pinned, unpinned))


def test_without_any_wheels_it_stops_and_names_a_python_that_works(project):
    said = project.start(fault="no wheels", status=1)
    assert "no ready-made wheel" in said and "Install Python 3." in said and "opened" not in said


def test_a_network_failure_does_not_drop_the_pins(project):
    assert "internet connection" in project.start(fault="offline", status=1) and len(project.installs()) == 1
    assert "Warning" not in project.start()


@not_on_windows
def test_make_follows_python_and_otherwise_keeps_the_venv(project, other_python, needs, tmp_path):
    needs(shutil.which("make"), "make")
    assert "'--no-browser']" in project.run("make", "lab", f"PYTHON={sys.executable}", "ARGS=--no-browser")
    project.run("make", "lab", f"PYTHON={other_python}")
    assert project.made_by() == str(other_python.parents[1])

    too_old = tmp_path / "python3"
    too_old.write_text("#!/bin/sh\nexit 1\n")
    too_old.chmod(0o755)
    mark, stamps = project.mark(), [f".venv/has-{extra}" for extra in ("lab", "dev", "site", "lite", "bench")]
    project.run("make", "-j2", *stamps, PATH=f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    project.run("make", "lab", "PYTHON=no-such-python", status=2)
    assert mark.exists() and all((project.folder / stamp).exists() for stamp in stamps)
    assert len(project.installs()) == 6


@not_on_windows
def test_make_recovers_from_a_venv_without_pip(project, needs):
    needs(shutil.which("make"), "make")
    project.run(sys.executable, "-m", "venv", ".venv", fault="venv", status=1)
    assert "opened" in project.run("make", "lab", PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
