"""The base of the estimators that read pieces themselves, and are saved by themselves."""

from typing import TypeVar

from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._engine.input.tracks import TracksLike, checked_tracks
from .._engine.model.contents import write_content
from .._support.errors import check_flag, check_n_jobs, check_option
from .._support.files import StrPath
from .._support.forms import RAW, Document, load_keys
from .state import PlainState

_Self = TypeVar("_Self", bound="StandaloneEstimator")


class StandaloneEstimator(PlainState, BaseEstimator):
    """Its file holds its parameters, and the attributes that `_stored` lists."""

    tracks: TracksLike | None
    on_error: str
    progress: bool
    n_jobs: int | None

    def save(self, path: StrPath) -> None:
        """Write a file for :func:`load_model`. It is never a pickle, and so is safe to share.

        Parameters
        ----------
        path : str or path
            The file to write, whose name should end in ``.stylerank``. An older file is replaced
            only once the new one is whole.
        """
        check_is_fitted(self)
        # A user's subclass is saved as the class of ours that it extends.
        kind = next(kind for kind in type(self).__mro__ if StandaloneEstimator in kind.__bases__)
        state = {name: getattr(self, name) for name in kind().get_params()}
        state |= {name: form.dump(getattr(self, name)) for name, form in self._stored.items()}
        write_content({"estimator": {kind.__name__: state}}, path)

    @classmethod
    def _restore(cls: type[_Self], state: Document, must_try: bool) -> _Self:
        """Return the estimator that `save` wrote. Every key must be known."""
        estimator = cls()
        forms = dict.fromkeys(estimator.get_params(), RAW) | cls._stored
        estimator.__dict__.update(load_keys(state, forms))
        estimator._is_strict()
        if must_try:
            estimator._check_state()
        return estimator

    def _check_state(self) -> None:
        """Raise an error if the attributes from a file do not fit each other."""
        raise NotImplementedError

    def _is_strict(self) -> bool:
        check_option("on_error", self.on_error, ("raise", "warn"))
        check_flag("progress", self.progress)
        check_n_jobs(self.n_jobs)
        if self.tracks is not None:
            checked_tracks(self.tracks)
        return self.on_error == "raise"

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string, tags.input_tags.two_d_array = True, False
        return tags


def restore_estimator(
    kinds: list[type[StandaloneEstimator]], stored: Document, must_try: bool
) -> BaseEstimator:
    """Return the estimator in a file's content, which must be of one of these classes."""
    ((name, state),) = stored.items()
    return {kind.__name__: kind for kind in kinds}[name]._restore(state, must_try)  # noqa: SLF001
