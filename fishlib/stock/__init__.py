"""Real catches: reading a table of them, and fitting a stock to it."""

from functools import partial

from fishlib.lazy import submodule

__getattr__ = partial(submodule, __name__)
