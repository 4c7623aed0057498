"""How long the command takes to start, beside importing scikit-learn's forests."""

import subprocess
import sys
import sysconfig
from functools import partial
from pathlib import Path

from common import make_parser, median_seconds, print_table, run
from data_folder import Data


def main(data: Data) -> None:
    samples, corpus = data.any_music("bachbot/generated"), data / "bachbot/corpus"
    command = Path(sysconfig.get_path("scripts"), "stylerank")
    commands = {
        '`python -c "import sklearn.ensemble"`': [sys.executable, "-c", "import sklearn.ensemble"],
        "`stylerank --help`": [command, "--help"],
        "`stylerank rank`": [command, "rank", samples, "--corpus", corpus],
    }
    call = partial(subprocess.run, check=True, capture_output=True)
    seconds = median_seconds({}, {name: partial(call, words) for name, words in commands.items()})
    base = next(iter(seconds.values()))
    print_table(
        ["Command", "Seconds", "Ratio"], ([n, t, f"{t / base:.2f}"] for n, t in seconds.items())
    )


if __name__ == "__main__":
    run(make_parser(__doc__), main)
