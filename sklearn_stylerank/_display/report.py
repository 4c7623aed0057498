"""One self-contained HTML page for a ranking or a comparison."""

import base64
import io
import warnings
from collections.abc import Callable
from importlib.resources import files
from typing import TYPE_CHECKING

import numpy as np

from .. import __version__
from .._engine.copies.quotes import Copy
from .._engine.flow.sequences import SEQUENCES
from .._engine.metrics.pieces import MetricReader
from .._results.comparison import Comparison, Result, ranking_of, sets_of
from .._results.copies import add_copies, is_mostly_copied, takes_from_corpus
from .._results.metrics import measure_sets, metric_grid, metric_legend
from .._results.ranking import Ranking
from .._results.text import method_notices
from .._support.arrays import evenly
from .._support.errors import MidiError, import_extra
from .._support.files import StrPath, check_writable, replacing
from .._support.forms import Document
from .._support.markup import Grid
from .._support.names import common_folder
from .._support.parameters import Parameters
from .._support.text import listed, printable
from . import plots
from .cards import choose_cards
from .style_map import StyleMapDisplay
from .summary import summarize

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# This many rows at each end of the ranking unfold into an explanation. The page must stay light.
_EXPLAINED = 300
# Of a ranking that streamed, only so many are listed: each must be read again.
_STREAMED_AT_EACH_END = 5000
# The metrics need the files again, so a larger set is measured by this many of its pieces.
_MOST_MEASURED = 2000
_NARROW_FEATURES, _NARROW_INCHES = 10, 5


def check_can_write(path: StrPath) -> None:
    import_extra("matplotlib.figure", "plot", "The report")
    check_writable(path)


def _picture(draw: Callable[..., object], *arguments: object) -> str:
    """As an image, in which no script can run, with text that the browser's fonts draw."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure()  # Not pyplot's, so that no window opens and nothing stays behind.
    svg = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(*arguments, ax=figure)
        figure.savefig(
            svg,
            format="svg",
            dpi=144,
            metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]),
        )
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _style_map(result: Result) -> tuple[str, list[tuple[str, float, float]]]:
    """The map's picture, and each point's name and place in percent from its top left corner."""
    drawn: list[StyleMapDisplay] = []
    picture = _picture(lambda ax: drawn.append(StyleMapDisplay.from_result(result, ax=ax)))
    (display,) = drawn
    assert display.names and display.corpus_names and display.corpus_points is not None
    names = [f"corpus: {name}" for name in display.corpus_names]
    names += [f"{key}: {name}" for key, own in display.names.items() for name in own]
    points = np.vstack([display.corpus_points, *display.points.values()])
    places = 100 * (display.ax_.transData - display.figure_.transFigure).transform(points)
    return picture, [(name, x, 100 - y) for name, (x, y) in zip(names, places, strict=True)]


def _narrow_heatmap(result: Result, ax: "Figure") -> None:
    """For a phone: the features that depart most, at a size that stays legible."""
    whole = plots.FeatureHeatmapDisplay.from_result(result, ax=ax)
    ax.clear()
    first = slice(_NARROW_FEATURES)
    plots.FeatureHeatmapDisplay(
        whole.departures[:, first], whole.names, whole.feature_names[first]
    ).plot(ax)
    ax.set_figwidth(_NARROW_INCHES)


def _listed_places(ranking: Ranking) -> list[int]:
    count, fitted = len(ranking), ranking.evidence.fitted
    has_all_rows = fitted and not fitted.is_sample
    if has_all_rows or count <= 2 * _STREAMED_AT_EACH_END:
        return list(range(count))
    return [*range(_STREAMED_AT_EACH_END), *range(count - _STREAMED_AT_EACH_END, count)]


def _rows(result: Result, folders: list[str]) -> dict[int, Document]:
    """By position, the best first. The names are without the folder of their set."""
    ranking = ranking_of(result)
    sets = getattr(result, "membership", np.zeros(len(ranking), int))
    evidence, count, places = ranking.evidence, len(ranking), _listed_places(ranking)
    pieces = ranking.order[places].tolist()
    copies = {copy.candidate: copy for copy in ranking.copies or ()}
    shares, mostly_copied = ranking.copied_shares, is_mostly_copied(ranking)
    assert shares is not None
    departures = evidence.departures(pieces)
    flags = {"outlier": ranking.outliers} if evidence.model.can_find_outliers else {}
    flags |= {term.flag: term.drops(evidence.scores) for term in evidence.model.terms}
    unusual = np.where(departures >= evidence.limits, departures, 0)
    return {
        piece: {
            "rank": place + 1,
            "score": f"{ranking.scores[piece]:.4f}",
            "typicality": f"{ranking.typicality[piece]:.2f}"
            if evidence.model.can_find_outliers
            else "",
            "reason": evidence.reasons[piece] if evidence.model.can_find_outliers else None,
            "flag": next((flag for flag, flagged in flags.items() if flagged[piece]), None),
            "name": ranking.names[piece].removeprefix(folders[sets[piece]]),
            "set": result.names[result.membership[piece]] if isinstance(result, Comparison) else "",
            "copied": copies.get(ranking.names[piece]),
            "copied_share": shares[piece],
            "is_mostly_copied": mostly_copied[piece],
            "furthest": evidence.definitions[ranking.feature_names[own.argmax()]].description,
            "departure": own.max(),
            "why": evidence.explain([piece], 3, 2)
            if min(place, count - 1 - place) < _EXPLAINED
            else [],
        }
        for place, piece, own in zip(places, pieces, unusual, strict=True)
    }


def _copies(ranking: Ranking) -> list[tuple[str, float, Copy | None]]:
    """The name, the copied share and the flag of each piece that takes from the corpus."""
    flags, shares = {copy.candidate: copy for copy in ranking.copies or ()}, ranking.copied_shares
    assert shares is not None
    pieces = sorted(np.flatnonzero(takes_from_corpus(ranking)), key=lambda i: -shares[i])
    return [(ranking.names[i], shares[i], flags.get(ranking.names[i])) for i in pieces]


def _flow_table(ranking: Ranking, sets: dict[str, list[int]]) -> dict[str, dict[str, float]]:
    """From each sequence's description to each set's mean flow. Empty without the preset."""
    table: dict[str, dict[str, float]] = {kind.description: {} for kind in SEQUENCES}
    for name, members in sets.items():
        for item in ranking.evidence.weakest_sequences(members, with_ordinary=True):
            table[item.description][name] = item.flow
    return {description: flows for description, flows in table.items() if flows}


def _metric_table(result: Result) -> tuple[Grid, str] | None:
    """A comparison's metrics and their legend, unless its files can no longer be read."""
    if not isinstance(result, Comparison):
        return None
    evidence = result.ranking.evidence
    groups = [[evidence.candidates[i] for i in own] for own in sets_of(result).values()]
    groups.append(evidence.model.corpus_pieces)
    *own, corpus = ([group[i] for i in evenly(len(group), _MOST_MEASURED)] for group in groups)
    reader = MetricReader(tracks=evidence.model.row_maker.extraction.tracks)
    sets = dict(zip(result.names, own, strict=True))
    try:
        table = measure_sets(sets, corpus, reader, result.confidence, evidence.n_jobs)
    except MidiError:
        return None
    legend = metric_legend(table, "mean", "in bold")
    if table.sizes.sum() < sum(map(len, groups)):
        legend += f" They were measured on {listed([f'{size:,}' for size in table.sizes])} pieces."
    return metric_grid(table, transpose=True), legend


