"""How long the command takes to start, beside importing scikit-learn's forests."""

import subprocess
import sys
import sysconfig
from functools import partial
from pathlib import Path

from common import make_parser, median_seconds, print_table

if __name__ == "__main__":
    bachbot = make_parser(__doc__).parse_args().data / "bachbot"
    command = Path(sysconfig.get_path("scripts"), "stylerank")
    commands = {
        '`python -c "import sklearn.ensemble"`': [sys.executable, "-c", "import sklearn.ensemble"],
        "`stylerank --help`": [command, "--help"],
        "`stylerank rank`": [
            command,
            "rank",
            bachbot / "generated",
            "--corpus",
            bachbot / "corpus",
        ],
    }
    run = partial(subprocess.run, check=True, capture_output=True)
    seconds = median_seconds({}, {name: partial(run, words) for name, words in commands.items()})
    base = next(iter(seconds.values()))
    print_table(
        ["Command", "Seconds", "Ratio"], ([n, t, f"{t / base:.2f}"] for n, t in seconds.items())
    )
