import gzip

import numpy as np
import pandas as pd
import polars as pl
import pytest

from dunes_cli import InputError, Trajectory, read_trajectory
from tests.io.data.samples import (
    codes,
    contents,
    event_frame,
    read_saved,
    sample,
    updates,
)


def dated(log):
    return log.assign(step=pd.Timestamp("2024-01-30") + pd.to_timedelta(log.step * 7, "h")).rename(
        columns={"step": "last_changed", "label": "entity_id"}
    )


def with_two_clocks(log):
    moments = dated(log).last_changed
    days, times = moments.dt.strftime("%d.%m.%Y"), moments.dt.strftime("%H:%M")
    return log.drop(columns="step").assign(Date=days, Time=times)[::-1]


SAVERS = {
    "csv": lambda log, path: log.to_csv(path, index=False),
    "pandas index": lambda log, path: log.to_csv(path),
    "tsv": lambda log, path: log.to_csv(path, sep="\t", index=False),
    "gzip": lambda log, path: log.to_csv(path, index=False, compression="gzip"),
    "xz": lambda log, path: log.to_csv(path, index=False, compression="xz"),
    "german": lambda log, path: log.to_csv(path, sep=";", decimal=",", lineterminator="\r\n"),
    "utf-16": lambda log, path: log.to_csv(path, sep="\t", encoding="utf-16"),
    "upper case": lambda log, path: log.set_axis(["Time (s)", "SYMBOL", "Price"], axis=1).to_csv(
        path
    ),
    "id": lambda log, path: log.set_axis(["t", "id", "value"], axis=1).to_csv(path, index=False),
    "row id": lambda log, path: log.rename_axis("id").to_csv(path),
    "one other column": lambda log, path: log.rename(columns={"state": "volts"}).to_csv(path),
    "extra columns": lambda log, path: log.assign(unit="V", quality=1.5).to_csv(path),
    "no time": lambda log, path: log.drop(columns="step").to_csv(path, index=False),
    "a date a node": lambda log, path: (
        log.drop(columns="step")
        .assign(fitted=log.label.str.len().map("2020-01-0{}".format))
        .to_csv(path)
    ),
    "no header": lambda log, path: log[["label", "state"]].to_csv(path, index=False, header=False),
    "newest first": lambda log, path: log[::-1].to_csv(path),
    "grouped": lambda log, path: pd.concat(g for _, g in log.groupby("label", sort=False)).to_csv(
        path
    ),
    "dates": lambda log, path: dated(log)[::-1].to_csv(path, date_format="%m/%d/%Y %I:%M %p"),
    "date and time": lambda log, path: with_two_clocks(log).to_csv(path),
    "timestamps": lambda log, path: dated(log)[::-1].to_parquet(path),
    "categories": lambda log, path: log.astype({"label": "category"}).to_parquet(path),
    "feather": lambda log, path: log.astype({"label": "category"}).to_feather(path),
    "arrow stream": lambda log, path: pl.from_pandas(log).write_ipc_stream(path),
    "polars categories": lambda log, path: (
        pl.from_pandas(log).cast({"label": pl.Categorical}).write_ipc(path)
    ),
    "dates by any name": lambda log, path: (
        dated(log)[::-1].rename(columns={"last_changed": "Zeit"}).to_csv(path)
    ),
    "time in a name": lambda log, path: log[::-1].rename(columns={"step": "timeMs"}).to_csv(path),
    "one name, many ids": lambda log, path: (
        log.rename(columns={"label": "id"}).assign(name="volts").to_csv(path)
    ),
    "two header rows": lambda log, path: path.write_text(
        "Details,,Values\n" + log.to_csv(index=False)
    ),
    "json lines": lambda log, path: pl.from_pandas(dated(log)).write_ndjson(path),
    "json array": lambda log, path: pl.from_pandas(log).write_json(path),
}


