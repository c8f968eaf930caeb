"""Logs as real tools export them give the very readings that a plain log does."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from dunes_cli import InputError
from dunes_cli.io import limits
from tests.io.data.ring import EDGES, NODES, found_edges, holds, positions, read, read_csv, ring_log
from tests.io.data.samples import codes

LOG = ring_log()
PLACE = positions(LOG)
CHANCE = np.r_[np.ones(8), np.random.default_rng(1).random(len(LOG) - 8)]
WIDE = LOG.pivot(index="time", columns="node", values="value").reset_index()
BY_NODE = [(node, rows.astype({"time": str})) for node, rows in LOG.groupby("node")]
ANNOTATIONS = (
    "#group,false,false,false,false,true,true\n#datatype,string,long,dateTime,double,string,string\n"
    "#default,_result,,,,,\n,result,table,_time,_value,_field,_measurement\n"
)
INFLUX_TABLES = [
    "".join(f",,{node[1]},{time},{value},{node},lab\n" for time, _, value in rows.values)
    for node, rows in BY_NODE
]


def blanked(log, cells):
    return log.assign(value=log.value.mask(cells))


def json_lines(record):
    return "".join(json.dumps(record(str(t), node, value)) + "\n" for t, node, value in LOG.values)


def per_sensor(entry):
    return json.dumps([entry(node, rows[["time", "value"]].values) for node, rows in BY_NODE])


def seconds(time):
    return int(pd.Timestamp(time).timestamp())


def with_units(cell):
    return "" if np.isnan(cell) else f"{cell} °C"


def local_times(start, zone):
    moments = LOG.time - LOG.time[0] + pd.Timestamp(start, tz="UTC")
    return moments.dt.tz_convert(zone).dt.tz_localize(None)


EXPORTS = {
    "historian": LOG.rename(columns={"node": "tag"}).assign(quality=192),
    "unknown names": LOG.set_axis(["Zeit", "Messstelle", "Wert"], axis=1).assign(Status="ok"),
    "spare numbers": LOG.assign(battery=100 - LOG.index // 200, rssi=(CHANCE * 30).astype(int)),
    "MQTT": json_lines(lambda t, n, v: {"tst": t, "topic": n, "qos": 0, "payload": str(v)}),
    "MQTT with objects": json_lines(lambda t, n, v: {"t": t, "topic": n, "payload": {"value": v}}),
    "InfluxDB": ANNOTATIONS + "".join(INFLUX_TABLES),
    "InfluxDB in tables": "\n".join(ANNOTATIONS + table for table in INFLUX_TABLES),
    "Home Assistant": per_sensor(
        lambda n, rows: [{"entity_id": n, "state": str(v), "last_changed": t} for t, v in rows]
    ),
    "readings per sensor": per_sensor(
        lambda n, rows: {"name": n, "readings": [{"time": t, "value": v} for t, v in rows]}
    ),
    "Graphite": per_sensor(
        lambda n, rows: {"target": n, "datapoints": [[v, seconds(t)] for t, v in rows]}
    ),
    "Prometheus": per_sensor(
        lambda n, rows: {
            "metric": {"__name__": n},
            "values": [[seconds(t), str(v)] for t, v in rows],
        }
    ),
    "a schema beside the data": LOG.to_json(orient="table", index=False),
    "joined files": LOG[:999].to_csv(index=False) + LOG[999:].to_csv(index=False),
    "dashboard": WIDE.assign(**{node: WIDE[node].map(with_units) for node in NODES}),
    "rows of units": '"TOA5","lab","CR1000"\n'
    + WIDE.to_csv(index=False).replace("\n", f"\nTS{',degC' * 8}\n{',Smp' * 8}\n", 1),
    "autumn in Berlin": LOG.assign(time=local_times("2025-10-25 23:50", "Europe/Berlin")),
    "autumn in New York": LOG.assign(
        time=local_times("2025-11-02 04:50", "America/New_York").dt.strftime("%m/%d/%Y %I:%M:%S %p")
    ),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_its_readings_with_no_flag(tmp_path, export):
    trajectory = read_csv(tmp_path, EXPORTS[export])
    assert holds(trajectory, LOG)
    assert codes(trajectory) == []


def two_keys(second, parts=("a", "b"), offset=0):
    log = LOG.assign(value=LOG.value + offset * (PLACE % 2))
    keys = {"sensor": "d" + (PLACE // 2).astype(str), second: np.array(parts)[PLACE % 2]}
    names = [f"d{place // 2}/{parts[place % 2]}" for place in range(8)]
    return log, pd.DataFrame({"time": log.time, **keys, "value": log.value}), names


@pytest.mark.parametrize(
    ("second", "parts", "offset"),
    [("quantity", "ab", 0), ("kind", "ab", 20), ("kind", "ab", 0), ("port", (1, 2), 20)],
    ids=["by its name", "by its level", "by its neighbours", "numbered"],
)
def test_a_column_that_splits_a_node_joins_its_name(tmp_path, second, parts, offset):
    log, frame, names = two_keys(second, tuple(parts), offset)
    assert holds(read_csv(tmp_path, frame), log, names)


@pytest.mark.parametrize("clock", ["dates", "seconds"])
def test_series_that_stand_one_after_another_may_be_of_one_time(tmp_path, clock):
    log, frame, names = two_keys("kind", offset=20)
    frame = frame.assign(time=frame.index / 2) if clock == "seconds" else frame
    assert holds(read_csv(tmp_path, frame.sort_values(["kind", "sensor", "time"])), log, names)


def test_a_name_alone_does_not_split_a_node_where_the_data_are_ample(tmp_path):
    log = ring_log(10_000)
    trajectory = read_csv(tmp_path, log.assign(host=np.random.default_rng(2).choice(2, len(log))))
    assert holds(trajectory, log)


def test_a_device_with_several_values_in_a_row_is_not_taken_for_samples(tmp_path):
    values = {"temp": LOG.value + PLACE, "hum": CHANCE}
    with pytest.raises(InputError, match="'device' seems to name a source with several values"):
        read_csv(tmp_path, pd.DataFrame({"time": LOG.time, "device": LOG.node, **values}))


@pytest.mark.parametrize(("code", "missing"), [(9999, None), (0.5, 0.5), ("Fault", "fault")])
def test_a_code_in_a_state_table_is_a_missing_reading(tmp_path, code, missing):
    spoiled = (PLACE == 2) & (PLACE[PLACE == 2].cumsum().reindex(LOG.index) % 20 == 0)
    coded = WIDE.assign(s2=WIDE.s2.astype(object).mask(spoiled, code))
    assert holds(read_csv(tmp_path, coded, missing=missing), blanked(LOG, spoiled))


def test_missing_applies_to_our_own_files_too(dunes):
    LOG.assign(value=LOG.value.mask(CHANCE < 0.1, 0.5)).to_csv("log.csv", index=False)
    dunes("convert", "log.csv", "-o", "log.parquet")
    assert holds(read("log.parquet", missing=0.5), blanked(LOG, CHANCE < 0.1))


def test_a_doubtful_split_asks_for_a_flag(tmp_path):
    log, frame, names = two_keys("port", (1, 2))
    with pytest.raises(InputError, match=r"'port' may split.*sensor,port"):
        read_csv(tmp_path, frame)
    assert holds(read_csv(tmp_path, frame, label_column="sensor,port"), log, names)
    assert read_csv(tmp_path, frame, drop="port").nodes == ("d0", "d1", "d2", "d3")


def test_a_column_that_is_really_called_by_two_names_wins(tmp_path):
    frame = LOG.rename(columns={"node": "a,b"}).assign(a="x", b="y")
    assert holds(read_csv(tmp_path, frame, label_column="a,b"), LOG)


@pytest.mark.parametrize("seed", range(5))
def test_words_that_split_nothing_are_left_out_and_named(tmp_path, seed):
    gateways = np.random.default_rng(seed).choice(["east", "west"], len(LOG))
    frame = LOG.assign(gateway=gateways, level=np.where(LOG.value > 0, "high", "low"))
    trajectory = read_csv(tmp_path, frame)
    assert holds(trajectory, LOG)
    assert trajectory.provenance["reading"]["left_out"] == "gateway, level (not used)"


@pytest.mark.parametrize(
    ("code", "coded"),
    [
        (-999, CHANCE < 0.2),
        (0, CHANCE < 0.005),
        (9.99e37, CHANCE < 0.03),
        (-127, (CHANCE < 0.7) & (PLACE == 2)),
    ],
    ids=["common", "rare", "huge", "most of one node"],
)
def test_an_error_code_is_a_missing_reading(tmp_path, code, coded):
    log = LOG.assign(value=LOG.value + 21)
    spoiled = log.assign(value=log.value.mask(coded, code))
    trajectory = read_csv(tmp_path, spoiled)
    assert holds(trajectory, blanked(log, coded))
    assert f"{code:g}" in trajectory.warnings[0].message
    assert holds(read_csv(tmp_path, spoiled, missing="none"), spoiled)
    assert codes(read_csv(tmp_path, spoiled, missing=code)) == []


@pytest.mark.parametrize(
    "values",
    [np.exp(2 * LOG.value).round(1), (LOG.value + 900).mask(CHANCE < 0.7, 0), LOG.value.round()],
    ids=["skewed", "mostly off", "coarse"],
)
def test_real_values_that_recur_are_kept(tmp_path, values):
    assert holds(read_csv(tmp_path, LOG.assign(value=values)), LOG.assign(value=values))


def test_a_status_among_the_numbers_needs_its_flag(tmp_path):
    frame = LOG.assign(value=LOG.value.astype(object).mask(CHANCE < 0.01, "I/O Timeout"))
    with pytest.raises(InputError, match=r"'I/O Timeout' is not a number.*`missing`"):
        read_csv(tmp_path, frame)
    assert holds(read_csv(tmp_path, frame, missing="i/o timeout"), blanked(LOG, CHANCE < 0.01))


def test_a_frame_may_mix_numbers_and_words():
    frame = LOG.assign(value=LOG.value.astype(object).mask(CHANCE < 0.01, "unavailable"))
    assert holds(read(frame), blanked(LOG, CHANCE < 0.01))


def test_units_that_differ_within_a_node_are_refused(tmp_path):
    cells = [f"{value} kW" if value > 1 else f"{value * 1000} W" for value in LOG.value]
    with pytest.raises(InputError, match=r"has the unit kW, and other readings .* are in W"):
        read_csv(tmp_path, LOG.assign(value=cells))


@pytest.mark.parametrize("name", ["T", "steps", "date", "run", "id", "value"])
def test_a_column_that_goes_up_and_down_is_a_node_whatever_its_name(tmp_path, name):
    assert holds(read_csv(tmp_path, WIDE.rename(columns={"s0": name})), LOG, (name, *NODES[1:]))


def test_a_constant_with_a_labels_name_is_no_label(tmp_path):
    assert holds(read_csv(tmp_path, WIDE.assign(site="lab")), LOG)


def test_a_node_that_falls_silent_is_named_and_makes_no_false_edge(dunes):
    log = ring_log(20_000)
    log[(log.node != "s3") | (log.index < 5000)].to_csv("log.csv", index=False)
    result = dunes("recover", "log.csv")
    assert found_edges(result) == EDGES
    assert "s3" in result.stderr


@pytest.mark.parametrize("options", [{}, {"state_column": "value"}])
def test_a_spare_list_is_not_the_state(tmp_path, options):
    frame = LOG.assign(location=[[48.1, 11.5 + place] for place in PLACE])
    frame.to_parquet(tmp_path / "log.parquet")
    assert holds(read(tmp_path / "log.parquet", **options), LOG)
    assert holds(read_csv(tmp_path, frame, **options), LOG)


def test_names_are_those_that_csv_would_give(tmp_path):
    names = ("α", *NODES[1:])
    typed = [f"{names[place]}{' ' * (row % 2)}" for row, place in enumerate(PLACE)]
    assert holds(read(LOG.assign(node=typed)), LOG, names)
    assert holds(read(LOG.assign(node=[name.encode() for name in typed])), LOG, names)
    times = LOG.index.values.astype("datetime64[m]")
    np.savez(tmp_path / "log.npz", time=times, node=np.strings.encode(typed), value=LOG.value)
    assert holds(read(tmp_path / "log.npz"), LOG, names)


def test_uuids_name_nodes():
    names = [bytes([0xF0 + place] * 16) for place in range(8)]
    labels = pa.array([names[place] for place in PLACE], pa.uuid())
    table = pa.table({"time": LOG.time, "node": labels, "value": LOG.value})
    assert holds(read(table), LOG, [name.hex() for name in names])


def test_a_result_is_not_called_corrupt(dunes):
    LOG.to_csv("log.csv", index=False)
    dunes("recover", "log.csv", "-o", "graph.parquet")
    assert "It is a result that dunes wrote" in dunes("recover", "graph.parquet").stderr


def test_nested_records_may_not_unpack_without_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 1 << 20)
    document = {"note": "x" * 10_000, "rows": [{"node": "a", "value": 1}] * 2000}
    with pytest.raises(InputError, match="unpacks to more than"):
        read_csv(tmp_path, json.dumps(document))


def test_the_account_is_printed_and_inspect_gives_all_of_it(dunes):
    EXPORTS["historian"].to_csv("log.csv", index=False)
    assert dunes("recover", "log.csv", "--drop", "s7").stderr.splitlines()[:2] == [
        "Read as an event log: nodes from 'tag', values from 'value', times from 'time'.",
        "Left out: quality (constant); s7 (as asked).",
    ]
    facts = json.loads(dunes("inspect", "log.csv").stdout)["provenance"]["reading"]
    assert (facts["label_column"], facts["rows"], facts["row_order"]) == ("tag", 4000, "as given")
