"""A parser whose errors say what the user probably meant."""

import argparse
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import Any, NoReturn

from .._support.text import listed, printable

_OPTION = re.compile(r"--[^\s=]+|-[a-z][a-z-]{2,}")
_PATH_NAMES = {
    "PATH",
    "CANDIDATES",
    "FILES",
    "FILE",
    "FILE.csv",
    "FILE.html",
    "MODEL",
    "PIECE",
    "SET",
    "DIR",
}


def _suggestion(word: str, choices: Iterable[str]) -> str:
    from difflib import get_close_matches

    choices = list(choices)
    found = [c for c in choices if c.startswith(word)] or get_close_matches(word, choices, 1, 0.7)
    return f"; did you mean {' or '.join(found[:3])}?" if found else ""


class Parser(argparse.ArgumentParser):
    """Abbreviations are refused, since one would break when a later option shares its start."""

    def __init__(self, **settings: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=layout, **settings)
        self.commands: dict[str, Parser] = {}
        self._words: list[str] = []

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Name an unknown word first. argparse would only say what is missing because of it."""
        self._words = list(takewhile(lambda word: word != "--", args or ()))
        options = self._option_string_actions
        for word in self._words[: 1 if self.commands else None]:
            if self.commands and not word.startswith("-") and word not in self.commands:
                self.error(f"unknown command {word!r}{_suggestion(word, self.commands)}")
            name = word.partition("=")[0]
            if _OPTION.fullmatch(name) and name not in options and name[:2] != "-o":
                self.error(f"unknown option {name}{_suggestion('--' + name.lstrip('-'), options)}")
        return super().parse_known_args(args, namespace)

    def _greedy_option(self) -> tuple[str, Sequence[str]] | None:
        options = self._option_string_actions
        for place, word in reversed(list(enumerate(self._words))):
            if word in options and options[word].nargs == "+":
                later = self._words[place + 1 :]
                values = list(takewhile(lambda w: w[:2] != "--" and w not in options, later))
                if len(values) > 1:
                    return word, values
        return None

    def error(self, message: str) -> NoReturn:
        missing = re.search("arguments are required: .*?([A-Z]{3,})", message)
        if missing and (greedy := self._greedy_option()):
            option, values = greedy
            taken = f"both {listed(values)}" if len(values) == 2 else f"all {len(values)} paths"
            message = (
                f"{option} took {taken}, so none is left for {missing[1]}. Put those first, as in "
                f"'{self.prog} {values[-1]} {option} {values[0]}'"
            )
        self.exit(2, printable(f"stylerank: error: {message} (see '{self.prog} --help')") + "\n")

    def path_arguments(self) -> Iterator[argparse.Action]:
        """Yield the arguments whose values are paths, also those of the commands."""
        yield from (action for action in self._actions if action.metavar in _PATH_NAMES)
        for command in self.commands.values():
            yield from command.path_arguments()
