"""The benchmarks' data: what each folder holds, where it comes from, and what can stand in."""

import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import platformdirs
from example_music import STAND_INS

# docs/results.md gives each folder's layout, credits and licence.
SOURCES = {
    "bachbot": "the BachBot study, from github.com/feynmanliang/subjective-evaluation-client and "
    "the appendix at github.com/jeffreyjohnens/style_rank",
    "bands": "songs of the Lakh MIDI data set, from github.com/ryohey/lakh-midi",
    "generators/chorales": "generated chorales, from github.com/asdfang/CC-AugmentedDeepBach",
    "generators/folk": "tunes by folk-rnn, from github.com/victorwegeborn/folk-rnn",
    "generators/pop": "Pop1K7, from github.com/tanchihpin0517/dataset-pop1k7, and samples from "
    "github.com/YatingMusic/compound-word-transformer",
    "grooves": "the Groove MIDI Dataset, from github.com/zharry29/drums-with-llm",
    "performances": "ASAP's performances, from github.com/fosfrancesco/asap-dataset",
    "pianists": "Pianist8, from github.com/joann8512/Pianist8",
    "piano": "ASAP's scores, from github.com/fosfrancesco/asap-dataset",
    "quartets": "string quartets, from github.com/mstrcyork/aimgef-assets",
    "rated": "rated music, from github.com/mstrcyork/aimgef-assets and "
    "github.com/davda54/generating-music",
}


class MissingData(Exception):
    """Its message says what is needed, and where that comes from."""


def _holder(name: str, folders: Iterable[str]) -> str | None:
    return next((folder for folder in folders if f"{name}/".startswith(f"{folder}/")), None)


class Data:
    """`data / "piano/Bach"` is that folder or its stand-in, or else it raises MissingData."""

    def __init__(self, root: Path | None, is_tiny: bool) -> None:
        self._root, self._is_tiny = root and root.resolve(), is_tiny
        self._told: set[str] = set()

    def tell(self, message: object) -> None:
        """Print a message once."""
        if str(message) not in self._told:
            self._told.add(str(message))
            print(message, file=sys.stderr, flush=True)

    def _stand_in(self, folder: str) -> Path:
        words, write = STAND_INS[folder]
        self.tell(
            f"Without DATA/{folder}, {words} stand in. The figures will differ from the docs."
        )
        cache = Path(platformdirs.user_cache_dir("sklearn_stylerank"))
        target = cache / ("tiny_benchmarks" if self._is_tiny else "benchmarks") / folder
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
                (draft := Path(scratch, "draft")).mkdir()
                write(draft, self._is_tiny)
                if not target.exists():  # Another benchmark may have made it meanwhile.
                    draft.rename(target)
        return target

    def __truediv__(self, name: str) -> Path:
        if self._root and (self._root / name).exists():
            return self._root / name
        folder = _holder(name, STAND_INS)
        if folder and (path := self._stand_in(folder) / name[len(folder) + 1 :]).exists():
            return path
        source = SOURCES[_holder(name, SOURCES) or name]
        raise MissingData(f'This needs DATA/{name}: {source}. See "The data" in docs/results.md.')

    def has(self, *names: str) -> bool:
        """Return whether all these are at hand, and tell what is needed if not."""
        try:
            return all(self / name for name in names)
        except MissingData as missing:
            self.tell(f"Some rows are left out. {missing}")
            return False

    def any_music(self, name: str) -> Path:
        """Return the folder for a measure of cost, which any other music can serve too."""
        try:
            return self / name
        except MissingData:
            self.tell(f"Without DATA/{name}, DATA/quartets is measured in its place.")
            return self / "quartets"
