"""Run inside Pyodide: import what the course does, and pack those modules' bytecode into /out."""

import gc
import importlib
import os
import pkgutil
import py_compile
import shutil
import sys
import zipfile
from importlib.util import cache_from_source
from pathlib import Path

STANDARD_LIBRARY = "/lib/python312.zip"
# SymPy and Matplotlib import these only when they are first needed.
LATE = ["matplotlib_inline.backend_inline", "PIL.PngImagePlugin", "sympy.physics.units", "sympy.tensor.tensor"]


def bytecode(source: bytes, path: str) -> bytes:
    """Marked as always valid, since the source gets a new date each time that it is unpacked."""
    Path("source.py").write_bytes(source)
    mode = py_compile.PycInvalidationMode.UNCHECKED_HASH
    py_compile.compile("source.py", "source.pyc", path, doraise=True, invalidation_mode=mode)
    return Path("source.pyc").read_bytes()


def imported_files() -> set[str]:
    """The source files of the kernel, of the library, and of all that they import."""
    os.environ["MPLBACKEND"] = "Agg"
    streams = sys.stdout, sys.stderr
    for name in ("piplite", "pyodide_kernel", *LATE):
        importlib.import_module(name)
    sys.stdout, sys.stderr = streams  # the kernel takes them for itself
    for module in pkgutil.walk_packages(importlib.import_module("fishlib").__path__, "fishlib."):
        if not module.name.startswith(("fishlib.teaching", "fishlib.__main__")):
            importlib.import_module(module.name)
    files = {getattr(module, "__file__", None) or "" for module in list(sys.modules.values())}
    return {file for file in files if file.endswith(".py")}


def main() -> None:
    gc.disable()  # it would only slow the imports
    files = imported_files()
    with zipfile.ZipFile("/out/bytecode.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for file in sorted(file for file in files if "/site-packages/" in file):
            packed.writestr(cache_from_source(file).lstrip("/"), bytecode(Path(file).read_bytes(), file))
    shutil.copyfile(STANDARD_LIBRARY, "/out/python_stdlib.zip")
    with zipfile.ZipFile("/out/python_stdlib.zip", "a", zipfile.ZIP_DEFLATED) as packed:
        for name in packed.namelist():
            if (file := f"{STANDARD_LIBRARY}/{name}") in files:
                packed.writestr(f"{name}c", bytecode(packed.read(name), file))


if __name__ == "__main__":
    main()
