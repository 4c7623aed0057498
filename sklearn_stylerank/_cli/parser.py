"""The command line's grammar."""

import argparse
import math
import os
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any

from .. import __version__
from .._support.defaults import DUPLICATE_THRESHOLD, SAMPLE_SIZE
from .._support.text import wrapped
from .examples import epilog_of
from .usage import Parser

# This prefix keeps the model's parameters apart from other options.
MODEL = "model."

_FORMAT_OF_SUFFIX = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex"}
_BY_MODEL = "model_commands"
_SAFE = "its name should end in .stylerank, since any other means a pickle"
_TRUSTED = "a .stylerank file, or a pickled model that you trust"
_PATHS = "files, folders, archives, glob patterns or text files of paths"


def _value(
    expected: str, *kinds: Callable[[str], object], **words: object
) -> Callable[[str], object]:
    """An argument type: one of `words`, or else what the first fitting of `kinds` makes of it."""

    def convert(text: str) -> object:
        if text.lower() in words:
            return words[text.lower()]
        for kind in kinds:
            try:
                return kind(text)
            except ValueError:
                continue
        raise argparse.ArgumentTypeError(f"expected {expected}, not {text!r}")

    return convert


def _positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def _finite(text: str) -> float:
    if not math.isfinite(float(text)):
        raise ValueError(text)
    return float(text)


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError(text)
    return text


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _tracks(text: str) -> list[str | int]:
    return [int(name) if re.fullmatch("-?[0-9]{1,9}", name) else name for name in _names(text)]


_COUNT = _value("a positive integer", _positive)
_NUMBER = _value("a number", _finite)


def _model_option(group: Any, flag: str, text: str, *aliases: str, **settings: Any) -> None:
    """Left out, the estimator's own default holds."""
    settings.setdefault("dest", MODEL + flag[2:].replace("-", "_"))
    if "type" in settings:
        settings.setdefault("metavar", "N")
    group.add_argument(flag, *aliases, help=text, default=argparse.SUPPRESS, **settings)


def _add_tracks(group: Any) -> None:
    text = (
        "judge only these tracks: names, numbers from 0 or instrument families, separated by commas"
    )
    _model_option(group, "--tracks", text, type=_tracks, metavar="TRACKS")


def _add_feature_options(parser: argparse.ArgumentParser, default: str = "paper") -> None:
    group = parser.add_argument_group("features")
    text = f"paper, all, everything, auto, or names separated by commas (default {default})"
    _model_option(group, "--features", text, type=_names, metavar="NAMES")
    _model_option(
        group,
        "--max-categories",
        "how many categories each feature keeps (default 1000)",
        type=_COUNT,
    )
    _model_option(group, "--resolution", "round times to N steps per quarter note", type=_COUNT)
    _model_option(group, "--include-drums", "count drum hits as notes", action="store_true")
    text = "let notes sound until the sustain pedal lifts"
    _model_option(group, "--pedal", text, action=argparse.BooleanOptionalAction)
    text = (
        "take the notes as they stand (default), as a listener would write them down, as a "
        "piano roll, or by their onsets alone"
    )
    _model_option(group, "--reading", text, choices=["written", "heard", "roll", "onsets"])
    _add_tracks(group)
    raw = {"action": "store_false", "dest": MODEL + "normalize"}
    _model_option(group, "--no-normalize", "keep raw weights in place of shares", **raw)


def _add_seed(parser: argparse.ArgumentParser) -> None:
    _model_option(
        parser, "--random-state", "the seed of all random choices (default 0)", "--seed", type=int
    )
    parser.set_defaults(**{MODEL + "random_state": 0})


def _add_paths(parser: Any, flag: str, text: str, **settings: Any) -> None:
    parser.add_argument(flag, nargs="+", action="extend", metavar="PATH", help=text, **settings)


def _add_corpus(parser: argparse.ArgumentParser) -> None:
    _add_paths(parser, "--corpus", f"the style: {_PATHS}", required=True)


def _add_match(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--match",
        type=_value("auto or none", auto="auto", none=None),
        default=default,
        metavar="auto|none",
        help=f"keep differences in how the files were made out of the result (default {default})",
    )


