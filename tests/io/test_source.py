import bz2
import gzip
import lzma

import pytest

from dunes_cli import InputError
from dunes_cli.io import limits
from dunes_cli.io.source import reading
from dunes_cli.io.tables import text

WORDS = "node,value\nZürich,1\n"


def text_of(path, data):
    path.write_bytes(data)
    with reading(path) as source:
        return text.read_text(source)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_unicode_is_decoded_without_a_caveat(tmp_path, encoding, newline):
    data = WORDS.replace("\n", newline).encode(encoding)
    assert text_of(tmp_path / "f", data) == (WORDS.encode(), ())


def test_a_code_page_is_read_with_a_caveat(tmp_path):
    data, [caveat] = text_of(tmp_path / "f", WORDS.encode("cp1252"))
    assert data == WORDS.encode()
    assert "line 2" in caveat.message


def test_parts_in_two_encodings_spell_a_name_alike(tmp_path):
    mixed = WORDS.encode() + WORDS.encode("cp1252")
    assert text_of(tmp_path / "f", mixed).data == 2 * WORDS.encode()


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compression_is_undone_and_a_cut_is_caught(tmp_path, packer):
    packed = packer.compress(WORDS.encode())
    assert text_of(tmp_path / "f", packed).data == WORDS.encode()
    with pytest.raises(InputError, match="cut short"):
        text_of(tmp_path / "f", packed[:-5])


def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 2 << 20)
    assert len(text_of(tmp_path / "f", gzip.compress(b"1\n" * (1 << 20))).data) == 2 << 20
    with pytest.raises(InputError, match="unpacks to more than 2 MiB"):
        text_of(tmp_path / "f", gzip.compress(b"1\n" * (2 << 20)))


def test_a_line_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_LINE_BYTES", 100)
    assert text_of(tmp_path / "f", (b"1" * 90 + b"\n") * 5).data
    with pytest.raises(InputError, match="line at byte 4 is longer"):
        text_of(tmp_path / "f", b"a,b\n" + b"1" * 200)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b" \n\n", "blank"),
        (b"\x80\x04\x95\0\0", "neither text"),
        (b"a\x81", "UTF-8"),
    ],
)
def test_what_is_not_text_is_refused_by_name(tmp_path, data, message):
    with pytest.raises(InputError, match=f"notes: .*{message}"):
        text_of(tmp_path / "notes", data)


@pytest.mark.parametrize(("name", "message"), [("absent", "No such file"), ("", "directory")])
def test_what_is_not_a_file_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message), reading(tmp_path / name):
        pass
