"""Nothing is lost, and nothing broken passes for whole, whatever befalls a command."""

import gzip
import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from dunes_cli.io.data import write_trajectory
from tests.io.data.samples import event_frame, sample

ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and /dev/full")


@pytest.fixture(autouse=True)
def theta(tmp_path):
    np.save(tmp_path / "theta.npy", [[1, 0.4], [0.4, 1]])


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_refused(result, message):
    [line] = result.stderr.splitlines()
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in line


def is_writing_in(folder, process):
    """Whether the process has a file open there that has grown past any of its inputs."""
    with suppress(OSError):
        for link in Path(f"/proc/{process.pid}/fd").iterdir():
            if link.readlink().parent == folder and link.stat().st_size > 1 << 20:
                return True
    return False


@ON_LINUX
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_the_earlier_file_and_no_other_that_reads(dunes, tmp_path, number):
    (tmp_path / "out.parquet").write_text("earlier")
    before = files_in(tmp_path)
    words = ["simulate", "--precision", "theta.npy", "--steps", "2e8", "-o", "out.parquet"]
    with subprocess.Popen(
        [sys.executable, "-m", "dunes_cli", *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # background jobs ignore it
    ) as process:
        while process.poll() is None and not is_writing_in(tmp_path.resolve(), process):
            time.sleep(0.01)
        process.send_signal(number)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode in (128 + number, -number)
    if number == signal.SIGKILL:  # a disk without nameless files keeps the draft
        for draft in tmp_path.glob(".*.part"):
            assert_refused(dunes("inspect", draft), "cut short")
            draft.unlink()
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("output", ["out.parquet", "out.csv"])
def test_a_full_disk_leaves_the_earlier_file(shell, tmp_path, output):
    write_trajectory(sample(steps=50_000), tmp_path / "a.parquet")
    (tmp_path / output).write_text("earlier")
    before = files_in(tmp_path)
    result = shell(f"ulimit -f 100; dunes convert a.parquet -o {output}")
    assert (result.returncode, f"{output}: File too large" in result.stderr) == (2, True)
    assert files_in(tmp_path) == before


@ON_LINUX
def test_a_full_device_is_an_error(shell, tmp_path):
    write_trajectory(sample(steps=500), tmp_path / "a.parquet")
    result = shell("dunes convert a.parquet -o - > /dev/full")
    assert (result.returncode, "No space left" in result.stderr) == (2, True)
    assert "Traceback" not in result.stderr


def flip_a_late_bit(path):
    write_trajectory(sample(steps=300_000), path)
    damaged = bytearray(path.read_bytes())
    damaged[-20_000] ^= 1
    path.write_bytes(damaged)


@pytest.mark.parametrize("command", ["recover -o out.csv", "inspect", "convert -o out.csv"])
def test_a_flipped_bit_gives_no_result(dunes, tmp_path, command):
    flip_a_late_bit(tmp_path / "a.parquet")
    assert_refused(dunes(*command.split(), "a.parquet"), "a.parquet: It is cut short or corrupt")
    assert not (tmp_path / "out.csv").exists()


def test_a_stage_that_fails_midway_fails_all_that_follow(shell, tmp_path):
    flip_a_late_bit(tmp_path / "a.parquet")
    result = shell(
        "dunes convert a.parquet -o - | dunes recover - | dunes evaluate - --precision theta.npy;"
        'echo "${PIPESTATUS[*]}"'
    )
    assert result.stdout == "2 2 2\n"


@pytest.mark.parametrize("command", ["convert", "recover"])
@pytest.mark.parametrize("output", ["log.csv", "soft.csv", "hard.csv"])
def test_output_never_replaces_its_input(dunes, tmp_path, command, output):
    event_frame(sample()).to_csv("log.csv")
    Path("soft.csv").symlink_to("log.csv")
    os.link("log.csv", "hard.csv")
    before = files_in(tmp_path)
    assert_refused(dunes(command, "log.csv", "-o", output), "also an input")
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("line", ["convert - -o log.csv < log.csv", "recover log.csv >> log.csv"])
def test_nor_does_it_through_a_redirection(shell, tmp_path, line):
    event_frame(sample()).to_csv(tmp_path / "log.csv")
    before = files_in(tmp_path)
    result = shell(f"dunes {line}")
    assert (result.returncode, "also an input" in result.stderr) == (2, True)
    assert files_in(tmp_path) == before


def simulate_by_default(dunes):
    return dunes("simulate", "--precision", "theta.npy", "--steps", 50)


def converted_log(dunes):
    event_frame(sample()).to_csv("log.csv")
    dunes("convert", "log.csv", "-o", "traj.parquet")


def converted_simulation(dunes):
    Path("traj.parquet").rename("first.parquet")
    dunes("convert", "first.parquet", "-o", "traj.parquet")


USERS_FILES = {
    "notes": lambda _: Path("traj.parquet").write_text("notes"),
    "from pandas": lambda _: event_frame(sample()).to_parquet("traj.parquet"),
    "converted log": converted_log,
    "converted simulation": converted_simulation,
    "edited": lambda _: pq.write_table(pq.read_table("traj.parquet")[:30], "traj.parquet"),
    "rewritten with its seal": lambda _: pq.write_table(
        pq.ParquetFile("traj.parquet").read(), "traj.parquet"
    ),
}


@pytest.mark.parametrize("kind", USERS_FILES)
def test_the_default_name_replaces_only_an_untouched_simulation(dunes, tmp_path, kind):
    assert [simulate_by_default(dunes).exit_code for _ in range(2)] == [0, 0]
    USERS_FILES[kind](dunes)
    before = files_in(tmp_path)
    assert_refused(simulate_by_default(dunes), "did not write it")
    assert files_in(tmp_path) == before


class Tripwire:
    """Unpickling this makes a folder."""

    def __reduce__(self):
        return os.mkdir, ("unpickled",)


@pytest.mark.parametrize("command", ["recover", "simulate --precision"])
@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.pickle"])
def test_nothing_is_unpickled(dunes, command, name):
    objects = np.array([[Tripwire()]])
    np.save("a.npy", objects)
    np.savez("a.npz", objects)
    Path("a.pickle").write_bytes(pickle.dumps(objects))
    assert_refused(dunes(*command.split(), name), name)
    assert not Path("unpickled").exists()


@pytest.mark.parametrize(
    ("command", "content"),
    [
        (
            "simulate --precision",
            lambda: b"%%MatrixMarket matrix coordinate real general\n2000000000 2000000000 1\n",
        ),
        ("recover", lambda: gzip.compress(b"1" * (17 << 20), compresslevel=1)),
        ("recover", lambda: b"1," * 100_001 + b"1\n"),
    ],
    ids=["rows", "line", "columns"],
)
def test_sizes_past_a_limit_are_refused(dunes, command, content):
    Path("huge").write_bytes(content())
    assert_refused(dunes(*command.split(), "huge"), "the limit")


def test_a_name_in_a_message_stays_text(dunes):
    Path("log.csv").write_text("node,value\na,1\n[/x]\x1b[2J,high\na,2\n")
    result = dunes("convert", "log.csv", "-o", "out.parquet")
    assert (result.exit_code, r"[/x]\x1b[2J" in result.stderr) == (0, True)


@ON_LINUX
@pytest.mark.parametrize(
    "line",
    [
        "recover a.parquet --precision-out p.mtx --nodes-out n.csv --plot g.svg -o /dev/full",
        "sweep --precision theta.npy --steps 500 --trials 1 --plot g.svg -o /dev/full",
    ],
)
def test_all_outputs_are_written_or_none(dunes, tmp_path, line):
    write_trajectory(sample(steps=500), tmp_path / "a.parquet")
    (tmp_path / "g.svg").write_text("earlier")
    before = files_in(tmp_path)
    result = dunes(*line.split())
    assert (result.exit_code, "No space left" in result.stderr) == (2, True)
    assert files_in(tmp_path) == before


@ON_LINUX
def test_a_full_standard_output_is_an_error_and_leaves_no_plot(shell, tmp_path):
    result = shell("dunes evaluate theta.npy --precision theta.npy --plot g.svg > /dev/full")
    assert (result.returncode, "No space left" in result.stderr) == (2, True)
    assert not (tmp_path / "g.svg").exists()


def test_closed_streams_do_no_harm_where_nothing_goes_there(shell, tmp_path):
    assert shell("dunes simulate --precision theta.npy -o a.parquet >&- 2>&- <&-").returncode == 0
    assert pq.read_table(tmp_path / "a.parquet").num_rows > 2


@pytest.mark.parametrize("line", ["evaluate theta.npy", "plan"])
def test_a_result_for_a_closed_output_is_an_error(shell, line):
    result = shell(f"dunes {line} --precision theta.npy >&-")
    assert result.returncode == 2
    assert result.stderr.endswith("is closed. Send the result to a file or a pipe.\n")
