"""The whole analysis of a model as one document, for Jupyter, HTML and LaTeX."""

from functools import partial

from fishlib.lazy import submodule

__getattr__ = partial(submodule, __name__)
