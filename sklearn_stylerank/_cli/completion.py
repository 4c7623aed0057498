"""`stylerank completion`."""

from argparse import Namespace

import shtab

from .parser import build_parser
from .terminal import standard_output


def run_completion(options: Namespace) -> None:
    """Print the script that makes a shell complete commands, options and paths."""
    parser = build_parser()
    for action in parser.path_arguments():
        vars(action)["complete"] = shtab.FILE
    with standard_output() as file:
        file.write(shtab.complete(parser, options.shell) + "\n")
