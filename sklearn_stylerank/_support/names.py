"""Shortens the names of pieces, which are mostly paths."""

import os
import re
from collections.abc import Sequence
from itertools import takewhile

SEPARATORS = os.sep + (os.altsep or "")
_FOLDER = re.compile(f"[^{re.escape(SEPARATORS)}]*[{re.escape(SEPARATORS)}]")
# A longer name would push the figures beside it out of a table.
_LONGEST = 60


def common_folder(names: Sequence[str]) -> str:
    """Return the folder that all the names begin with, with its separator. It may be empty."""
    parts = zip(*(_FOLDER.findall(name) for name in names), strict=False)
    return "".join(part[0] for part in takewhile(lambda p: len(set(p)) == 1, parts))


def short_names(names: Sequence[str]) -> list[str]:
    """Return the names without their common folder, and the long ones without their middle."""
    folder, half = common_folder(names), _LONGEST // 2
    rests = (name.removeprefix(folder) or name for name in names)
    return [f"{rest[:half]}…{rest[-half:]}" if len(rest) > _LONGEST else rest for rest in rests]
