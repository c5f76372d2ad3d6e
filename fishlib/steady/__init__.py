"""Equilibria: by exact elimination, by numerical search, and as formulas."""

from functools import partial

from fishlib.lazy import submodule

__getattr__ = partial(submodule, __name__)
