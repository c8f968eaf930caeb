"""The one way in: a path or "-" becomes one seekable file, unpacked and with its parts joined."""

import lzma
import os
import shutil
import sys
import tempfile
import weakref
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from dunes_cli.core.errors import InputError
from dunes_cli.io.compression import codec_of
from dunes_cli.io.limits import check_unpacked

_BLOCK_BYTES = 1 << 20
_DESCRIPTORS = Path("/dev/fd")  # where the system has it, an open file needs no other name
_KINDS = {
    b"PAR1": "parquet",
    b"ARROW1": "arrow",
    b"\xff\xff\xff\xff": "arrow stream",
    b"\x93NUMPY": "npy",
    b"PK\x03\x04": "npz",
}
_DAMAGE = (pa.ArrowException, OSError, EOFError, UnicodeError, zlib.error, lzma.LZMAError)


class Source:
    """An open input. It stays readable for as long as it is referred to, even if it is deleted.

    `name` is for messages, and `path` is None for a pipe. `kind` is "parquet", "arrow",
    "arrow stream", "npy", "npz" or "text", judged by content and never by extension.
    """

    def __init__(
        self, name: str, path: Path | None, opened: IO[bytes], location: Path, release: ExitStack
    ) -> None:
        """`location` is a name of `opened`. The Source takes over what `release` would close."""
        self.name = name
        self.path = path
        self.file: Any = pa.OSFile(os.fsencode(location))  # threads can share it, unlike `opened`
        release.callback(self.file.close)  # Windows deletes no file that is open
        weakref.finalize(self, release.pop_all().close)
        self._descriptor = opened.fileno()  # OSFile.fileno fails in PyArrow 22 and older
        self.size: int = self.file.size()
        self.head: bytes = self.file.read_at(16, 0)
        kinds = (kind for magic, kind in _KINDS.items() if self.head.startswith(magic))
        self.kind = next(kinds, "text")
        self._version = self._current_version()

    def check_unchanged(self) -> None:
        """Refuse to go on if something has written into the file since it was opened."""
        if self._current_version() != self._version:
            raise InputError("It changed while it was being read. Run again once it is complete.")

    def _current_version(self) -> tuple[int, int]:
        status = os.fstat(self._descriptor)
        return status.st_size, status.st_mtime_ns


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[Source]:
    """Open `path`. Within the block, errors are `blamed` on it."""
    given = os.fspath(path)
    name = "standard input" if given == "-" else given
    with blamed(name):
        source = _unpacked(_opened(given, name))
        if not source.size:
            cause = "the command that feeds it" if source.path is None else "whatever wrote it"
            raise InputError(f"It is empty. Check whether {cause} failed.")
        yield source


@contextmanager
def blamed(name: str) -> Iterator[None]:
    """Put a file's name before each InputError, and turn a library's complaint into one."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (pa.ArrowNotImplementedError, pa.ArrowTypeError) as error:
        raise InputError(
            f"{name}: It holds data of a kind that dunes cannot read ({_brief(error)}). "
            "Save plain numbers, text and times."
        ) from None
    except _DAMAGE as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise
        raise InputError(f"{name}: {damaged(error)}") from None


def damaged(cause: object) -> InputError:
    """The error for a file that is not what it says it is."""
    return InputError(f"It is cut short or corrupt ({_brief(cause)}). Copy it or write it again.")


def empty(what: str) -> InputError:
    """The error for a file that is sound, and lacks `what` it should hold."""
    return InputError(f"It holds no {what}. Check whether whatever wrote it failed.")


def _brief(cause: object) -> str:
    return " ".join(str(cause).split())[:160].rstrip(".")


def _opened(given: str, name: str) -> Source:
    if given == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped in. Name a file, or pipe one to this command.")
        return _spooled(name, None, partial(shutil.copyfileobj, sys.stdin.buffer))
    path = Path(given)
    if given and path.is_dir():
        from dunes_cli.io.parquet_parts import join_parts

        return _spooled(name, path, partial(join_parts, path))
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path, which must name a file.") from None
    with ExitStack() as release:
        release.enter_context(stream)
        if path.is_file():
            return Source(name, path, stream, path, release)
        if path.is_char_device() and not path.samefile(os.devnull):
            raise InputError("It is a device. Name a file or a pipe.")
        return _spooled(name, None, partial(shutil.copyfileobj, stream))


def _unpacked(source: Source) -> Source:
    codec = codec_of(source.head)
    if codec is None:
        return source

    def fill(spool: IO[bytes]) -> None:
        source.file.seek(0)
        with codec.unpacking(source.file) as stream:
            while block := stream.read(_BLOCK_BYTES):
                check_unpacked(spool.tell() + len(block), source.size)
                spool.write(block)

    return _spooled(source.name, source.path, fill)


def _spooled(name: str, path: Path | None, fill: Callable[[IO[bytes]], None]) -> Source:
    """A temporary copy, which lasts as long as its Source."""
    try:
        with ExitStack() as release:
            descriptor, draft = tempfile.mkstemp(prefix="dunes-")
            location = _DESCRIPTORS / str(descriptor)
            if location.exists():  # with no name, not even a kill can leave it behind
                Path(draft).unlink()
            else:
                location = Path(draft)
                release.callback(location.unlink, missing_ok=True)
            spool = release.enter_context(os.fdopen(descriptor, "w+b"))
            fill(spool)
            spool.flush()
            return Source(name, path, spool, location, release)
    except OSError as error:
        if not error.errno:
            raise
        raise InputError(
            f"It could not be copied to {tempfile.gettempdir()} ({error.strerror}). "
            "Set TMPDIR to a folder with room."
        ) from None
