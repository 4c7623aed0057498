"""Measure how close music is to the style of a corpus, with scikit-learn estimators."""

import pkgutil as _pkgutil

import lazy_loader as _lazy_loader

from ._support.moved import keep_former_modules as _keep_former_modules

__version__ = "0.4.0"

# Python started in a clone imports this folder; the compiled module is in the installed one.
__path__ = _pkgutil.extend_path(__path__, __name__)

# __init__.pyi lists the public names. Each is imported when it is first used.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)

_keep_former_modules()
