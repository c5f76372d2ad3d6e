import ast
import subprocess
import sys
from pathlib import Path

import jedi
import pytest

import fishlib as fl

HEAVY = {"scipy", "matplotlib", "ipywidgets", "sympy", "numpy"}


def loaded_by(code):
    report = "; import sys; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code + report], capture_output=True, text=True, check=True)
    return HEAVY & set(done.stdout.split())


@pytest.mark.parametrize(
    ("code", "loaded"),
    [
        ("import fishlib as fl; assert set(fl.__all__) <= set(dir(fl))", set()),
        ("import fishlib.cli", set()),
        ('import fishlib as fl; fl.Model.parse("x\' = -x")', {"sympy", "numpy"}),
        ('import fishlib as fl; fl.simulate(fl.Model.parse("x\' = -x; x(0) = 1"), 1)', {"sympy", "numpy", "scipy"}),
    ],
)
def test_only_what_is_used_is_loaded(code, loaded):
    assert loaded_by(code) == loaded


def test_modules_are_still_reached_through_the_package():
    assert loaded_by("import fishlib; fishlib.steady.results.Equilibrium; fishlib.papers.PAPERS")


def test_the_names_for_type_checkers_are_the_names_that_load():
    tree = ast.parse(Path(fl.__file__).read_text("utf-8"))
    block = next(node for node in tree.body if isinstance(node, ast.If))
    homes = {alias.name: node.module.removeprefix("fishlib.") for node in block.body for alias in node.names}
    assert homes == fl._HOMES and sorted(homes) == sorted(fl.__all__)
    assert all(getattr(fl, name) is getattr(sys.modules[f"fishlib.{home}"], name) for name, home in homes.items())


def test_an_editor_completes_a_name_and_knows_its_arguments():
    assert [item.name for item in jedi.Script("import fishlib as fl\nfl.fit_s").complete()] == ["fit_stock"]
    assert "free_start" in jedi.Script("import fishlib as fl\nfl.fit_stock(").get_signatures()[0].to_string()


@pytest.mark.parametrize("name", ["simulat", "__main__", "a.b", ""])
def test_an_unknown_name_is_an_attribute_error(name):
    assert not hasattr(fl, name) and not hasattr(fl.steady, name)
