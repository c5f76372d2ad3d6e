"""Pictures. Each function takes ``ax=None``, draws on that axes or a new one, and returns it."""

from functools import partial

from fishlib.lazy import submodule

__getattr__ = partial(submodule, __name__)
