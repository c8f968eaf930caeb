"""InfluxDB, Prometheus, Home Assistant and MQTT give the very readings that a plain log does."""

import json

import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError
from tests.io.data.ring import NODES, holds, read_csv, ring_log, ring_sweeps
from tests.io.data.samples import codes

LOG = ring_log(400)
READINGS = [(f"{time.isoformat()}Z", node, value) for time, node, value in LOG.values]
BY_NODE = {node: [(t, v) for t, n, v in READINGS if n == node] for node in NODES}
STATES = ring_sweeps(60, thin=9)
STEPS = [time for time, *_ in READINGS[:60]]


def lines(items):
    return "".join(f"{item if isinstance(item, str) else json.dumps(item)}\n" for item in items)


def seconds(time):
    return int(pd.Timestamp(time).timestamp())


def annotated(columns, rows, result="_result"):
    """`columns` gives each name its type."""
    blanks = "," * len(columns)
    notes = [f"#datatype,string,long,{','.join(columns.values())}", f"#default,{result},{blanks}"]
    body = (f",,0,{','.join(map(str, row))}" for row in rows)
    return lines([*notes, f",result,table,{','.join(columns)}", *body, ""])


def flux(node, result="_result", **tags):
    columns = {"_time": "dateTime:RFC3339", "_value": "double", **dict.fromkeys(tags, "string")}
    return annotated(columns, [(*pair, *tags.values()) for pair in BY_NODE[node]], result)


def results(columns, rows):
    return {"results": [{"series": [{"name": "lab", "columns": columns, "values": rows}]}]}


def answer(result, kind="matrix"):
    return {"status": "success", "data": {"resultType": kind, "result": result}}


def series(node, rows=range(60), **labels):
    return {"metric": labels, "values": [[15 * row, str(STATES[node][row])] for row in rows]}


def history(node, extra=lambda row: [{}]):
    return [
        {"entity_id": node, "state": str(value), "last_changed": time, "attributes": attributes}
        for row, (time, value) in enumerate(BY_NODE[node])
        for attributes in extra(row)
    ]


def messages(payload):
    return [{"tst": t, "topic": n, "qos": 0, "payload": payload(t, n, v)} for t, n, v in READINGS]


