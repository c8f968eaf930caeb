import bz2
import gzip
import lzma
import tempfile

import pyarrow as pa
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
    assert text_of(tmp_path / "f", data)[:2] == (WORDS.encode(), ())


def test_a_code_page_is_read_with_a_caveat(tmp_path):
    data, [caveat], *_ = text_of(tmp_path / "f", WORDS.encode("cp1252"))
    assert data == WORDS.encode()
    assert "line 2" in caveat.message


def test_parts_in_two_encodings_spell_a_name_alike(tmp_path):
    mixed = WORDS.encode() + WORDS.encode("cp1252")
    assert text_of(tmp_path / "f", mixed).data == 2 * WORDS.encode()


def by_arrow(name):
    return lambda data: pa.compress(data, name, asbytes=True)


PACKERS = pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, by_arrow("zstd"), by_arrow("lz4")]
)


@PACKERS
def test_compression_is_undone_and_a_cut_is_caught(tmp_path, pack):
    packed = pack(WORDS.encode())
    assert text_of(tmp_path / "f", packed).data == WORDS.encode()
    assert text_of(tmp_path / "f", 2 * packed).data == 2 * WORDS.encode()
    with pytest.raises(InputError, match="cut short"):
        text_of(tmp_path / "f", packed[:-5])


@PACKERS
def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 2 << 20)
    monkeypatch.setattr(limits, "MAX_PACKING_RATIO", 20)
    assert len(text_of(tmp_path / "f", pack(b"1\n" * (1 << 20))).data) == 2 << 20
    with pytest.raises(InputError, match="unpacks to more than 2 MiB"):
        text_of(tmp_path / "f", pack(b"1\n" * (2 << 20)))


@pytest.mark.parametrize("has_descriptors", [True, False])
def test_a_temporary_copy_is_read_and_removed_on_any_system(tmp_path, monkeypatch, has_descriptors):
    (spools := tmp_path / "spools").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(spools))
    if not has_descriptors:
        monkeypatch.setattr("dunes_cli.io.source._DESCRIPTORS", tmp_path / "absent")
    (path := tmp_path / "f").write_bytes(gzip.compress(WORDS.encode()))
    with reading(path) as source:
        assert source.file.read_at(4, 0) == b"node"
        assert len(list(spools.iterdir())) == (not has_descriptors)
    del source
    with pytest.raises(InputError, match="cut short"):
        text_of(path, path.read_bytes()[:-5])
    assert not list(spools.iterdir())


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
