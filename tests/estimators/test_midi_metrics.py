import pickle

import numpy as np
import pytest
from bands import band, voices
from music import pieces
from sklearn.base import clone
from sklearn.impute import SimpleImputer
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

from sklearn_stylerank import MidiError, MidiMetrics, MidiWarning, find_files


def test_it_works_in_a_pipeline(two_styles):
    sources, labels, _ = two_styles
    steps = MidiMetrics(), SimpleImputer(keep_empty_features=True)
    pipe = make_pipeline(*steps, DecisionTreeClassifier(random_state=0))
    assert cross_val_score(pipe, sources, labels, cv=3).mean() > 0.9


def test_a_folder_gives_a_frame_of_named_columns(folders):
    frame = MidiMetrics().set_output(transform="pandas").fit_transform("corpus")
    assert frame.shape == (12, 18) and set(frame["polyphony"]) == {4}
    np.testing.assert_array_equal(frame, MidiMetrics().transform(find_files("corpus")))


def test_an_unreadable_piece_keeps_its_row():
    first, last = pieces("hymn", 2)
    with pytest.raises(MidiError, match=r"X\[1\]"):
        MidiMetrics().transform([first, b"", last])
    with pytest.warns(MidiWarning, match="left as a row of NaN"):
        rows = MidiMetrics(on_error="warn").transform([first, b"", last])
    assert np.isnan(rows[1]).all()
    np.testing.assert_array_equal(rows[::2], MidiMetrics().transform([first, last]))


def test_tracks_are_chosen_and_parameters_survive_a_pickle():
    metrics = pickle.loads(pickle.dumps(clone(MidiMetrics(tracks="bass"))))
    piece = band(voices("hymn", 0, programs=(33, 0, 0, 0)))
    assert metrics.set_output(transform="pandas").transform([piece])["polyphony"][0] == 1


@pytest.mark.parametrize(
    "wrong", [{"quarters_per_bar": 0}, {"quarters_per_bar": "4"}, {"on_error": 1}, {"tracks": []}]
)
def test_a_wrong_parameter_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        MidiMetrics(**wrong).fit_transform(pieces("hymn", 1))
