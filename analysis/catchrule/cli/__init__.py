"""The command line. Imports wait, so that --help is quick."""

import sys

from catchrule.cli.commands import app
from catchrule.cli.exits import failing_in_words
from catchrule.cli.options import joined_pairs
from catchrule.lean import trim_process

__all__ = ["app", "main"]


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 2 bad input, 1 any other failure."""
    if arguments is None:  # the command itself, and not a call from another program
        trim_process()
    with failing_in_words():
        app(joined_pairs(sys.argv[1:] if arguments is None else arguments), prog_name="catchrule")