BRIDGE = {"tst": READINGS[-1][0], "topic": "bridge", "qos": 0, "payload": {"state": "online"}}
LOGS = {
    "tables with different tags": "".join(
        flux(node, _field=node, host="a", **({"room": "b"} if node > "s4" else {}))
        for node in NODES
    ),
    "a tag names the series": "".join(flux(node, _field="value", id=node) for node in NODES),
    "CSV for writing": "#datatype measurement,tag,double,dateTime:RFC3339\nm,host,used,time\n"
    + lines(f"mem,{n},{v},{t}" for t, n, v in READINGS),
    "line protocol": lines(f"lab {n}={v} {seconds(t)}000000000" for t, n, v in READINGS),
    "points with no time": lines(f"{n},room=a value={v}" for _, n, v in READINGS),
    "an exported database": "# DDL\nCREATE DATABASE lab\n# DML\n"
    + lines(f"a\\ b,id={n} x={v} {seconds(t)}" for n in NODES for t, v in BY_NODE[n]),
    "InfluxQL, with a tag among the columns": json.dumps(results(["time", "id", "T"], READINGS)),
    "InfluxQL, with several fields": json.dumps(
        results(
            ["time", *NODES],
            [[t, *(v if n == node else None for node in NODES)] for t, n, v in READINGS],
        )
    ),
    "OpenMetrics": "# TYPE temp gauge\n"
    + lines(f'temp{{id="{n}",a="x, y"}} {v} {seconds(t)}' for n in NODES for t, v in BY_NODE[n])
    + "# EOF\n",
    "promtool": lines(f'{{__name__="{n}", job="a"}} {v} {seconds(t)}000' for t, n, v in READINGS),
    "tags in an object": json.dumps(
        {"series": [{"name": "lab", "tags": {"id": n}, "values": BY_NODE[n]} for n in NODES]}
    ),
    "VictoriaMetrics": lines(
        {
            "metric": {"__name__": node},
            "values": [value for _, value in pairs],
            "timestamps": [1000 * seconds(time) for time, _ in pairs],
        }
        for node, pairs in BY_NODE.items()
    ),
    "a list among the attributes": json.dumps(
        [history(node, lambda _: [{"forecast": [{"temp": 1}, {"temp": 2}]}]) for node in NODES]
    ),
    "attributes that change alone": json.dumps(
        [history(node, lambda row: [{"rssi": k} for k in range(1 + row % 2)]) for node in NODES]
    ),
    "a minimal response": json.dumps(
        [
            history(n)[:1] + [{"state": str(v), "last_changed": t} for t, v in BY_NODE[n][1:]]
            for n in NODES
        ]
    ),
    "rows without a thermostat's cells": "entity_id,state,last_changed,current_temperature,mode\n"
    + lines(f"{n},{v},{t}" + {"s1": ",19", "s2": ',19,"a,b"'}.get(n, "") for t, n, v in READINGS),
    "an object as payload": lines(messages(lambda t, n, v: {"temperature": v, "battery": 97})),
    "an object as text": lines(messages(lambda t, n, v: json.dumps({"level": v, "unit": "m"}))),
    "nested objects": lines(messages(lambda t, n, v: {"Time": t, "probe": {"id": n, "T": v}})),
    "a value among others": lines(messages(lambda t, n, v: {"value": v, "rssi": seconds(t) % 7})),
    "numbered messages": lines(messages(lambda t, n, v: {"id": t, "value": v})),
    "senders that share a topic": lines(
        {"topic": "lab", "payload": {"time": t, "id": n, "T": v}} for t, n, v in READINGS[::-1]
    ),
    "mixed payloads": lines([*messages(lambda t, n, v: v), BRIDGE]),
    "an array of messages": json.dumps(messages(lambda t, n, v: str(v))),
}


@pytest.mark.parametrize("form", LOGS)
def test_a_log_gives_its_readings_with_no_flag(tmp_path, form):
    log = read_csv(tmp_path, LOGS[form])
    assert holds(log, LOG)
    assert codes(log) == []


def test_a_node_that_is_left_out_ties_with_none(tmp_path):
    twin = LOG[LOG.node == "s1"].assign(node="twin")
    both = pd.concat([LOG, twin]).sort_values("time", kind="stable")
    assert codes(read_csv(tmp_path, both)) == ["tied_times"]
    assert codes(read_csv(tmp_path, both, drop="twin")) == []


def test_the_websocket_names_entities_by_its_keys(tmp_path):
    states = {f"a.{n}": [{"s": str(v), "lu": seconds(t)} for t, v in BY_NODE[n]] for n in NODES}
    log = read_csv(tmp_path, json.dumps({"id": 1, "type": "result", "result": states}))
    assert holds(log, LOG, [*states])


def test_results_of_one_query_are_different_series(tmp_path):
    parts = [(f"f{k // 2}", ("min", "max")[k % 2]) for k in range(8)]
    text = "".join(flux(n, r, _field=field) for n, (field, r) in zip(NODES, parts, strict=True))
    assert holds(read_csv(tmp_path, text), LOG, ["/".join(part) for part in parts])


def test_a_tag_may_tell_runs_apart_or_be_dropped(tmp_path):
    text = "".join(flux(n, _field=n, run=run) for run in "12" for n in NODES)
    assert read_csv(tmp_path, text).provenance["reading"]["run_column"] == "run"
    text = "".join(flux(n, _field=f"f{n}", id=n) for n in NODES)
    assert holds(read_csv(tmp_path, text, label_column="id"), LOG)
    assert holds(read_csv(tmp_path, text, drop="_field"), LOG)


