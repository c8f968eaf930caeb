"""The kinds of compression: told by content when reading, and by extension when writing."""

import bz2
import gzip
import lzma
import re
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa


class Codec(NamedTuple):
    """`unpacking` and `packing` wrap a binary file."""

    magic: bytes
    unpacking: Callable[[Any], Any]
    packing: Callable[[Any], Any]


class Sink:
    """Lends a file to a writer. Closing the sink cuts the writer off, and leaves the file open.

    A Parquet writer always ends with a footer, even after an error, and down a pipe that would pass
    for a shorter trajectory.
    """

    closed = False

    def __init__(self, file: BinaryIO) -> None:
        self._file: BinaryIO | None = file

    def write(self, data: bytes) -> None:
        if self._file is not None:
            self._file.write(data)

    def flush(self) -> None:
        """The file's owner does that."""

    def close(self) -> None:
        self._file = None


def _by_arrow(name: str, magic: bytes) -> Codec:
    streams = (pa.CompressedInputStream, pa.CompressedOutputStream)
    return Codec(magic, *(partial(stream, compression=name) for stream in streams))


# The digits of random values shrink little more at slower levels. With no time in its header, a
# gzip file is the same on every run.
CODECS = {
    ".gz": Codec(rb"\x1f\x8b", gzip.open, lambda file: gzip.GzipFile("", "wb", 1, file, mtime=0)),
    ".bz2": Codec(rb"BZh\d1AY&SY", bz2.open, partial(bz2.open, mode="wb")),
    ".xz": Codec(rb"\xfd7zXZ\x00", lzma.open, partial(lzma.open, mode="wb", preset=0)),
    ".zst": _by_arrow("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
    ".lz4": _by_arrow("lz4", rb"\x04\x22\x4d\x18"),
}


def codec_of(head: bytes) -> Codec | None:
    """The compression of a file that opens with these bytes."""
    return next((codec for codec in CODECS.values() if re.match(codec.magic, head)), None)