def _add_matching_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--excerpts",
        type=_value("auto, none or a number of notes", _positive, auto="auto", none=None),
        default="auto",
        metavar="N",
        help="cut the corpus into excerpts of N notes; auto (default) does so only if the lengths "
        "differ, and none never does",
    )
    _add_match(parser, "auto")
    text = "use the settings that agree best with listeners, except for those that you give"
    parser.add_argument("--preset", choices=["best"], help=text)
    _add_seed(parser)
    _add_feature_options(parser)


def _add_forest_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("forests")
    depth = _value("a positive integer or none", _positive, none=None)
    tried = _value(
        "sqrt, log2, none or a number", _positive, float, sqrt="sqrt", log2="log2", none=None
    )
    weights = _value(
        "balanced, balanced_subsample or none",
        balanced="balanced",
        balanced_subsample="balanced_subsample",
        none=None,
    )
    _model_option(group, "--n-estimators", "trees per feature (default 500)", type=_COUNT)
    _model_option(
        group, "--max-depth", "the depth of the trees, or none for no limit (default 5)", type=depth
    )
    _model_option(
        group, "--criterion", "how splits are chosen (default entropy)", choices=["entropy", "gini"]
    )
    _model_option(
        group,
        "--max-features",
        "categories tried at each split: a count, a share, sqrt (default), log2 or none",
        type=tried,
    )
    _model_option(
        group, "--min-samples-leaf", "the fewest pieces in a leaf (default 1)", type=_COUNT
    )
    amount = _value("a count or a share", _positive, _finite)
    _model_option(
        group,
        "--min-samples-split",
        "the fewest pieces in a node that is split: a count or a share (default 2)",
        type=amount,
    )
    text = "draws for each tree: a count, or a share of the pieces (default: as many as pieces)"
    _model_option(group, "--max-samples", text, type=amount)
    text = "the weights of the classes: balanced (default), balanced_subsample or none"
    _model_option(group, "--class-weight", text, type=weights, metavar="KIND")


def _add_similarity(parser: argparse.ArgumentParser) -> None:
    _model_option(
        parser,
        "--similarity",
        "how a leaf is valued (default proximity, as in the paper)",
        choices=["proximity", "probability"],
    )


def _add_scheduler(parser: argparse.ArgumentParser) -> None:
    text = "run on this Dask cluster, whose workers should see the files under the same paths"
    address = _value("an address such as tcp://host:8786", _not_blank)
    parser.add_argument("--scheduler", type=address, metavar="ADDRESS", help=text)


def _add_bound(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-fit",
        type=_value("a positive integer or none", _positive, none=None),
        default=argparse.SUPPRESS,
        metavar="N",
        help="fit on a sample of N candidates and score the rest in little memory "
        f"(default none: fit on all; the preset sets {SAMPLE_SIZE})",
    )


def _add_classify_options(parser: argparse.ArgumentParser) -> None:
    text = "a folder whose subfolders name the labels, several folders, or any pieces with --labels"
    parser.add_argument("paths", nargs="+", metavar="PATH", help=text)
    parser.add_argument("--labels", metavar="FILE.csv", help="a table of files and their labels")
    parser.add_argument("--label-column", metavar="NAME", help="the table's column of labels")
    text = "a column such as the work: its pieces stay in one fold"
    parser.add_argument("--group-column", metavar="NAME", help=text)
    parser.add_argument(
        "--folds",
        type=_COUNT,
        default=5,
        metavar="N",
        help="the folds of the cross-validation (default 5)",
    )
    text = f"save a model of all the pieces; {_SAFE}"
    parser.add_argument("--output", "-o", metavar="MODEL", help=text)
    _add_paths(parser, "--predict", "also label these new files")
    text = f"just label the files with this model: {_TRUSTED}"
    parser.add_argument("--model", metavar="MODEL", help=text)
    text = "give this label to new files that are unlike all the labelled ones"
    label = _value("a label", _not_blank)
    parser.add_argument("--unknown-label", type=label, metavar="LABEL", help=text)
    text = "add how much each new file resembles the labelled ones; below 0.05 it is like none"
    parser.add_argument("--typicality", action="store_true", help=text)
    _add_match(parser, "none")
    _add_seed(parser)
    _add_feature_options(parser, "auto")


