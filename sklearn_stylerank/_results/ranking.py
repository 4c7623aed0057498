"""A ranking, and ways to find, select and copy its pieces."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from .._engine.copies.quotes import Copy
from .._engine.input.export import NamedScore
from .._engine.input.files import copy_pieces
from .._engine.input.sources import Piece, PieceLike, is_path
from .._engine.input.stream import Outcome, Problem, repaired, skipped
from .._engine.terms.coherence import CoherenceTerm
from .._engine.terms.flow import FlowTerm
from .._support.arrays import Flags, Floats, Positions
from .._support.errors import (
    MidiError,
    check_flag,
    check_integer,
    import_extra,
    invalid,
    is_integer,
    is_number,
    warn,
)
from .._support.files import StrPath
from .._support.forms import Document
from .._support.parameters import Parameters
from .._support.text import plural, printable
from . import notebook, text
from .copies import add_copies, warn_of_copies
from .evidence import Evidence
from .explanation import Explanation, Passage
from .migration import migrated_ranking
from .schema import ATTRIBUTES
from .tables import ranking_table

if TYPE_CHECKING:
    from pandas import DataFrame


# Of a pickled Ranking. Releases 0.1 and 0.2 stored none.
_FORMAT_VERSION = 4


def best_first(scores: Floats, top: int | None = None, threshold: float | None = None) -> Positions:
    """Return the positions of the best `top` among the scores above `threshold`."""
    check_integer("top", top, 0, optional=True)
    if threshold is not None and not is_number(threshold):
        raise invalid("threshold", "a number or None", threshold)
    order = np.argsort(-scores, kind="stable")
    return (order if threshold is None else order[scores[order] > threshold])[:top]


class Problems(NamedTuple):
    skipped: list[Problem]
    repaired: list[Problem]

    @classmethod
    def of(cls, outcomes: Sequence[Outcome[object]]) -> "Problems":
        """Return what went wrong in reading these pieces."""
        return cls(skipped(outcomes), repaired(outcomes))


class Ranking:
    """The result of :func:`rank` or :meth:`StyleModel.rank`.

    Its scores compare only with those of the same fit. It keeps the absolute paths of its pieces,
    and reads them again for passages, piano rolls and copies.

    Attributes
    ----------
    names : list of str
        The candidates that were read, in input order.
    scores : ndarray of shape (n_candidates,)
        The score of each candidate in ``names``, from 0 to 1. Higher is closer to the corpus.
    order : ndarray of shape (n_candidates,)
        Positions in ``names``, the best first.
    by_feature : ndarray of shape (n_candidates, n_features)
        The similarity to the corpus by each feature. A model without forests gives the distance
        from the corpus instead, in standard deviations of the corpus's own pieces.
    feature_names : list of str
        The names of the features.
    skipped : list of (name, reason)
        Candidates and corpus pieces that could not be read.
    repaired : list of (name, reason)
        The pieces that were read with notes lost or guessed.
    excerpt_notes : int or None
        The length of the excerpts that the corpus was cut into; None if it was not cut.
    typicality : ndarray of shape (n_candidates,)
        The share of corpus pieces, each left out in turn, that depart from the corpus at least as
        much. It means the same in every fit. Computed when first used, and needs 10 corpus pieces.
    outliers : ndarray of bool, of shape (n_candidates,)
        True for junk, and whatever else has a typicality below 0.05.
    flow : ndarray of shape (n_candidates,)
        How far a piece's events follow each other as the corpus's do, in standard deviations. The
        corpus's own pieces have about 0, and noise has about -3. It is part of the preset's score.
        Otherwise it is computed when first used. It needs 10 corpus pieces.
    flow_by_sequence : ndarray of shape (n_candidates, n_sequences)
        The same for each sequence, such as the moves of the bass. NaN for too few events.
    sequence_names : list of str
        The names of the sequences.
    coherence : ndarray of shape (n_candidates,)
        How far a piece builds on its own material, in standard deviations of equally long
        stretches of the corpus. It is at most 0, which half of the corpus's pieces have, and a
        piece that wanders has -2 or less. A piece too short to show it has 0. Like ``flow``, it is
        part of the preset's score, and is otherwise computed when first used.
    window_notes : int or None
        The length of the windows whose mean scores a long candidate; None if none was that long.
    too_short : list of str
        The candidates with too few notes to judge beside this corpus. They score 0.
    matched : dict
        What ``match`` chose, as parameters of :class:`MidiVectorizer`. Empty if it did nothing.
    match_note : str or None
        How the encodings differed and what was done, in words.
    left_out_features : list of str
        The features that ``match`` left out, since they would show a difference in encoding.
    settings : dict
        The parameters that were used, after ``preset`` and ``match``.
    copies : list of Copy, or None
        None unless the check was asked for.
    copied_shares : ndarray of shape (n_candidates,), or None
        The share of each candidate's notes that the corpus has, as :class:`CopyDetector` measures
        it. NaN for a piece without pitches. None unless the check was asked for.

    See Also
    --------
    Comparison : The figures of several sets from one fit.
    Evaluation : The figures of one set, by a saved model.
    """

    copied_shares: Floats | None = None  # The rankings of earlier releases have none.

    def __init__(self, evidence: Evidence, outcomes: Sequence[Outcome[object]]) -> None:
        found = evidence.scores
        self.evidence = evidence
        self.names = [piece.name for piece in evidence.candidates]
        self.feature_names = evidence.model.feature_names
        has_forests = found.similarity is not None
        self.by_feature: Floats = (
            cast(Floats, found.similarity) if has_forests else evidence.outlier_scores.by_feature
        )
        self.scores = found.scores
        self.order = best_first(self.scores)
        self.skipped, self.repaired = Problems.of(outcomes)
        self.excerpt_notes = evidence.model.row_maker.length_policy.excerpt
        self.copies: list[Copy] | None = None

    @property
    def typicality(self) -> Floats:
        return self.evidence.outlier_scores.typicality

    @property
    def outliers(self) -> Flags:
        return self.evidence.outlier_scores.outliers

    @cached_property
    def flow(self) -> Floats:
        term, flows = self.evidence.measured(FlowTerm)
        return term.model.overall(flows)

    @property
    def coherence(self) -> Floats:
        term, measures = self.evidence.measured(CoherenceTerm)
        return term.columns(measures)[term.name]

    @property
    def flow_by_sequence(self) -> Floats:
        term, flows = self.evidence.measured(FlowTerm)
        return np.asarray(flows[:, term.model.weights > 0], np.float64)

    @property
    def sequence_names(self) -> list[str]:
        model = self.evidence.measured(FlowTerm)[0].model
        return [name for name, weight in zip(model.corpora, model.weights, strict=True) if weight]

    @property
    def window_notes(self) -> int | None:
        policy = self.evidence.model.row_maker.length_policy
        return policy.window if policy.is_long(self.evidence.scores.lengths).any() else None

    @property
    def too_short(self) -> list[str]:
        return [self.names[i] for i in np.flatnonzero(self.evidence.is_too_short)]

    @property
    def matched(self) -> Parameters:
        return dict(self.evidence.model.matched.settings)

    @property
    def match_note(self) -> str | None:
        return self.evidence.model.matched.note

    @property
    def left_out_features(self) -> list[str]:
        return list(self.evidence.model.matched.left_out)

    @property
    def settings(self) -> Parameters:
        return dict(self.evidence.model.settings)

    def __len__(self) -> int:
        return len(self.names)

    def to_frame(self) -> "DataFrame":
        """Return a pandas DataFrame, best first, indexed by position in ``names``.

        Its columns are rank, score, name, copy (if copies were looked for), one for each feature,
        typicality and outlier. The last two are empty if the corpus is too small. The preset adds
        flow, a column for each sequence, and coherence. The check for copies adds copied_share.
        """
        pandas = import_extra("pandas", "pandas", "to_frame")
        header, rows = ranking_table(self, self.order, by_feature=True, typicality=True)
        frame = pandas.DataFrame(rows, columns=header, index=self.order, dtype=object)
        # Names stay objects: Arrow strings cannot hold a file name's invalid bytes.
        kinds = dict.fromkeys(set(header) - {"name", "copy"}, float)
        return frame.astype(
            {
                **kinds,
                "rank": int,
                "outlier": bool if self.evidence.model.can_find_outliers else object,
            }
        )

    def explain(
        self,
        piece: int | PieceLike | None = None,
        *,
        n_features: int | None = 5,
        n_categories: int = 3,
    ) -> Explanation:
        """Say in which features and categories a piece departs from the corpus, and where.

        Parameters
        ----------
        piece : int, str, path or None, default=None
            A position in ``names``, a name, or a file name that only one candidate has. None
            explains the candidates as a whole, or under ``max_fit`` their sample.
        n_features : int or None, default=5
            The most that are listed. None means all, the ordinary ones too.
        n_categories : int, default=3
            The most that are listed as overused, as lacking, and as unexpected successions.

        Returns
        -------
        explanation : Explanation
        """
        name, members = members_of(self, piece)
        features = self.evidence.explain(members, n_features, n_categories)
        sequences, passages = self.evidence.weakest_sequences(members, n_features is None), []
        try:
            if piece is not None:
                sequences = self.evidence.with_successions(sequences, members[0], n_categories)
                passages = self.evidence.unusual_passages(members[0], 3)
        except MidiError as error:
            warn(f"the explanation has no passages, since a piece cannot be read again: {error}")
        findings = self.evidence.findings(members)
        return Explanation(name, features, tuple(passages), tuple(sequences), findings)

    def passages(self, piece: int | PieceLike, n: int = 3) -> list[Passage]:
        """Return the stretches of a few bars that are least like the corpus, the worst first.

        Parameters
        ----------
        piece : int, str or path
            As for :meth:`explain`. It is read again.
        n : int, default=3
            The most that are listed. They do not overlap.

        Returns
        -------
        passages : list of Passage
        """
        return self.evidence.passages(position_of(self, piece), n)

    def select(
        self, *, top: int | None = None, threshold: float | None = None, skip_copies: bool = False
    ) -> list[str]:
        """Return the names of the best candidates, best first.

        Parameters
        ----------
        top : int or None, default=None
            Keep at most this many of the best candidates. None means all.
        threshold : float or None, default=None
            Keep only the candidates that score above this. None means no such limit.
        skip_copies : bool, default=False
            Whether to leave out the candidates that duplicate or quote the corpus.
        """
        return [self.names[i] for i in self._selected(top, threshold, skip_copies)]

    def copy_to(
        self,
        folder: StrPath,
        *,
        top: int | None = None,
        threshold: float | None = None,
        skip_copies: bool = False,
    ) -> list[Path]:
        """Copy the files that :meth:`select` names into ``folder``, and return the copies' paths.

        Nothing is overwritten: where a name is taken, ``a.mid`` becomes ``a-2.mid``. Known copies
        of the corpus among them get a warning.

        Parameters
        ----------
        folder : str or path
            Where the copies go. It is created if it does not exist.
        top : int or None, default=None
            Keep at most this many of the best candidates. None means all.
        threshold : float or None, default=None
            Keep only the candidates that score above this. None means no such limit.
        skip_copies : bool, default=False
            Whether to leave out the candidates that duplicate or quote the corpus.
        """
        positions = self._selected(top, threshold, skip_copies)
        warn_of_copies(self, positions, "skip_copies=True")
        return copy_candidates(self, positions, folder)

    def write_report(self, path: StrPath) -> None:
        """Write a report as one self-contained HTML page.

        It also looks for copies of the corpus. It needs the ``plot`` extra.

        Parameters
        ----------
        path : str or path
            The file to write. An older file is replaced only once the new one is whole.
        """
        from .._display.report import write_report

        write_report(self, path)

    def _selected(self, top: int | None, threshold: float | None, skip_copies: bool) -> list[int]:
        check_flag("skip_copies", skip_copies)
        if skip_copies:
            add_copies(self)
        return selected(self, top, threshold, skip_copies)

    def __repr__(self) -> str:
        return text.ranking_text(self)

    def _repr_html_(self) -> str:
        return notebook.ranking_html(self)

    def __getstate__(self) -> Document:
        stored = {name: form.dump(getattr(self, name)) for name, form in ATTRIBUTES.items()}
        return vars(self) | stored | {"_format_version": _FORMAT_VERSION}

    def __setstate__(self, state: Document) -> None:
        if "_format_version" not in state:
            return self.__dict__.update(migrated_ranking(state))
        if state.pop("_format_version") > _FORMAT_VERSION:
            raise ValueError("the saved Ranking is of a newer release: upgrade sklearn_stylerank")
        vars(self).update(state, **{key: form.load(state[key]) for key, form in ATTRIBUTES.items()})


def kept_by_model(ranking: Ranking, top: int | None, threshold: float | None) -> Flags:
    """Return which pieces are among the best `top` of those that the model keeps."""
    passes = ranking.evidence.model.keeps(ranking.evidence.scores, threshold)
    return np.isin(np.arange(len(ranking)), ranking.order[passes[ranking.order]][:top])


def selected(
    ranking: Ranking, top: int | None, threshold: float | None, skip_copies: bool
) -> list[int]:
    """Return positions as `best_first` does. To skip copies, they must have been looked for."""
    check_integer("top", top, 0, optional=True)
    copies = {copy.candidate for copy in ranking.copies or ()} if skip_copies else set()
    order, evidence = best_first(ranking.scores, None, threshold), ranking.evidence
    is_asked = evidence.fitted and evidence.model.parameters.get("reject_outliers")
    if is_asked and evidence.model.can_find_outliers:
        order = order[~ranking.outliers[order]]
    return list(islice((i for i in map(int, order) if ranking.names[i] not in copies), top))


def position_of(ranking: Ranking, piece: int | PieceLike) -> int:
    """Return the position of a candidate that is given by position, name, path or itself."""
    if is_integer(piece):
        check_integer("piece", piece, -len(ranking), len(ranking) - 1)
        return int(piece) % len(ranking)
    for position, candidate in enumerate(ranking.evidence.candidates):
        if candidate.source is piece:
            return position
    if not is_path(piece):
        raise invalid("piece", "a position, a name or a candidate", type(piece).__name__)
    name = os.fsdecode(cast(str, piece))
    if name in ranking.names:
        return ranking.names.index(name)
    wanted = os.path.realpath(name)
    for position, (_, source) in enumerate(ranking.evidence.candidates):
        if is_path(source) and os.path.realpath(source) == wanted:
            return position
    matches = [i for i, known in enumerate(ranking.names) if os.path.basename(known) == name]
    if len(matches) == 1:
        return matches[0]
    reasons = [f"was skipped: {reason}" for known, reason in ranking.skipped if known == name]
    reasons += [f"is the name of {len(matches)} candidates; give its path"] if matches else []
    raise ValueError(printable(f"{name} {[*reasons, 'is not among the candidates'][0]}"))


def members_of(ranking: Ranking, piece: int | PieceLike | None) -> tuple[str, list[int]]:
    """Return a name and the positions for one candidate, or for all if `piece` is None."""
    if piece is None:
        return f"all {plural(len(ranking), 'candidate')}", list(range(len(ranking)))
    position = position_of(ranking, piece)
    return ranking.names[position], [position]


def copy_candidates(ranking: Ranking, positions: Iterable[int], folder: StrPath) -> list[Path]:
    """Copy these candidates' files into a folder, and return the copies' paths."""
    pieces = [
        Piece(name, source.origin if isinstance(source, NamedScore) else source)
        for name, source in (ranking.evidence.candidates[i] for i in positions)
    ]
    for piece in pieces:
        if not is_path(piece.source):
            raise ValueError(f"{piece.name} was not given as a file, so it cannot be copied")
    return copy_pieces([os.fsdecode(piece.source) for piece in pieces], folder)
