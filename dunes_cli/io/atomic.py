"""Output that appears whole or not at all, and never in place of an input."""

import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, TextIO

from dunes_cli.core.errors import InputError

CLOSED_OUTPUT = "Standard output is closed. Send the result to a file or a pipe."
_OWN_FILES = "/proc/self/fd/"
_OPEN_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", _OWN_FILES)
# Within `all_or_none`, the finished drafts that still wait for their names.
_waiting: ContextVar[ExitStack | None] = ContextVar("waiting", default=None)


@contextmanager
def atomic_output(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the name `path` only if the block ends without an error.

    "-" is standard output. It, devices and named pipes cannot be renamed, and are written directly.
    """
    name = os.fspath(path)
    with _naming_errors(name), ExitStack() as draft:
        if name == "-":
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif is_stream(name):
            with Path(name).open("ab") as stream:
                yield stream
        else:
            check_outputs([name], [])
            file = draft.enter_context(_replacing(Path(os.path.realpath(name))))
            yield file
            file.flush()
            if (waiting := _waiting.get()) is not None:
                waiting.enter_context(draft.pop_all())


@contextmanager
def all_or_none() -> Iterator[None]:
    """Files that are written in the block take their names together, if it ends without an error.

    What went to a stream cannot be taken back, so write that last. A reader that closes its pipe
    early, as `head` does, is no failure, and the files are kept.
    """
    closed_pipe = None
    with ExitStack() as waiting:
        waiting.callback(_waiting.reset, _waiting.set(waiting))
        try:
            yield
            with _naming_errors("-"):
                sys.stdout.flush()
        except BrokenPipeError as error:
            closed_pipe = error
    if closed_pipe:
        raise closed_pipe


@contextmanager
def _naming_errors(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        on_draft = any(str(file).endswith(".part") for file in (error.filename, error.filename2))
        if error.errno and (error.filename is None or on_draft):
            error.filename = "standard output" if name == "-" else name
        raise


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        nameless = _nameless_file(target.parent)
        with nameless or draft.open("xb") as file:
            if target.exists():
                place = Path(f"{_OWN_FILES}{file.fileno()}") if nameless else draft
                place.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
            if nameless:
                # Only with a descriptor to start from does Python follow the link in /proc.
                os.link(f"{_OWN_FILES}{file.fileno()}", draft, src_dir_fd=file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _nameless_file(folder: Path) -> BinaryIO | None:
    """A file that not even a kill can leave behind, on the systems and disks that have such."""
    if not hasattr(os, "O_TMPFILE") or not Path(_OWN_FILES).is_dir():
        return None
    try:
        return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    except OSError:
        return None


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Refuse, before any work, outputs that cannot be written or would destroy something."""
    read = {_identity(name, sys.stdin) for name in inputs if name is not None} - {None}
    written: set[object] = set()
    for name in outputs:
        if name is None:
            continue
        shown = "Standard output" if name == "-" else name
        if name == "-" and sys.__stdout__ is None:
            raise InputError(CLOSED_OUTPUT)
        identity = _identity(name, sys.stdout)
        if identity in read:
            raise InputError(f"{shown} is also an input, which would be lost. Name another file.")
        if name != "-" and is_stream(name):
            continue
        if name != "-":
            _check_writable(name)
        place = identity or os.path.realpath(name)
        if place in written:
            raise InputError(f"{shown} is named for two outputs. Give each its own file.")
        written.add(place)


def refuse_terminal(path: str | os.PathLike[str]) -> None:
    """Refuse to send a binary format to the screen."""
    if os.fspath(path) in ("-", "/dev/stdout") and sys.stdout.isatty():
        raise InputError(
            "This output is binary, and standard output is a terminal. "
            "Name a file with -o, or pipe it to another command."
        )


def is_stream(name: str) -> bool:
    """Whether `name` is a device, a named pipe or an open descriptor."""
    path = Path(name)
    return name.startswith(_OPEN_STREAMS) or path.is_fifo() or path.is_char_device()


def _identity(name: str, standard: TextIO | None) -> tuple[int, int] | None:
    """The same pair for every name of one regular file, and None for anything else."""
    try:
        status = os.fstat(standard.fileno()) if name == "-" and standard else Path(name).stat()
    except (OSError, ValueError):
        return None
    numbered = stat.S_ISREG(status.st_mode) and status.st_ino  # some disks of Windows give all 0
    return (status.st_dev, status.st_ino) if numbered else None


def _check_writable(name: str) -> None:
    target = Path(os.path.realpath(name))
    if target.is_dir() or name.endswith((os.sep, "/")):
        raise InputError(f"{name or 'The empty name'} is a folder. Name a file to write.")
    if not target.parent.is_dir():
        raise InputError(f"{name}: The folder {target.parent} does not exist. Create it first.")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError(f"{name}: The folder {target.parent} is read-only. Write elsewhere.")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{name} is read-only. Name another file, or change its permissions.")
