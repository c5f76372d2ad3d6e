"""Build the browser edition into site/live."""

import argparse
import json
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

import nbformat

from fishlib.cli import FIRST_NOTEBOOK, copy_course
from tools.lite import packages
from tools.lite.packages import ROOT, BuildError

TARGET = ROOT / "site" / "live"
_KERNEL = Path(sysconfig.get_path("data"), "share/jupyter/labextensions/@jupyterlite/pyodide-kernel-extension")
_MANUAL = ("model-format.md", "claims-format.md", "catch-format.md", "report.md", "methods.md", "glossary.md")
_SETTINGS = {
    "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 5},  # seconds: a closed tab loses little
    "@jupyterlab/apputils-extension:themes": {"adaptive-theme": True},
}
_OPEN_THE_LAUNCHER = "await import('./config-utils.js');"
_OPEN_THE_FIRST_NOTEBOOK = f"location.replace('lab/index.html' + (location.search || '?path={FIRST_NOTEBOOK}'));"


def build(target: Path, pyodide: Path | None) -> None:
    """With ``pyodide``, the parts of that folder that the course needs are copied in. A failure leaves ``target``."""
    bundled = packages.files_to_bundle(pyodide) if pyodide else []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        wheels = packages.gather_wheels(scratch, _KERNEL / "static" / "pypi")
        _write_contents(scratch / "files")
        _run_jupyterlite(scratch, is_offline=bool(pyodide))

        built = scratch / "built"
        _copy_into(built / "python" / "wheels", wheels)
        _copy_into(built / "python" / "pyodide", bundled)
        has_bytecode = bool(pyodide) and packages.add_bytecode(built / "python" / "pyodide", wheels)
        plan: dict[str, object] = {
            "hasBytecode": has_bytecode,
            "pyodide": "pyodide/" if pyodide else packages.PUBLIC_PYODIDE,
            "fromPyodide": packages.FROM_PYODIDE,
            "wheels": [f"wheels/{wheel.name}" for wheel in wheels],
        }
        _add_scripts(built, plan)
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(built, target)


def _add_scripts(built: Path, plan: dict[str, object]) -> None:
    loader = Path(__file__).with_name("loader.js").read_text(encoding="utf-8")
    (built / "python" / "loader.js").write_text(f"const PLAN = {json.dumps(plan)};\n{loader}", encoding="utf-8")
    shutil.copytree(Path(__file__).with_name("page"), built / "page")
    _replace(built / "lab" / "index.html", "<head>", '<head><script type="module" src="../page/main.js"></script>')
    _replace(built / "index.html", _OPEN_THE_LAUNCHER, _OPEN_THE_FIRST_NOTEBOOK)


def _replace(page: Path, old: str, new: str) -> None:
    text = page.read_text(encoding="utf-8")
    if text.count(old) != 1:
        raise BuildError(f"JupyterLite's {page.name} no longer holds {old}. Is its version the pinned one?")
    page.write_text(text.replace(old, new), encoding="utf-8")


def _write_contents(folder: Path) -> None:
    """What a student's copy of the course holds, and the pages of the manual that the lessons point to."""
    copy_course(folder)
    for path in folder.rglob("*.ipynb"):
        # A saved notebook cuts each text into a list of lines, and JupyterLite does not join those of outputs again.
        path.write_text(json.dumps(nbformat.read(path, as_version=4)), encoding="utf-8")
    _copy_into(folder / "docs", [ROOT / "docs" / name for name in _MANUAL])


def _copy_into(folder: Path, files: list[Path]) -> None:
    for file in files:
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, folder / file.name)


def _run_jupyterlite(scratch: Path, is_offline: bool) -> None:
    kernel = {
        "pyodideUrl": "./python/loader.js",
        "disablePyPIFallback": is_offline,
        # The kernel would install these itself, some from the internet. The loader brings them instead.
        "loadPyodideOptions": {"packages": packages.FOR_THE_KERNEL},
    }
    page = {
        "appName": "Harvested fish populations",
        "exposeAppInBrowser": True,  # for page/main.js, the tests and the benchmark
        "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": kernel},
    }
    options = {
        "apps": ["lab"],
        "contents": ["files"],
        "output_dir": "built",
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": True,  # other extensions here, such as nbgrader's, need a server
        "federated_extensions": [str(_KERNEL), str(packages.sliders_extension(scratch))],
    }
    files = {
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": page},
        "jupyter_lite_config.json": {"LiteBuildConfig": options},
        "overrides.json": _SETTINGS,
    }
    for name, content in files.items():
        (scratch / name).write_text(json.dumps(content), encoding="utf-8")
    packages.run_module("jupyterlite_core", "build", cwd=scratch)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pyodide", metavar="DIR", type=Path, help="a copy of Pyodide to bundle")
    options = parser.parse_args()
    try:
        build(TARGET, options.pyodide and options.pyodide.expanduser())
    except BuildError as error:
        print(error, file=sys.stderr)
        return 1
    source = "It holds Pyodide, and needs no internet." if options.pyodide else "It takes Pyodide from the internet."
    print(f"Built the browser edition in site/live. {source}")
    print("To try it: python3 -m http.server --directory site, and open http://localhost:8000/live/")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