@pytest.mark.parametrize("form", SAVERS)
def test_every_form_gives_the_same_trajectory(tmp_path, form):
    SAVERS[form](event_frame(sample()), tmp_path / "log")
    read = read_trajectory(tmp_path / "log")
    assert contents(read) == contents(sample())
    assert not read.warnings


def test_arrays_are_a_log(tmp_path):
    trajectory, path = sample(), tmp_path / "log.npz"
    np.savez(
        path,
        initial=trajectory.initial,
        labels=trajectory.labels,
        values=trajectory.values,
        nodes=trajectory.nodes,
    )
    assert contents(read_trajectory(path)) == contents(trajectory)
    log = event_frame(trajectory)
    np.savez(path, node=log.label.to_numpy(str), value=log.state, time=log.step)
    assert contents(read_trajectory(path)) == contents(trajectory)


def test_float32_is_read_exactly(tmp_path):
    log = event_frame(sample()).astype({"state": "float32"})
    log.to_parquet(tmp_path / "log")
    assert read_trajectory(tmp_path / "log").values.tolist() == log.state[5:].tolist()


def test_columns_that_play_no_part_are_named(tmp_path):
    read = read_saved(tmp_path, event_frame(sample()).assign(time=1, unit="V").to_csv())
    assert read.provenance["reading"]["unused_columns"] == "time, unit"


def test_flags_name_unusual_columns(tmp_path):
    text = event_frame(sample()).set_axis(["when", "who", "what"], axis=1)[::-1].to_csv(index=False)
    with pytest.raises(InputError, match="`label_column`"):
        read_saved(tmp_path, text)
    read = read_saved(tmp_path, text, label_column="WHO", state_column="what", time_column="when")
    assert contents(read) == contents(sample())
    with pytest.raises(InputError, match=r"no column 'whom'.*when, who, what"):
        read_saved(tmp_path, text, label_column="whom")


@pytest.mark.parametrize(
    ("labels", "nodes"),
    [
        ("10 9 -1 9", (-1, 9, 10)),
        ("10 09 1 09", ("10", "09", "1")),
        ("x10 x10 x2 x1", ("x1", "x2", "x10")),
        ("2.0 1.000e+01 1.0 2.0", (1, 2, 10)),
        ("1.0 a a", ("1.0", "a")),
        ("é b e\u0301 b", ("é", "b")),
        ("'=b NA null NA", ("=b", "NA", "null")),
    ],
)
def test_nodes_are_integers_in_order_or_text_as_typed(tmp_path, labels, nodes):
    rows = [f"{label},{row}.5" for row, label in enumerate(labels.split())]
    assert read_saved(tmp_path, "\n".join(["node,value", *rows])).nodes == nodes


@pytest.mark.parametrize("other", ["Fan", "fan.", "\uff46an"])
def test_names_that_are_nearly_alike_warn(tmp_path, other):
    read = read_saved(tmp_path, f"node,value\nfan,1\n{other},2\nfan,3\n")
    assert (read.nodes, codes(read)) == (("fan", other), ["similar_names"])


def test_a_column_that_may_be_the_time_warns_unless_it_rises(tmp_path):
    log = event_frame(sample()).rename(columns={"step": "Zeit"})
    assert not codes(read_saved(tmp_path, log.to_csv()))
    assert "row_order" in codes(read_saved(tmp_path, log[::-1].to_csv()))
    shuffled = log.rename(columns={"Zeit": "time_ms"}).sample(frac=1, random_state=0).to_csv()
    assert "row_order" in codes(read_saved(tmp_path, shuffled))
    assert "row_order" not in codes(read_saved(tmp_path, shuffled, time_column="time_ms"))


def test_an_arrow_stream_that_stops_between_batches_is_refused(tmp_path):
    stream = pl.from_pandas(event_frame(sample())).write_ipc_stream(None).getvalue()
    with pytest.raises(InputError, match="cut short"):
        read_saved(tmp_path, stream[:-8])


