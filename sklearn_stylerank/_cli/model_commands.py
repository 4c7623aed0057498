"""The commands that write or read a model file."""

from argparse import Namespace

from .._calls.jobs import FOREST_PARAMETERS
from .._engine.joint.material import read_corpus, read_material
from .._support.errors import check_n_jobs
from .._support.files import check_writable
from .._support.text import plural
from .keeping import show_kept
from .models import fit_model, load_model, save_pipeline
from .new_pieces import explain_pieces, kept_norms, read_pieces, score_pieces
from .options import job_of
from .output import show_explanation, tell_outcomes
from .path_lists import pieces_from
from .terminal import tell


def run_fit(options: Namespace) -> None:
    check_writable(options.output)
    job, corpus = job_of(options), pieces_from(options.corpus)
    if options.against:
        against = {"--against": pieces_from(options.against)}
        material, outcomes, _ = read_material(against, corpus, job)
    else:
        if set(job.given) & set(FOREST_PARAMETERS) - {"random_state"}:
            tell("warning: without --against no forests are grown, so their options do nothing")
        material, outcomes = read_corpus(corpus, job)
    tell_outcomes(outcomes)
    if material.matched.note:
        tell(material.matched.note)
    model = fit_model(material, job, not options.keep_outliers)
    save_pipeline([model.vectorizer, model.ranker or model.detector], options.output)
    cut = f" in excerpts of {material.footing.excerpt} notes" if material.footing.excerpt else ""
    pieces = plural(len(material.corpus), "corpus piece") + cut
    if model.ranker is None:
        return tell(f"wrote {options.output}: an outlier detector for {pieces}")
    others, threshold = len(material.candidates), model.ranker.threshold_
    tell(f"wrote {options.output}: {pieces} against {others:,}, threshold {threshold:.4f}")


def run_score(options: Namespace) -> None:
    check_n_jobs(options.n_jobs)
    model = load_model(options.model)
    pieces = pieces_from(options.files)
    judged, troubled = score_pieces(model, pieces, options.by_feature, options.n_jobs)
    show_kept(judged, options, tell_outcomes(troubled))


def run_explain_by_model(options: Namespace) -> None:
    check_n_jobs(options.n_jobs)
    model = load_model(options.model)
    if (norms := kept_norms(model)) is None:
        raise ValueError(
            f"{options.model} holds too little of its corpus to explain by: that takes a model "
            "from this release's stylerank fit, on at least 10 pieces"
        )
    pieces = pieces_from(options.among or [options.piece])
    outcomes, read, rows = read_pieces(model, pieces, options.n_jobs)
    problems = tell_outcomes(outcomes)
    found = explain_pieces(model, norms, read, rows, options.top, options.categories)
    show_explanation(found, options.format, problems)
