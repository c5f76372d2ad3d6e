"""Solutions in time: single runs, delay runs and sweeps over a grid."""

from functools import partial

from fishlib.lazy import submodule

__getattr__ = partial(submodule, __name__)
