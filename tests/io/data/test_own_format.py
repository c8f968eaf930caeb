import json
import zlib
from concurrent.futures import ThreadPoolExecutor

import duckdb
import jsonschema
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dunes_cli import InputError, Trajectory, read_trajectory, simulate
from dunes_cli.core.data.trajectory import CHUNK_UPDATES, Chunk, annotated, chunks, pooled, streamed
from dunes_cli.io.data import write_trajectory
from tests.conftest import ROOT
from tests.io.data.samples import (
    NAMES,
    codes,
    contents,
    event_frame,
    sample,
    state_matrix,
    updates,
)

LAYOUTS = pytest.mark.parametrize("layout", ["events", "dense"])


def several_runs(nodes=NAMES, lengths=(7, 0, 30, 1, 0)):
    return [sample(nodes, steps, seed) for seed, steps in enumerate(lengths)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "traj.parquet"


@LAYOUTS
@pytest.mark.parametrize("nodes", [NAMES, range(4), (30, 10, 2**40), ("1", "0"), ("", " a\n")])
def test_round_trip_keeps_every_bit(path, layout, nodes):
    write_trajectory(sample(nodes), path, layout)
    read = read_trajectory(path)
    assert contents(read) == contents(sample(nodes))
    assert not read.warnings


@LAYOUTS
@pytest.mark.parametrize("values", [[], [0.0, -0.0, -0.0]])
def test_no_updates_and_repeated_values_survive(path, layout, values):
    trajectory = Trajectory([0.0, 1.0], [0] * len(values), values)
    write_trajectory(trajectory, path, layout)
    assert contents(read_trajectory(path)) == contents(trajectory)


@LAYOUTS
@pytest.mark.parametrize("nodes", [NAMES, range(4), (30, 10, 20)])
@pytest.mark.parametrize("group_rows", [2, 11, 1000])
def test_runs_keep_every_bit_wherever_row_groups_end(path, monkeypatch, layout, nodes, group_rows):
    monkeypatch.setattr("dunes_cli.io.data.streaming.CHUNK_UPDATES", group_rows)
    write_trajectory(pooled(several_runs(nodes)), path, layout)
    read = read_trajectory(path)
    assert contents(read) == contents(read) == contents(pooled(several_runs(nodes)))
    assert not read.warnings


def test_each_run_has_its_own_rows_at_step_0(path):
    runs = several_runs()
    write_trajectory(pooled(runs), path)
    logs = [event_frame(run).assign(run=number) for number, run in enumerate(runs)]
    assert pq.read_table(path).to_pydict() == pd.concat(logs).to_dict("list")
    write_trajectory(pooled(runs), path, "dense")
    dense = pq.read_table(path).to_pydict()
    assert dense["run"] == [0] * 8 + [1] + [2] * 31 + [3, 3, 4]
    assert [label is None for label in dense["label"]] == [step == 0 for step in dense["step"]]
    assert dense["state"] == np.vstack([state_matrix(run) for run in runs]).tolist()


@pytest.mark.parametrize(("count", "version"), [(1, "1.0"), (2, "2.0")])
def test_only_several_runs_need_format_2(path, count, version):
    write_trajectory(pooled(several_runs()[:count]), path)
    assert json.loads(pq.read_metadata(path).metadata[b"dunes"])["version"] == version
    assert ("run" in pq.read_schema(path).names) == (count > 1)


def test_columns_are_as_other_tools_see_them(path):
    write_trajectory(sample(), path)
    assert pq.read_table(path).to_pydict() == event_frame(sample()).to_dict("list")
    write_trajectory(sample(), path, "dense")
    dense = pq.read_table(path).to_pydict()
    assert dense["step"] == list(range(61))
    assert dense["label"] == [None, *(name for name, _ in updates(sample()))]
    assert dense["state"] == state_matrix(sample()).tolist()


@LAYOUTS
def test_files_match_their_schemas(path, layout):
    row, metadata = (
        json.loads((ROOT / "schemas" / f"trajectory-{part}.schema.json").read_text())
        for part in ("row", "metadata")
    )
    fixture = read_trajectory(ROOT / "tests" / "fixtures" / "format1-events.parquet")
    for trajectory in (simulate(np.eye(3), 9, seed=1), simulate(np.eye(3), 4, runs=2), fixture):
        write_trajectory(trajectory, path, layout)
        table = pq.read_table(path)
        jsonschema.validate(json.loads(table.schema.metadata[b"dunes"]), metadata)
        for record in table.to_pylist():
            jsonschema.validate(record, row)
        for field in table.schema:
            assert (
                str(field.type) in row["$defs"][layout]["properties"][field.name]["x-arrow-types"]
            )


@pytest.mark.parametrize(("layout", "count"), [("events", 20_000), ("dense", 12)])
def test_many_row_groups_replay_alike_on_several_threads(path, layout, count):
    trajectory = sample(range(count), 2 * CHUNK_UPDATES + 5)
    write_trajectory(trajectory, path, layout)
    with ThreadPoolExecutor(3) as threads:
        assert set(threads.map(contents, [read_trajectory(path)] * 3)) == {contents(trajectory)}


def test_an_update_takes_about_nine_bytes(path):
    write_trajectory(sample(range(100), 100_000), path)
    assert path.stat().st_size < 9.1 * 100_000


@LAYOUTS
@pytest.mark.parametrize("nodes", [("ab", "ac", "c"), range(3)])
def test_a_flipped_bit_is_caught_or_harmless(path, layout, nodes):
    trajectory = pooled(several_runs(nodes, [12] if isinstance(nodes, range) else [5, 7]))
    write_trajectory(trajectory, path, layout)
    whole, caught = path.read_bytes(), 0
    rng = np.random.default_rng(0)
    for bit in rng.choice(8 * len(whole), 400, replace=False).tolist():
        damaged = bytearray(whole)
        damaged[bit // 8] ^= 1 << bit % 8
        path.write_bytes(damaged)
        try:
            read = contents(read_trajectory(path))
        except InputError:
            caught += 1
        else:
            assert read == contents(trajectory)
    assert caught > 100


def test_the_seal_is_the_documented_sum(path):
    trajectory = sample(range(5), CHUNK_UPDATES + 7)
    write_trajectory(trajectory, path)
    bits = np.append(trajectory.initial, trajectory.values).view(np.uint64)
    sums = (
        sum((2 * k + 1) * word for k, word in enumerate(words.tolist())) % 2**64
        for words in (trajectory.labels, bits)
    )
    assert pq.read_metadata(path).metadata[b"dunes.seal"] == b"%016x%016x" % tuple(sums)
    rows = pq.read_table(path)
    crcs = (zlib.crc32(rows[name].to_numpy().tobytes()) for name in ("label", "state"))
    assert pq.read_metadata(path).metadata[b"dunes.crc32"] == b"%08x%08x" % tuple(crcs)


def forge(path, factors, kept=(b"dunes.seal", b"dunes.crc32")):
    """Scale the first values, under sound page checksums and the old seal."""
    pairs, table = pq.read_metadata(path).metadata, pq.read_table(path)
    values = table["state"].to_numpy().copy()
    values[: len(factors)] *= factors
    table = table.set_column(table.num_columns - 1, "state", pa.array(values))
    with pq.ParquetWriter(path, table.schema, write_page_checksum=True) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({key: pairs[key] for key in kept})


@pytest.mark.parametrize("factors", [[2], [1] * 6 + [-1, 1, -1], [1] * 12 + [-1, -1]])
@pytest.mark.parametrize("count", [1, 3])
def test_the_seal_catches_what_page_checksums_cannot(path, factors, count):
    write_trajectory(pooled(several_runs(lengths=(9, 0, 30))[:count]), path)
    forge(path, [1])
    assert contents(read_trajectory(path))
    forge(path, factors)
    with pytest.raises(InputError, match=r"traj\.parquet: .*checksum"):
        contents(read_trajectory(path))


def test_a_file_that_lost_its_crc_does_not_fall_back_on_the_sums(path):
    write_trajectory(sample(), path)
    forge(path, [-1, -1], kept=[b"dunes.seal"])
    with pytest.raises(InputError, match="checksum"):
        contents(read_trajectory(path))


def test_a_released_file_is_still_held_to_its_sums(path):
    path.write_bytes((ROOT / "tests" / "fixtures" / "format1-events.parquet").read_bytes())
    forge(path, [1, 2], kept=[b"dunes.seal"])
    with pytest.raises(InputError, match="checksum"):
        contents(read_trajectory(path))


def test_a_changed_name_in_the_footer_is_caught(path):
    write_trajectory(sample(), path, "dense")
    path.write_bytes(path.read_bytes().replace(b'"north"', b'"nosth"'))
    with pytest.raises(InputError, match="metadata do not match"):
        read_trajectory(path)


@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
def test_a_cut_file_is_refused(path, share):
    write_trajectory(sample(), path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="cut short"):
        read_trajectory(path)


def test_a_newer_major_version_is_refused_by_name(path):
    table = pa.Table.from_pandas(event_frame(sample()))
    pq.write_table(table.replace_schema_metadata({"dunes": '{"version": "4.1"}'}), path)
    with pytest.raises(InputError, match=r"dunes-trajectory 4\.1.*Upgrade"):
        read_trajectory(path)


def test_a_replaced_file_still_replays_the_old_updates(path):
    write_trajectory(sample(), path)
    read = read_trajectory(path)
    write_trajectory(sample(seed=1), path)
    assert contents(read) == contents(sample())


def test_a_file_changed_in_place_is_refused(path):
    write_trajectory(sample(), path)
    read = read_trajectory(path)
    contents(read)
    event_frame(sample(seed=1)).to_parquet(path)
    with pytest.raises(InputError, match="changed while"):
        contents(read)


def failing_midway():
    def source():
        yield Chunk(np.zeros(9, np.int32), np.ones(9))
        raise KeyboardInterrupt

    return annotated(streamed(np.zeros(2), (0, 1), 20, source), {"seed": 0})


def test_an_interrupted_write_leaves_the_earlier_file(path):
    path.write_bytes(b"earlier")
    with pytest.raises(KeyboardInterrupt):
        write_trajectory(failing_midway(), path)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"earlier"]


def test_an_interrupted_pipe_fails_its_reader(path, capfdbinary):
    with pytest.raises(KeyboardInterrupt):
        write_trajectory(failing_midway(), "-")
    path.write_bytes(capfdbinary.readouterr().out)
    with pytest.raises(InputError, match="cut short"):
        read_trajectory(path)


REWRITERS = {
    "pandas": lambda old, new: pd.read_parquet(old).to_parquet(new),
    "polars": lambda old, new: pl.read_parquet(old).write_parquet(new),
    "duckdb": lambda old, new: duckdb.sql(f"copy (from '{old}') to '{new}'"),
    "pyarrow": lambda old, new: pq.write_table(pq.read_table(old), new, row_group_size=3),
    "polars ipc": lambda old, new: pl.read_parquet(old).write_ipc(new),
    "polars json": lambda old, new: pl.read_parquet(old).write_ndjson(new),
    "duckdb csv": lambda old, new: duckdb.sql(f"copy (from '{old}') to '{new}' (format csv)"),
}


@LAYOUTS
@pytest.mark.parametrize("nodes", [NAMES, range(4), (10, 20, 30)])
@pytest.mark.parametrize("tool", REWRITERS)
def test_a_round_trip_through_another_tool_changes_nothing(path, layout, nodes, tool):
    write_trajectory(sample(nodes), path, layout)
    rewritten = path.with_name("rewritten.parquet")
    REWRITERS[tool](path, rewritten)
    read = read_trajectory(rewritten)
    assert contents(read) == contents(sample(nodes))
    assert not read.warnings


def test_a_rewritten_file_is_streamed_too(path):
    event_frame(sample()).to_parquet(path, row_group_size=10)
    assert max(len(chunk.labels) for chunk in chunks(read_trajectory(path))) == 10


@LAYOUTS
def test_a_shuffled_file_is_put_back_in_order(path, layout):
    write_trajectory(sample(range(4)), path, layout)
    pd.read_parquet(path).sample(frac=1, random_state=0).to_parquet(path)
    assert contents(read_trajectory(path)) == contents(sample(range(4)))


def test_a_filtered_or_shortened_file_warns(path):
    write_trajectory(sample(), path)
    table = pq.read_table(path)
    pq.write_table(table.slice(0, 30), path)
    assert codes(read_trajectory(path)) == ["edited"]
    event_frame(sample()).query("step != 20").to_parquet(path)
    assert codes(read_trajectory(path)) == ["missing_steps"]


def shorten_with_polars(path):
    pairs = {k: v for k, v in pl.read_parquet_metadata(path).items() if k.startswith("dunes")}
    pl.read_parquet(path).head(30).write_parquet(path, metadata=pairs)


def shorten_with_pyarrow(path):
    pq.write_table(pq.ParquetFile(path).read().slice(0, 30), path)


@LAYOUTS
@pytest.mark.parametrize("shorten", [shorten_with_polars, shorten_with_pyarrow])
def test_a_seal_that_was_copied_along_does_not_make_an_edit_corrupt(path, layout, shorten):
    write_trajectory(sample(), path, layout)
    shorten(path)
    assert b"dunes.seal" in pq.read_metadata(path).metadata
    read = read_trajectory(path)
    assert (updates(read), codes(read)) == (updates(sample())[: read.steps], ["edited"])
    assert "rewritten" in read.provenance["reading"]


@pytest.mark.parametrize("kept", [[2, 3, 4], [0, 1, 2, 3, 4, 0]])
def test_names_are_dropped_when_the_states_no_longer_fit_them(path, kept):
    write_trajectory(sample(), path, "dense")
    states = pa.array(state_matrix(sample())[:, kept].tolist())
    pq.write_table(pq.read_table(path).set_column(2, "state", states).drop_columns("label"), path)
    assert read_trajectory(path).nodes == tuple(range(len(kept)))