def pivoted(host, nodes, fields):
    columns = {"_time": "dateTime", "host": "string", **dict.fromkeys(fields, "double")}
    return annotated(columns, STATES[[*nodes]].assign(t=STEPS, h=host)[["t", "h", *nodes]].values)


TABLES = {
    "pivoted": (pivoted("a", NODES, NODES), NODES),
    "pivoted by host": (
        pivoted("a", NODES[:4], "wxyz") + pivoted("b", NODES[4:], "wxyz"),
        [f"{field}/{host}" for host in "ab" for field in "wxyz"],
    ),
    "a series is all its labels": (
        lines([answer([series(n, __name__="xy"[n > "s3"], status=int(n[1]) % 4) for n in NODES])]),
        [f"{name}/{status}" for name in "xy" for status in range(4)],
    ),
    "pages that overlap": (
        lines(
            answer([series(n, rows, id=n) for n in NODES]) for rows in (range(31), range(30, 60))
        ),
        NODES,
    ),
    "instant queries": (
        lines(
            answer([{"metric": {"id": n}, "value": [k, str(row[n])]} for n in NODES], "vector")
            for k, row in STATES.iterrows()
        ),
        NODES,
    ),
}


def columns_of(samples, names):
    return samples.values[:, [samples.nodes.index(name) for name in names]]


@pytest.mark.parametrize("form", TABLES)
def test_series_on_one_grid_are_samples(tmp_path, form):
    text, names = TABLES[form]
    samples = read_csv(tmp_path, text)
    assert (len(samples.nodes), codes(samples)) == (8, [])
    assert np.array_equal(columns_of(samples, names), STATES)


def test_short_series_are_mostly_missing(tmp_path):
    result = [series(n, range(60) if n < "s4" else range(58, 60), __name__=n) for n in NODES]
    samples = read_csv(tmp_path, json.dumps(answer(result)))
    assert np.isnan(columns_of(samples, NODES)).sum(axis=0).tolist() == [0] * 4 + [58] * 4


SWITCHED = [(time, node, value > 0) for time, node, value in READINGS]
SWITCHES = {
    "MQTT": lines({"tst": t, "topic": n, "payload": ("OFF", "ON")[on]} for t, n, on in SWITCHED),
    "line protocol": lines(f"lab {n}={'ft'[on]} {seconds(t)}" for t, n, on in SWITCHED),
    "integers": lines(f"lab {n}={on:d}i {seconds(t)}" for t, n, on in SWITCHED),
    "Home Assistant": json.dumps(
        [[{"entity_id": n, "state": ("off", "on")[on], "last_changed": t} for t, n, on in SWITCHED]]
    ),
}


@pytest.mark.parametrize("form", SWITCHES)
def test_words_for_on_and_off_are_readings(tmp_path, form):
    assert holds(read_csv(tmp_path, SWITCHES[form]), LOG.assign(value=1.0 * (LOG.value > 0)))


def test_an_unavailable_state_is_a_missing_reading(tmp_path):
    lists = [history(node) for node in NODES]
    lists[2][9]["state"] = "unavailable"
    log = read_csv(tmp_path, json.dumps(lists))
    assert [log.nodes[label] for label in log.labels[np.isnan(log.values)]] == ["s2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"status":"error","errorType":"timeout","error":"too slow"}', r"failed \(too slow\)"),
        (json.dumps(answer([])), "holds no readings"),
        (
            LOGS["a tag names the series"] + "#datatype,string,long\n,error,reference\n,oom,7\n",
            "oom",
        ),
        ("lab a=1 1\nlab b=2 2\nlab b 3\n", "line 3 is not a point"),
        (LOGS["mixed payloads"][:-9], "line 401 is not valid JSON"),
        (json.dumps(answer([series("s0", a="x"), series("s1", b="x"), series("s2")])), "no name"),
    ],
    ids=["Prometheus", "no result", "InfluxDB", "line protocol", "MQTT", "labels"],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_csv(tmp_path, text)
