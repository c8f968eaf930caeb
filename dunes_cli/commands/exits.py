"""The one place where errors become messages and exit codes."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

import typer

from dunes_cli.core.errors import DunesError, TooLittleDataError
from dunes_cli.io.atomic import CLOSED_OUTPUT
from dunes_cli.report.console import Messages


class Exit(IntEnum):
    DONE = 0
    GRAPHS_DIFFER = 1
    BAD_INPUT = 2
    TOO_LITTLE_DATA = 3


@contextmanager
def running(quiet: bool) -> Iterator[Messages]:
    """The body of a command. It yields the command's standard error."""
    _stand_in_for_closed_streams()
    with Messages(quiet) as messages:
        try:
            yield messages
            sys.stdout.flush()
        except BrokenPipeError:
            _discard_output()
            raise typer.Exit(Exit.DONE) from None
        except DunesError as error:
            messages.error(str(error))
            too_little = isinstance(error, TooLittleDataError)
            raise typer.Exit(Exit.TOO_LITTLE_DATA if too_little else Exit.BAD_INPUT) from None
        except OSError as error:
            place = error.filename or "A read or write failed"
            if error.errno == errno.EBADF and sys.__stdout__ is None:
                messages.error(CLOSED_OUTPUT)
            else:
                messages.error(f"{place}: {error.strerror or error}. Check the path and the disk.")
            _discard_output()
            raise typer.Exit(Exit.BAD_INPUT) from None
        except MemoryError:
            messages.error("The job does not fit in memory. Use less data or a larger machine.")
            raise typer.Exit(Exit.BAD_INPUT) from None


def _stand_in_for_closed_streams() -> None:
    """After `>&-` Python has no such stream. Messages then vanish, but a result must not."""
    for name, access in (("stdout", os.O_RDONLY), ("stderr", os.O_WRONLY)):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, access), "w", encoding="utf-8"))


def _discard_output() -> None:
    """Keep Python from failing again when it flushes standard output on its way out."""
    if sys.__stdout__ is None or sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
