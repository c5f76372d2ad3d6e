"""What is stable across a plane of two parameters."""

from functools import partial

from fishlib.lazy import submodule

__getattr__ = partial(submodule, __name__)
