import bz2
import gzip
import lzma
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from dunes_cli import read_trajectory
from dunes_cli.core.data.trajectory import annotated
from dunes_cli.io.data import write_trajectory
from tests.io.data.samples import NAMES, contents, event_frame, sample, updates

LOG = event_frame(sample()).to_csv().encode()


def test_layouts_convert_back_and_forth_with_their_provenance(dunes):
    write_trajectory(annotated(sample(), {"seed": 3}), "a.parquet")
    assert dunes("convert", "a.parquet", "--layout", "dense", "-o", "b.parquet").exit_code == 0
    assert dunes("convert", "b.parquet", "-o", "c.parquet").exit_code == 0
    read = read_trajectory("c.parquet")
    assert (contents(read), read.provenance["seed"]) == (contents(sample()), 3)


@pytest.mark.parametrize("name", ["log.csv", "log.tsv"])
@pytest.mark.parametrize("nodes", [(*NAMES, "=SUM(A1)", "# a"), range(-1, 3)])
def test_text_logs_keep_every_bit_and_disarm_formulas(dunes, name, nodes):
    write_trajectory(sample(nodes), "a.parquet")
    assert dunes("convert", "a.parquet", "-o", name).exit_code == 0
    assert contents(read_trajectory(name)) == contents(sample(nodes))
    assert '"=' not in Path(name).read_text()


UNPACKERS = {
    "csv.gz": gzip.decompress,
    "tsv.bz2": bz2.decompress,
    "CSV.XZ": lzma.decompress,
    "csv.zst": lambda data: pa.input_stream(pa.py_buffer(data), "zstd").read(),
    "csv.lz4": lambda data: pa.input_stream(pa.py_buffer(data), "lz4").read(),
}


@pytest.mark.parametrize("extension", UNPACKERS)
def test_text_is_compressed_as_its_name_says(dunes, extension):
    write_trajectory(sample(), "a.parquet")
    plain, packed = Path(f"log.{extension[:3]}"), Path(f"log.{extension}")
    for path in (plain, packed):
        assert dunes("convert", "a.parquet", "-o", path).exit_code == 0
    assert UNPACKERS[extension](packed.read_bytes()) == plain.read_bytes()
    assert contents(read_trajectory(packed)) == contents(sample())


def test_a_packed_log_is_piped_through_with_its_warnings(dunes):
    result = dunes("convert", "-", "-o", "-", stdin=gzip.compress(LOG + b"65,61,NA,\n"))
    assert "1 missing" in result.stderr
    Path("out").write_bytes(result.stdout_bytes)
    read = read_trajectory("out")
    assert updates(read)[:-1] == updates(sample())
    assert np.isnan(read.values[-1])
    assert read.provenance["converted_from"]["missing_readings"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("log.csv -o log.csv", "also an input"),
        ("log.csv -o log.json", "is not written"),
        ("log.csv -o out.parquet.xz", "is not written"),
        ("log.csv -o out.csv.zip", "is not written"),
        ("log.csv -o out.csv --layout dense", "is for Parquet"),
        ("- -o out.parquet", "standard input: It is empty"),
    ],
)
def test_a_bad_call_writes_nothing(dunes, arguments, message):
    Path("log.csv").write_bytes(LOG)
    result = dunes("convert", *arguments.split(), stdin=b"")
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert [path.read_bytes() for path in Path().iterdir()] == [LOG]