def _add_metric_options(parser: argparse.ArgumentParser) -> None:
    _add_format(parser, more=["markdown", "latex"])
    text = "show only these metrics, separated by commas; CSV and JSON always have all"
    parser.add_argument("--metrics", type=_names, metavar="NAMES", help=text)
    text = "what the cells of the table hold (default mean)"
    figures = ["mean", "overlap", "kl_divergence"]
    parser.add_argument("--figure", choices=figures, default="mean", help=text)
    text = "in Markdown and LaTeX, give each metric a row and each set a column"
    parser.add_argument("--transpose", action="store_true", help=text)
    text = "the length of a bar (default: from each piece's meter)"
    _model_option(parser, "--quarters-per-bar", text, type=_NUMBER)
    _add_tracks(parser)


def _add_index_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="COLLECTION", help=_PATHS)
    text = "the index to write or to update; its name should end in .stylerank"
    parser.add_argument("--output", "-o", required=True, metavar="FILE", help=text)
    text = "learn anew and read every file, though the index exists"
    parser.add_argument("--refit", action="store_true", help=text)
    _model_option(parser, "--n-components", "the length of the vectors (default 64)", type=_COUNT)
    text = "auto (default), all, paper, everything, or names separated by commas"
    _model_option(parser, "--features", text, type=_names, metavar="NAMES")
    _add_tracks(parser)
    _model_option(parser, "--max-fit", f"learn from N pieces (default {SAMPLE_SIZE})", type=_COUNT)
    _model_option(
        parser, "--random-state", "the seed of that sample (default 0)", "--seed", type=int
    )


def _add_format(
    parser: argparse.ArgumentParser,
    flags: Sequence[str] = ("--output", "-o"),
    more: Sequence[str] = (),
) -> None:
    text = f"the form of the results (default table, or what the suffix of {flags[0]} says)"
    formats = ["table", "csv", "json", *more]
    parser.add_argument("--format", choices=formats, help=text)
    parser.set_defaults(formats=formats)
    text = "write the results to this file, and not to standard output"
    parser.add_argument(*flags, dest="results_file", metavar="FILE", help=text)


def _add_filters(parser: argparse.ArgumentParser, threshold_default: str = "") -> None:
    parser.add_argument("--top", type=_COUNT, metavar="N", help="keep the best N")
    text = f"keep scores above X{threshold_default}"
    parser.add_argument("--threshold", type=_NUMBER, metavar="X", help=text)
    parser.add_argument("--copy-to", metavar="DIR", help="copy the kept files; never overwrites")


def _add_prompts(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--drop-prompts",
        metavar="PATH|QUARTERS",
        help="judge each piece without its prompt: one file for all, a folder or list with one for "
        "each, or a number of quarter notes",
    )


def _add_findings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--by-feature", action="store_true", help="add the similarity by feature")
    parser.add_argument("--check-copies", action="store_true", help="flag copies of the corpus")
    parser.add_argument("--report", metavar="FILE.html", help="also write a page with plots")


