"""The `stylerank` command."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext

from .._support.errors import StyleRankWarning
from .._support.files import check_writable
from .._support.models_on_workers import using_scheduler
from .._support.parallel import showing_progress
from .parser import parse
from .terminal import keeping_quiet, prepare_streams, tell

_INTERRUPTED = 130
_PIPE_CLOSED = 141


def _show_warning(message: Warning | str, *details: object, **more: object) -> None:
    tell(f"warning: {message}")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    prepare_streams()
    options = parse(argv)
    try:
        if getattr(options, "results_file", None):
            check_writable(options.results_file)
        with (
            warnings.catch_warnings(),
            keeping_quiet(options.quiet),
            showing_progress(not options.quiet),
        ):
            warnings.simplefilter("always", StyleRankWarning)
            warnings.showwarning = _show_warning
            # Only now, so that help and usage errors come at once.
            commands = importlib.import_module(f".{options.module}", __name__)
            address = getattr(options, "scheduler", None)
            with using_scheduler(address) if address else nullcontext():
                getattr(commands, f"run_{options.command}")(options)
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except KeyboardInterrupt:
        tell("interrupted")
        return _INTERRUPTED
    except (ValueError, OSError, ImportError, MemoryError) as error:
        tell(f"error: {'out of memory' if isinstance(error, MemoryError) else error}")
        return 1
    return 0
