"""Text in whatever encoding it was saved, as UTF-8."""

import codecs
from typing import NamedTuple

from dunes_cli.core.errors import Caveat, InputError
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


class Text(NamedTuple):
    """Valid UTF-8 with Unix line ends and no byte-order mark, and any doubt about its encoding."""

    data: bytes
    caveats: tuple[Caveat, ...]


def read_text(source: Source) -> Text:
    """Decode a file by its mark, else as UTF-8, else as Windows-1252 with a caveat."""
    probe = source.file.read_at(_PROBE_BYTES, 0)
    wide = _wide_encoding(probe)
    if b"\0" in probe and not wide:
        raise _not_text()
    _check_line_lengths(source)
    raw = source.file.read_at(source.size, 0)
    data, caveats = (raw.decode(wide).encode(), ()) if wide else _from_narrow(raw, source.name)
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")
    if b"\0" in data:
        raise _not_text()
    if not data or data.isspace():
        raise InputError("It holds only blank lines. Check whether whatever wrote it failed.")
    # A file with Unix line ends keeps any carriage return: it is part of a quoted name.
    if b"\r" in data[: data.find(b"\n") + 1 or None]:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Text(data, caveats)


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


def _from_narrow(raw: bytes, name: str) -> Text:
    try:
        if not raw.isascii():
            raw.decode()
        return Text(raw, ())
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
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
    return Text(text.encode(), (Caveat("encoding", message),))


def _check_line_lengths(source: Source) -> None:
    start = 0
    while source.size - start > MAX_LINE_BYTES:
        window = source.file.read_at(MAX_LINE_BYTES, start)
        end = window.rfind(b"\n") + 1 or window.rfind(b"\r") + 1
        if not end:
            raise InputError(
                f"The line at byte {start:,} is longer than the limit of {MAX_LINE_BYTES >> 20} "
                "MiB. Save one record a line."
            )
        start += end
