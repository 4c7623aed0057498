"""The commands that write or read a model file."""

from argparse import Namespace

import numpy as np

from .._calls.jobs import FOREST_PARAMETERS
from .._engine.joint.material import read_corpus, read_material
from .._support.errors import check_n_jobs
from .._support.files import check_writable
from .._support.text import plural
from .keeping import Judged, show_kept
from .models import fit_model, load_model, save_pipeline
from .new_pieces import NewPieces, feature_names, kept_norms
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
    new = NewPieces.of(model, pieces_from(options.files), options.n_jobs)
    problems = tell_outcomes(new.outcomes)
    verdicts = new.verdicts(model.detector) if model.detector else None
    names = [item.piece.name for item in new.read]
    judged = Judged(names, feature_names(model), new.too_short, verdicts)
    if model.ranker:
        by_row = model.ranker.set_params(n_jobs=options.n_jobs).transform(new.matrix.to_scipy())
        similarity = new.by_piece(np.asarray(by_row))
        judged = judged._replace(similarity=similarity, threshold=model.ranker.threshold_)
    show_kept(judged, options, problems)


def run_explain_by_model(options: Namespace) -> None:
    check_n_jobs(options.n_jobs)
    model = load_model(options.model)
    if (norms := kept_norms(model)) is None:
        raise ValueError(
            f"{options.model} holds too little of its corpus to explain by: that takes a model "
            "from this release's stylerank fit, on at least 10 pieces"
        )
    pieces = pieces_from(options.among or [options.piece])
    new = NewPieces.of(model, pieces, options.n_jobs)
    problems = tell_outcomes(new.outcomes)
    name = new.read[0].piece.name if len(new.read) == 1 else f"all {len(new.read):,} candidates"
    found = new.explain(norms, name, options.top, options.categories)
    show_explanation(found, options.format, problems)