def build_parser() -> Parser:
    """Return the parser of all commands."""
    text = "Measure how close music is to the style of a corpus."
    parser = Parser(prog="stylerank", description=text, epilog=epilog_of("rank"))
    parser.add_argument("--version", action="version", version=f"stylerank {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, text: str, *adders: Callable[[Parser], None], module: str = "commands"
    ) -> Parser:
        sentence = wrapped(f"{text[0].upper()}{text[1:]}.", 79, 0)
        sub = subparsers.add_parser(name, help=text, description=sentence, epilog=epilog_of(name))
        sub.set_defaults(command=name.replace("-", "_"), module=module, parser=sub)
        for add in adders:
            add(sub)
        if adders:
            threads = "the number of threads (default -1, all cores)"
            sub.add_argument("--n-jobs", "-j", type=int, default=-1, metavar="N", help=threads)
        sub.add_argument("--quiet", "-q", action="store_true", help="print only results and errors")
        parser.commands[name] = sub
        return sub

    modelling = (_add_matching_options, _add_forest_options, _add_similarity)
    fitting = (_add_corpus, *modelling, _add_bound, _add_scheduler, _add_format)
    text = "rank candidates by their closeness to a corpus"
    sub = command("rank", text, *fitting, _add_filters, _add_findings)
    sub.add_argument("candidates", nargs="+", metavar="CANDIDATES", help=_PATHS)
    text = "add each piece's typicality, and whether it is an outlier"
    sub.add_argument("--typicality", action="store_true", help=text)
    text = "look for copies of the corpus, and leave them out"
    sub.add_argument("--skip-copies", action="store_true", help=text)

    text = "find junk and other outliers, using only the corpus"
    sub = command(
        "check",
        text,
        _add_corpus,
        _add_matching_options,
        _add_scheduler,
        _add_format,
        module=_BY_MODEL,
    )
    sub.add_argument("files", nargs="+", metavar="FILES", help=_PATHS)
    _add_filters(sub, ", which without the preset is a typicality (default: keep all but outliers)")
    sub.add_argument("--by-feature", action="store_true", help="add the departure by feature")

    text = "say how a piece, or all candidates, depart from a corpus"
    sub = command("explain", text, *modelling, _add_bound, _add_format)
    source = sub.add_mutually_exclusive_group(required=True)
    _add_paths(source, "--corpus", f"the style: {_PATHS}")
    source.add_argument("--model", metavar="MODEL", help=_TRUSTED)
    sub.add_argument(
        "piece",
        nargs="?",
        metavar="PIECE",
        help="the piece to explain (default: all candidates together)",
    )
    _add_paths(sub, "--among", f"the candidates: {_PATHS}")
    sub.add_argument(
        "--top", type=_COUNT, default=5, metavar="N", help="the most features to list (default 5)"
    )
    sub.add_argument(
        "--categories",
        type=_COUNT,
        default=3,
        metavar="N",
        help="the most categories to list as too common, and as too rare (default 3)",
    )

    text = "compare sets of pieces, such as the samples of several models"
    sub = command("compare", text, *fitting, _add_findings)
    sub.add_argument("sets", nargs="+", metavar="SET", help="PATH or NAME=PATH")

    text = "tabulate the metrics that papers print, for sets beside a corpus"
    sub = command("metrics", text, _add_corpus, _add_metric_options)
    sub.add_argument("sets", nargs="+", metavar="SET", help="PATH or NAME=PATH")

    text = "learn to classify styles, measure the accuracy, and label new files"
    sub = command("classify", text, _add_classify_options, _add_forest_options, module="classify")
    _add_format(sub, ["--results"])  # Here --output is the model.

    text = "index a collection, so that it can be searched by style"
    command("index", text, _add_index_options, _add_scheduler, module="index_commands")

    text = "find the pieces of an indexed collection that are most like some others"
    sub = command("similar", text, _add_format, _add_filters, module="index_commands")
    sub.add_argument("queries", nargs="+", metavar="QUERY", help=f"{_PATHS}; they are averaged")
    text = "the file that stylerank index wrote"
    sub.add_argument("--index", required=True, metavar="FILE", help=text)
    sub.set_defaults(top=20)

    text = "list the near-duplicates within a collection"
    sub = command("duplicates", text, _add_format)
    sub.add_argument("paths", nargs="+", metavar="PATH", help=_PATHS)
    text = f"list pairs with an edit distance below X (default {DUPLICATE_THRESHOLD})"
    sub.add_argument(
        "--threshold", type=_NUMBER, default=DUPLICATE_THRESHOLD, metavar="X", help=text
    )
    sub.add_argument("--same-key", action="store_true", help="do not look for transpositions")

    text = "fit a model to score with later"
    sub = command("fit", text, _add_corpus, *modelling, _add_bound, module=_BY_MODEL)
    text = "pieces outside the style, such as earlier samples; without them, a detector is fitted"
    others = sub.add_mutually_exclusive_group()
    _add_paths(others, "--against", text)
    _add_paths(others, "--like", "samples that only show how later files are encoded, and how long")
    text = "let the threshold alone decide what is kept"
    sub.add_argument("--keep-outliers", action="store_false", dest="reject_outliers", help=text)
    text = f"the file to write; {_SAFE}"
    sub.add_argument("--output", "-o", required=True, metavar="MODEL", help=text)

    text = "score files with a fitted model"
    sub = command("score", text, _add_scheduler, _add_format, module=_BY_MODEL)
    sub.add_argument("model", metavar="MODEL", help=_TRUSTED)
    sub.add_argument("files", nargs="+", metavar="FILES", help=_PATHS)
    _add_filters(sub, " (default: the model's threshold)")
    text = "add the similarity by feature; for a detector, the departure"
    sub.add_argument("--by-feature", action="store_true", help=text)

    text = "evaluate whole sets with a fitted model, to compare runs and epochs"
    sub = command("evaluate", text, _add_scheduler, _add_format, module=_BY_MODEL)
    sub.add_argument("model", metavar="MODEL", help=_TRUSTED)
    sub.add_argument("sets", nargs="+", metavar="SET", help="PATH or NAME=PATH")
    sub.add_argument("--by-feature", action="store_true", help="add the distance by feature")

    sub = command("features", "export the distributions of pieces", _add_feature_options)
    sub.add_argument("paths", nargs="+", metavar="PATH", help=_PATHS)
    sub.add_argument(
        "--output",
        "-o",
        required=True,
        metavar="FILE",
        help="the file to write, ending in .npz or .csv",
    )

    sub = command("list-features", "describe the features")
    _add_format(sub)
    sub.add_argument("names", nargs="*", metavar="NAME", help="sets, families or features")

    command("demo", "rank Bach and Palestrina from music21's corpus")

    sub = command("completion", "print a script for tab completion", module="completion")
    sub.add_argument("shell", choices=["bash", "zsh", "tcsh"], help="your shell")
    for name in ("rank", "check", "explain", "compare", "metrics", "score", "evaluate"):
        _add_prompts(parser.commands[name])
    return parser


