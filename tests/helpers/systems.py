"""For tests of things that Windows does not have."""

import os

import pytest

IS_WINDOWS = os.name == "nt"


def not_on_windows(what):
    return pytest.mark.skipif(IS_WINDOWS, reason=f"Windows has no {what}")
