"""Indexes a collection in a file, and copies what a search of it finds."""

import os
from collections.abc import Sequence
from pathlib import Path

from .._engine.input.files import copy_pieces
from .._engine.input.sources import Piece
from .._estimators.embedding import StyleEmbedding
from .._persistence.model_files import read_model
from .._support.files import StrPath
from .._support.parameters import Parameters


def read_index(path: StrPath) -> StyleEmbedding:
    """Return the embedding in a file."""
    if not isinstance(index := read_model(path, may_unpickle=False), StyleEmbedding):
        raise ValueError(f"{path} is not an index, such as stylerank index makes")
    return index


def index_collection(
    pieces: list[Piece], path: StrPath, parameters: Parameters, refit: bool, n_jobs: int | None
) -> tuple[StyleEmbedding, bool]:
    """Write the index, and return it and whether an earlier one in that file was updated."""
    if refit or not os.path.isfile(path):
        index, is_update = StyleEmbedding(**parameters, n_jobs=n_jobs).fit(pieces), False
    else:
        try:
            index, is_update = read_index(path), True
        except ValueError as error:
            raise ValueError(f"{error}. --refit replaces it") from error
        known = index.get_params()
        for name, value in parameters.items():
            if value not in (known[name], [known[name]]):
                raise ValueError(
                    f"{path} was made with {name}={known[name]!r}; --refit replaces it"
                )
        index.set_params(n_jobs=n_jobs).update(pieces)
    index.set_params(n_jobs=-1).save(path)
    return index, is_update


def copy_found(index: StyleEmbedding, names: Sequence[str], folder: StrPath) -> list[Path]:
    """Copy these pieces of the collection, wherever the working folder is now."""
    return copy_pieces([os.path.join(index.folder_, name) for name in names], folder)
