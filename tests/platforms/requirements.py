"""Prints the packages that the tests need on an emulated platform, one on each line."""

from importlib.metadata import requires

from packaging.requirements import Requirement

# The browser is driven on the host alone, and the binary of polars does not load under Wine.
LEFT_OUT = {"sklearn-stylerank", "playwright", "polars"}

if __name__ == "__main__":
    for item in map(Requirement, requires("sklearn-stylerank")):
        is_wanted = not item.marker or any(
            item.marker.evaluate({"extra": e})
            for e in ("test", "plot", "pandas", "music21", "dask", "parquet", "mei")
        )
        if is_wanted and item.name not in LEFT_OUT:
            item.marker = None
            print(item)
