import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dunes_cli import InputError, read_trajectory
from dunes_cli.io import limits
from dunes_cli.io.data import write_trajectory
from tests.io.data.samples import contents, event_frame, sample, updates

LOG = event_frame(sample())


def test_parts_are_joined_in_the_order_of_their_numbers(tmp_path):
    for part, start in enumerate(range(0, len(LOG), 5)):
        rows = LOG.drop(columns="step")[start : start + 5]
        rows.to_parquet(tmp_path / f"part.{part}.parquet", index=False)
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / ".part.0.parquet.crc").write_text("crc")
    assert contents(read_trajectory(tmp_path)) == contents(sample())


@pytest.mark.parametrize("tool", ["pandas", "duckdb"])
def test_subfolders_give_back_the_column_that_they_split(tmp_path, tool):
    if tool == "pandas":
        LOG.to_parquet(tmp_path / "log", partition_cols=["label"])
    else:
        duckdb.from_df(LOG).to_parquet(str(tmp_path / "log"), partition_by=["label"])
    assert updates(read_trajectory(tmp_path / "log")) == updates(sample())


def test_parts_may_differ_in_the_width_and_order_of_their_columns(tmp_path):
    LOG[:30].astype({"step": "int32"}).to_parquet(tmp_path / "0.parquet", index=False)
    LOG[30:].iloc[:, ::-1].to_parquet(tmp_path / "1.parquet", index=False)
    assert contents(read_trajectory(tmp_path)) == contents(sample())


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: path.write_text("notes"), "b in it is not Parquet"),
        (lambda path: LOG.assign(unit="V").to_parquet(path), "differ in unit"),
        (lambda path: LOG.assign(state="high").to_parquet(path), "do not fit together"),
        (lambda path: write_trajectory(sample(), path), "To pool runs, name each file"),
        (lambda path: path.with_name("_delta_log").mkdir(), "Delta table"),
        (lambda path: path.write_bytes(LOG.to_parquet()[:-9]), "cut short"),
    ],
)
def test_a_folder_that_is_not_one_table_is_refused(tmp_path, write, message):
    LOG.to_parquet(tmp_path / "a")
    write(tmp_path / "b")
    with pytest.raises(InputError, match=message):
        read_trajectory(tmp_path)


def test_joining_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 1 << 20)
    pq.write_table(pa.table({"label": ["a" * (2 << 20)]}), tmp_path / "a", compression="zstd")
    with pytest.raises(InputError, match="unpacks to more than 1 MiB"):
        read_trajectory(tmp_path)
