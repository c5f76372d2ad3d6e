"""Cycles: solving for one, following a branch of them, and telling where a run ends up."""

from functools import partial

from fishlib.lazy import submodule

__getattr__ = partial(submodule, __name__)
