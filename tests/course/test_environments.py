import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import version

import pytest
import yaml
from packaging.requirements import Requirement

from tools.run_notebooks import ROOT

PINS = dict(line.split("==") for line in (ROOT / "constraints.txt").read_text("utf-8").splitlines() if line[0] != "#")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
CONDA = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]


def test_pyproject_pins_and_conda_agree():
    in_conda = dict(line.split("==") for line in CONDA[-1]["pip"])
    assert in_conda.items() <= PINS.items()
    for requirement in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["lab"]):
        assert requirement.specifier.contains(in_conda[requirement.name])
    assert CONDA[0] == "python=" + PROJECT["requires-python"].removeprefix(">=")


def test_the_pinned_versions_are_the_ones_under_test():
    assert all(version(name) == PINS[name] for name in ("numpy", "scipy", "sympy", "matplotlib"))


@pytest.mark.parametrize(("name", "oldest"), [("ipywidgets", "7.7.1"), ("matplotlib", "3.8.4")])
def test_the_versions_of_colab_and_of_the_browser_are_allowed(name, oldest):
    named = [item for item in map(Requirement, PROJECT["dependencies"]) if item.name == name]
    (requirement,) = (item for item in named if not item.marker or item.marker.evaluate({"sys_platform": "emscripten"}))
    assert requirement.specifier.contains(oldest)


def test_binder_has_a_copy_of_the_environment_and_installs_the_package():
    copy, original = ROOT / "binder" / "environment.yml", ROOT / "environment.yml"
    assert copy.read_text("utf-8") == original.read_text("utf-8"), "copy environment.yml into binder/"
    assert re.search(r"pip install .*\.$", (ROOT / "binder" / "postBuild").read_text("utf-8"), re.MULTILINE)


@pytest.mark.skipif(sys.platform == "win32", reason="repo2docker does not support Windows")
def test_repo2dockers_recipe_uses_the_environment(tmp_path):
    shutil.copytree(ROOT / "binder", tmp_path / "binder")
    for name in ("environment.yml", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    command = [sys.executable, "-m", "repo2docker", "--no-build", "--user-id=1000", "--user-name=student", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    recipe = done.stdout
    assert re.search(r"env update.*binder/environment.yml", recipe) and "binder/postBuild" in recipe
    assert "python=3.11" in done.stdout + done.stderr


@pytest.fixture
def git(needs):
    needs(shutil.which("git") and (ROOT / ".git").exists(), "A git checkout")

    def lines(*arguments):
        done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, encoding="utf-8", check=True)
        return done.stdout.splitlines()

    return lines


def test_there_are_no_symbolic_links_and_the_scripts_are_executable(git):
    """Git's own record is read, since a Windows folder keeps neither links nor the executable bit."""
    modes = {line.split("\t")[1]: line[:6] for line in git("ls-files", "--stage")}
    assert [name for name, mode in modes.items() if mode == "120000"] == []
    assert modes[".ci/run"] == modes["binder/postBuild"] == "100755"


def test_windows_can_hold_every_file_name(git):
    names = git("-c", "core.quotePath=false", "ls-files")
    forbidden = re.compile(r'[<>:"|?*\\]|[. ](/|$)|(^|/)(con|prn|aux|nul|com\d|lpt\d)([./]|$)', re.IGNORECASE)
    assert [name for name in names if forbidden.search(name)] == []
    assert len({name.lower() for name in names}) == len(names)


def test_a_windows_checkout_has_the_same_bytes(git, tmp_path):
    names = [".ci/run", "binder/postBuild", "Makefile", "notebooks/00_start_here.ipynb", "docs/cover.png"]
    for system, converts in (("windows", "true"), ("linux", "false")):
        git("-c", f"core.autocrlf={converts}", "checkout-index", f"--prefix={tmp_path.as_posix()}/{system}/", *names)
    for name in names:
        assert (tmp_path / "windows" / name).read_bytes() == (tmp_path / "linux" / name).read_bytes(), name


def test_the_workflow_tries_windows_and_macos_without_make():
    job = yaml.safe_load((ROOT / ".github/workflows/ci.yml").read_text("utf-8"))["jobs"]["without-make"]
    assert {system["os"] for system in job["strategy"]["matrix"]["include"]} == {"windows-latest", "macos-latest"}
    commands = " ".join(step.get("run", "") for step in job["steps"])
    assert "start.py --install" in commands and "make" not in commands
    notebooks = re.search(r"NOTEBOOKS := (.*)", (ROOT / "Makefile").read_text("utf-8"))[1]
    assert f"--nbval {notebooks}" in commands
