"""Text in whatever encoding it was saved, as UTF-8."""

import codecs
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.progress import Progress, unreported
from dunes_cli.io.limits import MAX_LINE_BYTES
from dunes_cli.io.source import Source

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PROBE_BYTES = 512
BLOCK_BYTES = 4 << 20
_FEWEST_BLOCK_LINES = 1000  # each block pays for each of its columns, however short they are
_MOST_QUOTED_LINES = 100


class Text(NamedTuple):
    """Valid UTF-8 with Unix line ends and no byte-order mark, and any doubt about its encoding."""

    data: bytes
    caveats: tuple[Caveat, ...]
    lines_before: int = 0
    is_last: bool = True


def read_text(source: Source) -> Text:
    """Decode a file by its mark, else as UTF-8, else as Windows-1252 with a caveat."""
    return next(text_blocks(source, source.size))


def text_blocks(source: Source, size: int, progress: Progress = unreported) -> Iterator[Text]:
    """The same text in whole lines of about `size` bytes. UTF-16 and UTF-32 come in one block."""
    probe = source.file.read_at(_PROBE_BYTES, 0)
    wide = _wide_encoding(probe)
    if b"\0" in probe and not wide:
        raise _not_text()
    _check_line_lengths(source)
    start, lines = 0, 0
    while start < source.size:
        raw = _whole_lines(source, start, source.size if wide else size)
        data, caveats = (
            (raw.decode(wide).encode(), ()) if wide else _from_narrow(raw, source.name, lines)
        )
        data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")
        if b"\0" in data:
            raise _not_text()
        if not start and (not data or data.isspace()):
            raise InputError("It holds only blank lines. Check whether whatever wrote it failed.")
        # A file with Unix line ends keeps any carriage return: it is part of a quoted name.
        if b"\r" in data[: data.find(b"\n") + 1 or None]:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        start += len(raw)
        del raw
        yield Text(data, caveats, lines, start == source.size)
        lines += _count_lines(data)
        progress("Reading", start, source.size)


def _whole_lines(source: Source, start: int, size: int) -> bytes:
    """Up to a line end that is not inside quotes. The last block is never a scrap."""
    while source.size - start >= 2 * size:
        raw: bytes = source.file.read_at(size, start)
        if all(_count_lines(part) < _FEWEST_BLOCK_LINES for part in (raw[: size >> 5], raw)):
            size *= 2
            continue
        end = last = raw.rfind(b"\n")
        quotes = raw.count(b'"', 0, end) if b'"' in raw else 0
        for _ in range(_MOST_QUOTED_LINES):
            if quotes % 2 and end > 0:
                end, later = raw.rfind(b"\n", 0, end), end
                quotes -= raw.count(b'"', end + 1, later)
        # A quote that never closes is a mark for inches, say.
        return raw[: (last if quotes % 2 or end < 0 else end) + 1]
    return bytes(source.file.read_at(source.size - start, start))


def _count_lines(data: bytes) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def _not_text() -> InputError:
    return InputError(
        "It is neither text nor a binary format that dunes reads, or it is corrupt. "
        "Save it as CSV, Parquet or .npy."
    )


def _wide_encoding(probe: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if probe.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each digit and Latin letter.
    even, odd = probe[::2].count(0), probe[1::2].count(0)
    if max(even, odd) > len(probe) / 4 and min(even, odd) < len(probe) / 32:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_narrow(raw: bytes, name: str, lines_before: int) -> tuple[bytes, tuple[Caveat, ...]]:
    try:
        if not raw.isascii():
            raw.decode()
        return raw, ()
    except UnicodeDecodeError as error:
        line = lines_before + raw.count(b"\n", 0, error.start) + 1
    # Byte by byte, so that a name is the same in parts that two programs wrote.
    text = raw.decode(errors="surrogateescape")
    for byte in range(0x80, 0x100):
        if (escaped := chr(0xDC00 + byte)) in text:
            letter = bytes([byte]).decode("cp1252", errors="ignore")
            if not letter:
                raise InputError(
                    f"line {line:,} is neither UTF-8 nor Windows-1252. Save the file as UTF-8."
                )
            text = text.replace(escaped, letter)
    message = (
        f"{name}: line {line:,} is not UTF-8, so it was read as Windows-1252. "
        "If names look wrong, save the file as UTF-8."
    )
    return text.encode(), (Caveat("encoding", message),)


def _check_line_lengths(source: Source) -> None:
    start = 0
    while source.size - start > MAX_LINE_BYTES:
        for size in (MAX_LINE_BYTES >> 12, MAX_LINE_BYTES):  # a line mostly ends near by
            window = source.file.read_at(size, start + MAX_LINE_BYTES - size)
            if end := window.rfind(b"\n") + 1 or window.rfind(b"\r") + 1:
                break
        else:
            raise InputError(
                f"The line at byte {start:,} is longer than the limit of {MAX_LINE_BYTES >> 20} "
                "MiB. Save one record a line."
            )
        start += MAX_LINE_BYTES - size + end
