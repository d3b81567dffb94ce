"""Printing and exit codes. Text goes out as typed: nothing here reads markup."""

import os
import re
import sys
from typing import TextIO

NO_VALID_PLAN = 1
BAD_INPUT = 2

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """Print a result."""
    _print(text, sys.stdout)


def warn(text: str) -> None:
    """Print a notice or an error."""
    _print(text, sys.stderr)


def _print(text: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    # An id from a file must neither steer the terminal nor fail in its encoding.
    text = _CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has enough. Python's last flush must not fail on the same pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
