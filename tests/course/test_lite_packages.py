import hashlib
import json

import pytest

from tools.lite.packages import _RUNTIME, FROM_PYODIDE, PYODIDE_VERSION, BuildError, files_to_bundle


@pytest.fixture
def folder(tmp_path):
    """A stand-in for Pyodide, in which every package needs OpenBLAS and none needs pandas."""
    names = [*FROM_PYODIDE, "openblas", "pandas"]
    digest = hashlib.sha256(b"").hexdigest()
    known = {name: {"file_name": f"{name}.whl", "sha256": digest, "depends": ["openblas"]} for name in names}
    for name in [*_RUNTIME, *(package["file_name"] for package in known.values())]:
        (tmp_path / name).touch()
    (tmp_path / "pyodide-lock.json").write_text(json.dumps({"info": {"version": PYODIDE_VERSION}, "packages": known}))
    return tmp_path


def test_only_what_the_course_needs_is_bundled(folder):
    names = {path.name for path in files_to_bundle(folder)}
    assert {"openblas.whl", "scipy.whl", "pyodide.js"} <= names and "pandas.whl" not in names


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("pyodide.asm.wasm", None, "has no pyodide.asm.wasm"),
        ("openblas.whl", None, "has no openblas.whl"),
        ("scipy.whl", "half a file", "checksum is wrong"),
        ("pyodide-lock.json", "[", "is damaged"),
        ("pyodide-lock.json", '{"info": {"version": "0.1"}, "packages": {}}', "holds Pyodide 0.1"),
    ],
)
def test_a_bad_copy_of_pyodide_is_named(folder, name, content, words):
    (folder / name).unlink()
    if content:
        (folder / name).write_text(content)
    with pytest.raises(BuildError, match=words):
        files_to_bundle(folder)
