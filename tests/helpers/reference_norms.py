"""The outlier figures and the departures of passages, stated plainly with their numbers.

Shares are dense arrays of shape (rows, features, categories), whose last category lumps the rest.
"""

import numpy as np


def measures(shares, corpus):
    """Distance, surprise, sameness, overuse and known share, of one row beside the corpus's."""
    usual = corpus.sum(axis=0) / corpus.sum(axis=(0, 2)).clip(1)[:, None]
    named = np.column_stack([usual[:, :-1], np.zeros(len(usual))])
    bits, is_empty = -np.log(named + 0.0001), shares.sum(axis=1) == 0
    known = shares * (named > 0)
    return np.array(
        [
            np.sqrt((1 - np.sqrt(shares * usual).sum(axis=1)).clip(0)),
            np.where(is_empty, -np.log(0.0001), (shares * bits).sum(axis=1)),
            np.log(np.where(is_empty, 1, (known**2).sum(axis=1)) + 0.001),
            np.log(np.where(is_empty, 1, (known**2 / (usual + 0.01)).sum(axis=1)) + 0.01),
            known.sum(axis=1),
        ]
    )


def held_out_measures(corpus, sources):
    return np.array(
        [measures(row, corpus[sources != s]) for row, s in zip(corpus, sources, strict=True)]
    )


def by_tail(values, known):
    median, tail = np.median(known, axis=0), max(2, round(len(known) / 10))
    return (values - median) / (np.sort(known, axis=0)[-tail:].mean(axis=0) - median + 0.005)


def raw_figures(row, own):
    distance, surprise, sameness, overuse, _ = row
    distances, surprises, samenesses, _, known = own.transpose(1, 0, 2)
    known, features = np.median(known, axis=0), range(len(distance))
    change = (surprises.std(axis=0) + 0.01) / np.median(surprises, axis=0).clip(1e-9)
    steady = sorted(features, key=lambda f: (known[f] < 0.3, change[f]))[:12]
    rich = sorted(features, key=lambda f: (known[f] < 0.65, np.median(samenesses[:, f])))[:5]
    noise = np.minimum(by_tail(surprise, surprises), by_tail(-sameness, -samenesses))
    return [
        np.sort(np.arcsinh(noise[steady]))[-4:].mean(),
        sameness[rich].min() + overuse[rich].mean(),
        np.sort(np.arcsinh(by_tail(distance, distances)))[-5:].mean(),
    ]


def departures(rows, corpus):
    """The three figures and the distances by feature of new rows, and the corpus's own figures."""
    numbers = np.arange(len(corpus))
    own, new = held_out_measures(corpus, numbers), np.array([measures(r, corpus) for r in rows])
    known = np.array([raw_figures(own[i], own[numbers % 10 != i % 10]) for i in numbers])
    figures = np.array([raw_figures(row, own) for row in new])
    by_feature = (new[:, 0] - own[:, 0].mean(axis=0)) / own[:, 0].std(axis=0).clip(0.01)
    weights = [1, 1.2, 0.7]
    return weights * by_tail(figures, known), by_feature, weights * by_tail(known, known)


def mean_surprises(rows, corpus):
    own = held_out_measures(corpus, np.arange(len(corpus)))[:, 1]
    new = np.array([measures(row, corpus)[1] for row in rows])
    return np.arcsinh(2 * by_tail(new, own)).clip(-0.5).mean(axis=1)


def passage_departures(rows, notes, corpus, corpus_notes, sources, is_pitch):
    """The departures of new windows, and the limit beyond which one is unusual."""

    def surprises(found):
        _, surprise, sameness, _, known = found.transpose(1, 0, 2)
        return np.where(
            (known == 0) & (sameness > -1), np.nan, surprise - 0.5 * is_pitch * sameness
        )

    def kinds(values, count):
        excess = (values - np.nanmean(own, axis=0)) / np.nanstd(own, axis=0).clip(0.05)
        tamed = np.arcsinh(np.nan_to_num(excess)) * np.sqrt(count / (count + 8))[:, None]
        return np.column_stack([tamed[:, is_pitch].mean(axis=1), tamed[:, ~is_pitch].mean(axis=1)])

    def worse(values):
        return ([1, 0.4] * (values - usual.mean(axis=0)) / usual.std(axis=0).clip(0.01)).max(axis=1)

    own = surprises(held_out_measures(corpus, sources))
    usual = kinds(own, corpus_notes)
    worst = [worse(usual)[sources == source].max() for source in set(sources)]
    new = surprises(np.array([measures(row, corpus) for row in rows]))
    return worse(kinds(new, notes)), max(np.percentile(worst, 90), 2)
