"""Exceptions and warnings, and the checks of parameters that raise them."""

import importlib
import math
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from numbers import Integral, Real
from pathlib import Path
from sys import _getframe
from types import FrameType, ModuleType
from typing import Any, TypeGuard

from .contexts import setting

_muted: ContextVar[tuple[type[Warning], ...]] = ContextVar("muted", default=())


class MidiError(ValueError):
    """A ``ValueError`` for a piece that cannot be read. It names the piece and the cause."""


class StyleRankWarning(UserWarning):
    """The base of this package's warnings, and a ``UserWarning``."""


class MidiWarning(StyleRankWarning):
    """A :class:`StyleRankWarning` that a piece was skipped, or read with notes lost or guessed."""


class MissingFileError(MidiError, FileNotFoundError):
    """Caught as either of its bases."""


class ParameterError(ValueError, TypeError):
    """Caught as either of its bases, like scikit-learn's own parameter errors."""


def muting(category: type[Warning] = StyleRankWarning) -> AbstractContextManager[None]:
    """Return a context without these warnings, for a caller that gives the news its own way."""
    return setting(_muted, (*_muted.get(), category))


def warn(message: str, category: type[Warning] = StyleRankWarning) -> None:
    """Warn at the first caller outside this package."""
    if issubclass(category, _muted.get()):
        return
    package = str(Path(__file__).parents[1])
    frame: FrameType | None = _getframe()
    level = 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def missing_extra(module: str, extra: str, purpose: str) -> str:
    """Return the message for a module that only an extra installs."""
    return (
        f"{purpose} needs {module.split('.')[0]}, which the '{extra}' extra installs: "
        f'pip install ".[{extra}]" in the project\'s folder'
    )


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Return a module that only an extra installs, or raise an error that names the extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(missing_extra(module, extra, purpose)) from error


def invalid(name: str, expected: str, value: object) -> ParameterError:
    """Return the error for a parameter with a wrong value."""
    return ParameterError(f"{name} must be {expected}; got {value!r}")


def is_integer(value: object) -> TypeGuard[int]:
    """Return whether the value is an integer, and not a boolean."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_number(value: Any) -> bool:
    """Return whether the value is a finite number."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def check_integer(
    name: str, value: Any, low: int = 1, high: int = 2**31 - 1, *, optional: bool = False
) -> None:
    if (optional and value is None) or (is_integer(value) and low <= value <= high):
        return
    bounded = high < 2**31 - 1 or (is_integer(value) and value > high)
    expected = f"an integer from {low} to {high}" if bounded else f"an integer of at least {low}"
    raise invalid(name, expected + (" or None" if optional else ""), value)


def check_fraction(name: str, value: Any) -> None:
    if not (is_number(value) and 0 < value < 1):
        raise invalid(name, "a number between 0 and 1", value)


def check_option(name: str, value: object, options: Sequence[str]) -> None:
    if not (isinstance(value, str) and value in options):
        raise invalid(name, "one of " + ", ".join(map(repr, options)), value)


def check_flag(name: str, value: object) -> None:
    import numpy as np

    if not isinstance(value, (bool, np.bool_)):
        raise invalid(name, "True or False", value)


def check_n_jobs(value: object) -> None:
    if value is not None and (not is_integer(value) or value == 0):
        raise invalid("n_jobs", "None or an integer other than 0", value)
