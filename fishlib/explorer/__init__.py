"""Sliders on any model."""

from functools import partial

from fishlib.lazy import submodule

__getattr__ = partial(submodule, __name__)
