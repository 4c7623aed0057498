"""Installed as sitecustomize under Wine. Dask waits for the clock to stand still for a moment, as
it does on Windows. Wine's is so fine that Dask would wait for ever."""

import functools
import time

_fine_time = time.time


def _coarse_time():
    return round(_fine_time(), 3)


time.time = functools.partial(_coarse_time)  # Like a built-in, it must not become a method.
