"""`stylerank index` and `stylerank similar`."""

from argparse import Namespace

from .._api.indexes import copy_found, index_collection, read_index
from .._api.path_lists import pieces_from
from .._support.files import check_writable
from .._support.text import plural
from .options import model_parameters
from .output import records, show
from .terminal import tell

# An index is worth learning again once the collection could give a sample this many times as large.
_OUTGROWN = 2


def run_index(options: Namespace) -> None:
    check_writable(options.output)
    pieces, parameters = pieces_from(options.paths), model_parameters(options)
    index, is_update = index_collection(
        pieces, options.output, parameters, options.refit, options.n_jobs
    )
    count, verb = int(index.embedding_.any(axis=1).sum()), "updated" if is_update else "wrote"
    tell(f"{verb} {options.output}: an index of {plural(count, 'piece')}")
    if min(count, index.max_fit) >= _OUTGROWN * index.n_samples_fit_:
        tell(f"it learned from only {index.n_samples_fit_:,} pieces; --refit learns from more")


def run_similar(options: Namespace) -> None:
    index = read_index(options.index).set_params(n_jobs=options.n_jobs)
    pairs = index.most_similar(pieces_from(options.queries), options.top)
    if options.threshold is not None:
        pairs = [pair for pair in pairs if pair[1] > options.threshold]
    if options.copy_to is not None:
        count = len(copy_found(index, [name for name, _ in pairs], options.copy_to))
        tell(f"copied {plural(count, 'file')} to {options.copy_to}")
    rows = [[place, similarity, name] for place, (name, similarity) in enumerate(pairs, 1)]
    table = ["rank", "similarity", "name"], rows
    show(options, table, {"similar": records(*table), "folder": index.folder_})
