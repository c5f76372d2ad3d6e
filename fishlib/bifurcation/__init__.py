"""Branches of equilibria over a parameter, and their special points."""

from functools import partial

from fishlib.lazy import submodule

__getattr__ = partial(submodule, __name__)
