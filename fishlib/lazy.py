"""Modules that load on first use, so that ``fishlib.steady.numeric`` needs only ``import fishlib``."""

import importlib
import importlib.util
from types import ModuleType


def submodule(package: str, name: str) -> ModuleType:
    """For a package's ``__getattr__``: its module of this name, or `AttributeError`."""
    if not name.isidentifier() or name.startswith("_") or importlib.util.find_spec(f"{package}.{name}") is None:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return importlib.import_module(f"{package}.{name}")
