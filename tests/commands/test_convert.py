import gzip
from pathlib import Path

import pytest

from dunes_cli import read_trajectory
from dunes_cli.core.data.trajectory import annotated
from dunes_cli.io.trajectories import write_trajectory
from tests.io.trajectories.samples import NAMES, contents, event_frame, sample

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


def test_a_packed_log_is_piped_through_with_its_warnings(dunes):
    result = dunes("convert", "-", "-o", "-", stdin=gzip.compress(LOG + b"65,61,NA,\n"))
    assert "Missing readings: 1" in result.stderr
    Path("out").write_bytes(result.stdout_bytes)
    read = read_trajectory("out")
    assert contents(read) == contents(sample())
    assert read.provenance["converted_from"]["missing_readings"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("log.csv -o log.csv", "also an input"),
        ("log.csv -o log.json", "is not written"),
        ("log.csv -o out.csv --layout dense", "is for Parquet"),
        ("- -o out.parquet", "standard input: It is empty"),
    ],
)
def test_a_bad_call_writes_nothing(dunes, arguments, message):
    Path("log.csv").write_bytes(LOG)
    result = dunes("convert", *arguments.split(), stdin=b"")
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert [path.read_bytes() for path in Path().iterdir()] == [LOG]


def test_a_write_that_runs_out_of_room_leaves_the_earlier_file(shell, tmp_path):
    write_trajectory(sample(steps=50_000), tmp_path / "a.parquet")
    result = shell("echo earlier > b.parquet; ulimit -f 100; dunes convert a.parquet -o b.parquet")
    assert (result.returncode, "b.parquet: File too large" in result.stderr) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.parquet", "b.parquet"]
    assert (tmp_path / "b.parquet").read_text() == "earlier\n"


def test_a_stage_that_fails_midway_fails_the_next(shell, tmp_path):
    path = tmp_path / "a.parquet"
    write_trajectory(sample(steps=300_000), path)
    damaged = bytearray(path.read_bytes())
    damaged[-20_000] ^= 1
    path.write_bytes(damaged)
    result = shell('dunes convert a.parquet -o - | dunes convert - -o b; echo "${PIPESTATUS[*]}"')
    assert (result.stdout, (tmp_path / "b").exists()) == ("2 2\n", False)


def test_a_kill_leaves_the_earlier_file_and_nothing_that_reads(shell, tmp_path):
    result = shell(
        "dunes generate chain --nodes 5 -o theta.npy; echo earlier > out.parquet;"
        "dunes simulate --precision theta.npy --steps 2e8 -o out.parquet & job=$!;"
        "until [ -s .out.parquet.*.part ] || ! kill -0 $job; do sleep 0.02; done;"
        "kill -9 $job; wait; dunes convert .out.parquet.*.part -o rest.parquet"
    )
    assert (result.returncode, "cut short" in result.stderr) == (2, True)
    assert (tmp_path / "out.parquet").read_text() == "earlier\n"
