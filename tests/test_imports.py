import ast
from pathlib import Path

import pytest

import fishlib

ORDER = ["linear", "steady", "bifurcation", "delay", "periodic", "regimes", "harvest", "reporting"]
PACKAGE = Path(fishlib.__file__).parent


@pytest.mark.parametrize("name", ORDER[:-1])
def test_the_analyses_import_one_way(name):
    later = ORDER[ORDER.index(name) + 1 :]
    files = [*PACKAGE.glob(f"{name}.py"), *PACKAGE.glob(f"{name}/*.py")]
    assert files
    for path in files:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not set(later) & set(node.module.split(".")), path