def _refuse_settings(options: argparse.Namespace, required: list[str], *names: str) -> None:
    plain = vars(options.parser.parse_args([*required, "--model", ""]))
    for name in [*names, *(name for name in vars(options) if name.startswith(MODEL))]:
        if name not in plain or plain[name] != vars(options)[name]:
            flag = name.removeprefix(MODEL).replace("_", "-")
            options.parser.error(f"with --model, the model's own settings hold, and not --{flag}")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the options, checked also by the rules that join several of them."""
    options = build_parser().parse_args(sys.argv[1:] if argv is None else list(argv))
    if vars(options).get("format", "") is None:
        suffix = os.path.splitext(options.results_file or "")[1].lower()
        implied = _FORMAT_OF_SUFFIX.get(suffix)
        options.format = implied if implied in options.formats else "table"
    refuse = options.parser.error
    if options.command == "fit" and not (options.reject_outliers or options.against):
        refuse("--keep-outliers needs --against")
    if options.command == "explain" and options.model is None and not options.among:
        refuse("the following arguments are required: --among")
    if options.command == "explain" and options.model is not None:
        if (options.piece is None) == (options.among is None):
            refuse("with --model, give either a PIECE or --among")
        _refuse_settings(
            options, [], "preset", "match", "excerpts", *{"max_fit"} & {*vars(options)}
        )
        options.module, options.command = _BY_MODEL, "explain_by_model"
    if options.command == "classify" and not (options.model or options.predict):
        if options.typicality:
            refuse("--typicality is for new files: give --predict or --model")
        if options.unknown_label and not options.output:
            refuse("--unknown-label is for new files: give --predict, --model or --output")
    if options.command == "classify" and options.model is not None:
        names = "labels label_column group_column folds output predict match"
        _refuse_settings(options, ["PATH"], *names.split())
    return options
