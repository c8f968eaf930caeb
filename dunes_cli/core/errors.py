"""What can go wrong: errors stop a job, caveats travel with its result.

A message names a parameter as Python does, in backticks: `delta`, `method="ls"`, `paper=True`.
The command line respells those as its flags.
"""

from collections.abc import Sequence
from dataclasses import dataclass

# The codes of warnings that the data could as well be read another way, which would give another
# graph. No bound is stated beside one.
DOUBTFUL_READINGS = frozenset({"doubtful_reading", "unused_column", "row_order"})


class DunesError(Exception):
    """The base of every error that dunes raises on purpose."""


class InputError(DunesError, ValueError):
    """A bad call or bad input. The message gives the place, the cause and the remedy."""


class TooLittleDataError(DunesError):
    """No answer is possible: the paper's UNDEF. The message says how much is short."""


@dataclass(frozen=True)
class Caveat:
    """A warning: a stable `code` for scripts, and a `message` with a next step for people."""

    code: str
    message: str


def name_some(names: Sequence[object], most: int = 6) -> str:
    """List names for a message: "a, b, c and 12 more"."""
    shown = ", ".join(str(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    """A number with its noun: "1 edge", "1,024 edges"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
