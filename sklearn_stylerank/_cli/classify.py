"""`stylerank classify`."""

import math
import os
from argparse import Namespace
from collections.abc import Iterable

from .. import list_features
from .._api.classification import LabelledSet, Validation, label_pieces, with_unknown_label
from .._api.labels import Labelling, from_folders, from_table
from .._api.path_lists import pieces_from
from .._persistence.model_files import Model, read_classifier
from .._results.explanation import Explanation
from .._results.tables import Table
from .._results.text import explanation_text
from .._support.files import check_writable
from .._support.forms import Document
from .._support.text import plural, text_table, wrapped
from .model_commands import save
from .options import model_parameters
from .output import records, show, tell_each, tell_problems
from .terminal import tell, terminal_width

_TELLING_FEATURES, _MOST_SUSPECTS = 8, 20


def _labelling(options: Namespace) -> Labelling:
    paths, table = options.paths, options.labels
    if table is None and len(paths) == 1 and paths[0].lower().endswith((".csv", ".tsv")):
        paths, table = [os.path.dirname(paths[0]) or "."], paths[0]
    if table is not None:
        found = from_table(table, pieces_from(paths), options.label_column, options.group_column)
    elif options.label_column or options.group_column:
        raise ValueError("--label-column and --group-column need a table: give --labels")
    else:
        found = from_folders(paths)
    if found.guessed_column:
        tell(
            f"taking the labels from column {found.guessed_column}; --label-column chooses another"
        )
    tell_each(found.unlabelled, "skipped {}: it has no label", "skipped {}, which have no label")
    tell_each(
        found.missing,
        "warning: no file for the label of {}",
        "warning: no files for the labels of {}",
    )
    return found


def _predictions(model: Model, paths: list[str], options: Namespace) -> tuple[Table, Document]:
    """A table, and what went wrong."""
    pieces = pieces_from(paths)
    found, typicality, problems = label_pieces(model, pieces, options.n_jobs, options.typicality)
    chances = [None if math.isnan(chance) else chance for chance in found.probabilities]
    columns: Document = {"name": found.names, "predicted": found.labels, "probability": chances}
    columns |= {} if typicality is None else {"typicality": typicality.tolist()}
    return (list(columns), list(zip(*columns.values(), strict=True))), tell_problems(*problems)


def _text(document: Document, marks: Iterable[Explanation]) -> str:
    labels, width = document["labels"], terminal_width()
    counts = zip(labels, document["confusion"], strict=True)
    rows = [[label, *row, row[i] / sum(row)] for i, (label, row) in enumerate(counts)]
    features = [list(item.values()) for item in document["features"][:_TELLING_FEATURES]]
    summary = (
        f"Balanced accuracy {document['balanced_accuracy']:.3f}, by {document['folds']} folds of "
        f"{plural(len(document['pieces']), 'piece')}. Guessing gives {1 / len(labels):.3f}."
    )
    parts = [
        wrapped(summary, width, 0),
        text_table(["label, taken for", *labels, "right"], rows),
        text_table(["feature", "importance", "description"], features, width),
        *(explanation_text(explanation, width) for explanation in marks),
    ]
    if suspects := document["suspects"]:
        shown = [list(item.values()) for item in suspects[:_MOST_SUSPECTS]]
        title = f"{plural(len(suspects), 'file')} may have the wrong label"
        title += f"; these are the {len(shown)} most doubtful" * (len(shown) < len(suspects))
        parts.append(f"{title}:\n{text_table(list(suspects[0]), shown)}")
    return "\n\n".join(parts)


def _findings(labels: list[str], found: Validation) -> tuple[Table, Document]:
    names, *predicted = found.predictions
    rows = list(zip(names, labels, *predicted, strict=True))
    table = ["name", "label", "predicted", "probability"], rows
    telling = sorted(found.importances, key=lambda name: -found.importances[name])
    return table, {
        "balanced_accuracy": found.balanced_accuracy,
        "folds": found.folds,
        "labels": sorted(set(labels)),
        "confusion": found.confusion.tolist(),
        "features": [
            {
                "feature": f.name,
                "importance": found.importances[f.name],
                "description": f.description,
            }
            for f in list_features(telling)
        ],
        "pieces": list(records(*table)),
        "suspects": list(records(table[0], [rows[i] for i in found.suspects])),
    }


def _label_by_model(options: Namespace) -> None:
    model = with_unknown_label(read_classifier(options.model), options.unknown_label)
    table, problems = _predictions(model, options.paths, options)
    show(options, table, {"predictions": records(*table), **problems})


def run_classify(options: Namespace) -> None:
    if options.model is not None:
        return _label_by_model(options)
    if options.output:
        check_writable(options.output)
    # A missing file is an error before the long work.
    pieces_from([path for path in options.predict or () if path != "-"])
    labelling = _labelling(options)
    if options.unknown_label in {item.label for item in labelling.labelled}:
        raise ValueError(f"--unknown-label {options.unknown_label} is the label of some files")
    known = LabelledSet(
        labelling.labelled, model_parameters(options), options.match, options.n_jobs
    )
    if known.match_note:
        tell(known.match_note)
    problems = tell_problems(*known.problems)
    table, document = _findings(known.labels.tolist(), known.cross_validate(options.folds))
    marks = known.marks()
    document |= {
        "marks": {label: explanation.features for label, explanation in marks.items()},
        "unlabelled": labelling.unlabelled,
        "missing": labelling.missing,
        **problems,
        "match_note": known.match_note,
    }
    text = _text(document, marks.values())

    model = None
    if options.output or options.predict:
        model = with_unknown_label(known.fit(), options.unknown_label)
    if model and options.output:
        save(model, options.output, "a classifier")
    if model and options.predict:
        table, more = _predictions(model, options.predict, options)
        document |= {key: document[key] + found for key, found in more.items()}
        document["predictions"] = records(*table)
        text += "\n\n" + text_table(*table)
    show(options, table, document, text)
