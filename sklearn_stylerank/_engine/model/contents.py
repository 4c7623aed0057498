"""Writes the content of a `.stylerank` file, without the objects that it cannot hold."""

from ..._support.array_files import can_store, write_arrays
from ..._support.errors import warn
from ..._support.files import StrPath
from ..._support.forms import Document, Stored
from ..._support.text import printable
from ..features.stored import without_code


def _storable(stored: Stored, lost: set[str]) -> Stored:
    """Objects such as a generator matter only for another fit, and become None."""
    if isinstance(stored, list) and any(isinstance(item, dict) for item in stored):
        return [_storable(item, lost) for item in stored]
    if not isinstance(stored, dict):
        return stored
    stored = {key: _storable(item, lost) for key, item in stored.items()}
    of_fitting = {"estimator", "random_state", "class_weight", "feature_groups", "features"}
    dropped = {key for key in of_fitting & stored.keys() if not can_store(stored[key])}
    lost |= dropped
    return stored | dict.fromkeys(dropped)


def write_content(content: Document, path: StrPath) -> None:
    """Write the file, and warn of each parameter that is lost."""
    lost: set[str] = set()
    try:
        write_arrays(_storable(without_code(content), lost), path)
    except (ValueError, TypeError) as error:
        raise ValueError(f"cannot write {printable(path)}: {error}") from error
    for name in sorted(lost):
        warn(
            f"{printable(path)} cannot hold the object given as {name}, so that parameter is saved "
            "as None. The scores stay the same"
        )
