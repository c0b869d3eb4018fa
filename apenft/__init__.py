"""Approximate entropy and surrogate data: is this series nonlinear, or linear noise?"""

from lazy_loader import attach_stub

__version__ = "0.8.0"

# `__init__.pyi` lists the names. They load on first use, so that the command starts at once.
__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