def test_the_start_waits_for_every_node(tmp_path):
    read = read_saved(tmp_path, "node,value\na,1\na,2\nb,3\na,4\nb,5\n")
    assert read.initial.tolist() == [2, 3]
    assert updates(read) == [("a", 4), ("b", 5)]
    assert read.provenance["reading"]["readings_before_start"] == 1


def test_a_late_node_is_unknown_until_its_first_reading(tmp_path):
    read = read_saved(tmp_path, "node,value\n" + "a,1\nb,2\n" * 30 + "c,7\n")
    assert (codes(read), read.steps, updates(read)[-1]) == ([], 59, ("c", 7))
    assert np.array_equal(read.initial, [1, 2, np.nan], equal_nan=True)
    assert contents(Trajectory(read.initial, read.labels, read.values, "abc")) == contents(read)


def test_a_missing_reading_makes_its_node_unknown(tmp_path):
    rows = ["a,1", "b,2", "a,", "b,NaN", "a,Unavailable", "b,3", "fan,low", "fan,mid", "fan,high"]
    read = read_saved(tmp_path, "\n".join(["id,state", *rows]))
    assert updates(read) == [("a", None), ("b", None), ("a", None), ("b", 3)]
    assert read.provenance["reading"]["missing_readings"] == 3
    assert codes(read) == ["without_readings"]


def test_json_may_mix_numbers_and_text(tmp_path):
    values = ["1", "0.1", '"unavailable"', "null", "NaN", '"2.5"', "-3e2"]
    lines = [f'{{"name": "2024-01-0{1 + i % 2}", "value": {v}}}' for i, v in enumerate(values)]
    read = read_saved(tmp_path, gzip.compress("\n".join(lines).encode()))
    assert [value for _, value in updates(read)] == [None, None, None, 2.5, -300]


def test_ties_keep_the_order_of_the_file(tmp_path):
    read = read_saved(tmp_path, "time,node,value\n0,a,0\n0,b,0\n5,b,1\n5,a,2\n3,a,3\n9,b,4\n")
    assert updates(read) == [("a", 3), ("b", 1), ("a", 2), ("b", 4)]
    assert codes(read) == ["backward_times", "tied_times"]
    assert read.provenance["reading"]["tied_times"] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\nnode,value\na,1\n\nb,-inf\n", "line 6 has an infinite"),
        ("node,value\na,1\nb,1e999\n", "line 3 has an infinite"),
        ("node,value\na,1\nb,2\na,1.2.3\n", r"line 4: '1\.2\.3' is not a number"),
        ("node,value\na,1\n,2\n", "line 3 names no node"),
        ("time,node,value\n1,a,1\n,b,2\n", "line 3: the time is missing"),
        ("time,node,value\n1,a,1\n2,b,2\n3,a", "line 4 has 2 of the 3 cells"),
        ("node,value\n" + "a,1\n" * 4 + "b,2\n" * 4, "grouped by node"),
        ("node,value,price\na,1,2\nb,3,4\n", "Choose one with `state_column`"),
        ("node,value\n", "no rows"),
        ('node,value\na,1\n"b,2\na,3\nb",4\n', "line 3 opens a quote"),
        ('[{"id": 1, "value": 2}, {"id": 2, "value": 3}', "never closed"),
        ('{"id": {"0": 1}, "value": {"0": 2}}', "not a record a row"),
        ("node,value\na,red\n", "holds no numbers"),
        ('{"id": 1, "value": 2}\n\n{"id": 2, "val', "line 3 is not valid JSON"),
        ('{"id": 1, "value": 2}\n\n{"id": 2, "value": Infinity}', "line 3 has an infinite"),
    ],
)
def test_faults_name_their_place(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"data\.csv: .*{message}"):
        read_saved(tmp_path, text)


def test_an_infinite_value_in_parquet_names_its_row(tmp_path):
    log = event_frame(sample())
    log.loc[9, "state"] = np.inf
    log.to_parquet(tmp_path / "log")
    with pytest.raises(InputError, match="row 10 has an infinite"):
        read_trajectory(tmp_path / "log")