def _settings(ranking: Ranking) -> Parameters:
    settings = {**ranking.settings, "features": ", ".join(ranking.feature_names)}
    if isinstance(settings["random_state"], np.random.RandomState):
        settings["random_state"] = "a generator"
    if (estimator := ranking.evidence.model.parameters.get("estimator")) is not None:
        settings["estimator"] = estimator
    return settings


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def write_report(result: Result, path: StrPath) -> None:
    """Write the report of a result, after a search for copies of the corpus."""
    import jinja2

    check_can_write(path)
    ranking, sets = ranking_of(result), sets_of(result)
    add_copies(ranking)
    explanations, fitted = [], ranking.evidence.fitted
    for name, members in sets.items():
        found = ranking.evidence.explain(members, 5 if len(sets) == 1 else 3, 3)
        feature = (found or ranking.evidence.explain(members, None, 0))[0].feature
        picture = _picture(plots.FeatureDistributionDisplay.from_result, result, feature, name)
        explanations.append((name, found, ranking.evidence.findings(members), feature, picture))
    folders = [common_folder([ranking.names[i] for i in members]) for members in sets.values()]
    rows = _rows(result, folders)
    environment = jinja2.Environment(
        autoescape=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.from_string(_asset("report.html")).render(
        style=_asset("report.css"),
        script=_asset("report.js"),
        version=__version__,
        settings=_settings(ranking),
        cards=choose_cards(result, list(rows)),
        can_judge=ranking.evidence.model.can_find_outliers,
        has_coherence="coherence" in ranking.evidence.figures([0]),
        rows=rows,
        copies=_copies(ranking),
        summary=summarize(result, {name: found for name, found, *_ in explanations}),
        flow_table=_flow_table(ranking, sets),
        metric_table=_metric_table(result),
        ranking=ranking,
        comparison=result if isinstance(result, Comparison) else None,
        corpus_size=ranking.evidence.corpus_size,
        notices=method_notices(ranking, getattr(result, "membership", None)),
        folder=common_folder(ranking.names),
        folders=list(dict.fromkeys(filter(None, folders))),
        explanations=explanations,
        scores_picture=_picture(plots.ScoreDistributionDisplay.from_result, result),
        heatmap_picture=_picture(plots.FeatureHeatmapDisplay.from_result, result),
        narrow_heatmap_picture=_picture(_narrow_heatmap, result),
        style_map=ranking.evidence.corpus_size and _style_map(result),
        is_in_bag=bool(fitted and not (fitted.is_sample or ranking.window_notes)),
        is_own_fit=fitted is not None,
    )
    with replacing(path, text=True) as file:
        file.write(page)
