"""The Python packages of the browser edition: those that Pyodide builds, and the pure ones that go beside them."""

import hashlib
import json
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PYODIDE_VERSION = "0.27.7"
PUBLIC_PYODIDE = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"

FROM_PYODIDE = ["numpy", "scipy", "matplotlib", "ipython", "jedi", "micropip"]
FOR_THE_KERNEL = ["micropip", "piplite", "ssl", "sqlite3", "ipykernel", "comm", "pyodide_kernel", "jedi", "ipython"]
# Pyodide lacks these, or has too old a SymPy. Their versions are those in constraints.txt.
_PURE = ["sympy", "mpmath", "ipywidgets", "comm", "openpyxl", "et-xmlfile", "defusedxml"]
_SLIDERS = "jupyterlab-widgets==3.0.15"  # later ones need a newer JupyterLab than JupyterLite 0.6 holds
_RUNTIME = ["pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json"]
# The notebooks are served as files, and nobody runs SymPy's own tests here.
_NEVER_USED = re.compile(r"fishlib/course/|(sympy|mpmath)/(.*/)?(tests|benchmarks)/")


class BuildError(Exception):
    """The edition cannot be built. The message says why."""


def _run(name: str, *command: str | Path, cwd: Path) -> None:
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BuildError(f"{name} failed:\n{(done.stdout + done.stderr)[-3000:]}")


def run_module(module: str, *arguments: str | Path, cwd: Path) -> None:
    """Run a Python tool quietly, and give its last words if it fails."""
    _run(module, sys.executable, "-m", module, *arguments, cwd=cwd)


def gather_wheels(scratch: Path, kernel_wheels: Path) -> list[Path]:
    """Our wheel, the pure packages that it needs, and the kernel's own."""
    whole, slim = scratch / "whole wheels", scratch / "wheels"
    run_module("build", "--wheel", "--outdir", whole, ROOT, cwd=scratch)
    options = ["--no-deps", "--only-binary=:all:", "--constraint", str(ROOT / "constraints.txt"), "--dest", str(whole)]
    run_module("pip", "download", *options, *_PURE, cwd=scratch)
    slim.mkdir()
    for wheel in whole.glob("*.whl"):
        with zipfile.ZipFile(wheel) as old, zipfile.ZipFile(slim / wheel.name, "w") as new:
            for entry in old.infolist():
                if not _NEVER_USED.match(entry.filename):
                    new.writestr(entry, old.read(entry))
    of_kernel = [wheel for wheel in kernel_wheels.glob("*.whl") if not wheel.name.startswith("widgetsnbextension")]
    return sorted([*slim.glob("*.whl"), *of_kernel])


def sliders_extension(scratch: Path) -> Path:
    """The wheel with the part of the sliders that runs in the page."""
    run_module("pip", "download", "--no-deps", "--only-binary=:all:", "--dest", "sliders", _SLIDERS, cwd=scratch)
    return next(scratch.glob("sliders/*.whl"))


def files_to_bundle(pyodide: Path) -> list[Path]:
    """The runtime and the packages that the course needs, each checked against Pyodide's own list."""
    fix = f"PYODIDE must name a folder with Pyodide {PYODIDE_VERSION} and its packages, as in its full release."
    if missing := [name for name in _RUNTIME if not (pyodide / name).is_file()]:
        raise BuildError(f"{pyodide} has no {missing[0]}. {fix}")
    try:
        lock = json.loads((pyodide / "pyodide-lock.json").read_text(encoding="utf-8"))
        version, known = lock["info"]["version"], lock["packages"]
    except (ValueError, KeyError, TypeError):
        raise BuildError(f"{pyodide / 'pyodide-lock.json'} is damaged. {fix}") from None
    if version != PYODIDE_VERSION:
        raise BuildError(f"{pyodide} holds Pyodide {version}. {fix}")

    waiting, needed = list(FROM_PYODIDE), {}
    while waiting:
        package = known[waiting.pop().replace("_", "-")]
        if package["file_name"] not in needed:
            needed[package["file_name"]] = package["sha256"]
            waiting += package["depends"]
    for name, digest in needed.items():
        if not (pyodide / name).is_file():
            raise BuildError(f"{pyodide} has no {name}. {fix}")
        if hashlib.sha256((pyodide / name).read_bytes()).hexdigest() != digest:
            raise BuildError(f"{pyodide / name} is damaged: its checksum is wrong. Download it again.")
    return [pyodide / name for name in (*_RUNTIME, *needed)]


def add_bytecode(pyodide: Path, wheels: list[Path]) -> bool:
    """Compile ahead what each new kernel would compile. It is a larger download, so it suits a local server."""
    if not (node := shutil.which("node")):
        print("Node.js was not found, so the Python code is not compiled ahead. Notebooks will start more slowly.")
        return False
    _run("node", node, Path(__file__).with_name("compile.cjs"), pyodide, pyodide, *FROM_PYODIDE, *wheels, cwd=pyodide)
    return True
