import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import version

import yaml
from packaging.requirements import Requirement

from tools.run_notebooks import ROOT

PINS = dict(line.split("==") for line in (ROOT / "constraints.txt").read_text().splitlines() if line[0] != "#")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
CONDA = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]


def test_pyproject_pins_and_conda_agree():
    in_conda = dict(line.split("==") for line in CONDA[-1]["pip"])
    assert in_conda.items() <= PINS.items()
    for requirement in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["lab"]):
        assert requirement.specifier.contains(in_conda[requirement.name])
    assert CONDA[0] == "python=" + PROJECT["requires-python"].removeprefix(">=")


def test_the_pinned_versions_are_the_ones_under_test():
    assert all(version(name) == PINS[name] for name in ("numpy", "scipy", "sympy", "matplotlib"))


def test_binder_links_to_the_environment_and_installs_the_package():
    assert (ROOT / "binder" / "environment.yml").resolve() == ROOT / "environment.yml"
    assert os.access(ROOT / "binder" / "postBuild", os.X_OK)
    assert re.search(r"pip install .*\.$", (ROOT / "binder" / "postBuild").read_text(), re.MULTILINE)


def test_repo2dockers_recipe_uses_the_environment(tmp_path):
    shutil.copytree(ROOT / "binder", tmp_path / "binder", symlinks=True)
    for name in ("environment.yml", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    command = [sys.executable, "-m", "repo2docker", "--no-build", "--user-id=1000", "--user-name=student", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    recipe = done.stdout
    assert re.search(r"env update.*binder/environment.yml", recipe) and "binder/postBuild" in recipe
    assert "python=3.11" in done.stdout + done.stderr
