"""Stability under delay: characteristic roots and critical delays."""

from functools import partial

from fishlib.lazy import submodule

__getattr__ = partial(submodule, __name__)
