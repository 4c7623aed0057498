"""Runs the main job with an installed package and no extras: `python installed_check.py`."""

import json
import subprocess
import sysconfig
import tempfile
from importlib.resources import files
from pathlib import Path

from music import write_pieces

if __name__ == "__main__":
    report = [f"_display/report.{kind}" for kind in ("html", "css", "js")]
    for name in ("py.typed", "__init__.pyi", "_core.pyi", *report):
        assert files("sklearn_stylerank").joinpath(name).is_file(), name
    with tempfile.TemporaryDirectory() as folder:
        write_pieces(Path(folder, "corpus"), "hymn", 10)
        hymns = write_pieces(Path(folder, "new"), "hymn", 5, first=10)
        write_pieces(Path(folder, "new"), "swing", 5)
        command = Path(sysconfig.get_path("scripts"), "stylerank")
        arguments = ["rank", "new", "--corpus", "corpus", "--top", "5", "--format", "json"]
        for more in ([], ["--preset", "best", "--max-fit", "8"]):
            output = subprocess.check_output([command, *arguments, *more], cwd=folder)
            best = {Path(row["name"]).name for row in json.loads(output)["ranking"]}
            assert best == {Path(path).name for path in hymns}
    print("The installed package ranks.")
