import json
from datetime import datetime
from xml.etree import ElementTree

import pandas as pd
import pyarrow.parquet as pq
import pytest

from tests.conftest import ROOT
from tests.recoveries import validate

SURVEY, FAULT, RIVER = (ROOT / "sample_data" / f"{n}.csv" for n in ("survey", "lab_fault", "river"))
BY_ARM = ("compare", SURVEY, "--by", "arm", "--given", "age")


def texts_of(path):
    return [each.text for each in ElementTree.parse(path).iterfind(".//{*}text")]


def test_every_format_holds_the_surveys_two_differences(dunes, tmp_path):
    for name in ("d.json", "d.parquet", "d.tsv", "d.csv"):
        result = dunes(*BY_ARM, "-o", name)
    assert "Found 2 links that differ among 25 nodes" in result.stderr
    assert "Warning" not in result.stderr
    document = json.loads((tmp_path / "d.json").read_bytes())
    validate(document, "comparison")
    rows, table = pd.DataFrame(document["edges"]), pq.read_table("d.parquet")
    assert rows.iloc[:, :2].equals(pd.read_csv(SURVEY.with_name("survey_differences.csv")))
    for other in (table.to_pandas(), pd.read_csv("d.csv"), pd.read_csv("d.tsv", sep="\t")):
        pd.testing.assert_frame_equal(rows, other)
    assert json.loads(table.schema.metadata[b"dunes"])["graph"] == document["graph"]
    lines = dunes(*BY_ARM, "--format", "table").stdout.splitlines()
    assert [line.split()[:2] for line in lines[1:]] == [["E5", "C3"], ["W1", "S1"]]


def test_files_are_groups_whatever_the_order_of_their_columns(dunes):
    (_, control), (_, treated) = pd.read_csv(SURVEY).groupby("arm")
    control.iloc[:, 1:].to_csv("$a$.csv", index=False)
    treated.iloc[:, :0:-1].to_csv("b.csv", index=False)
    result = dunes("compare", "$a$.csv", "b.csv", "--given", "age", "--plot", "both.svg")
    rows = [line.split(",")[:4] for line in result.stdout.splitlines()[1:]]
    assert rows == [["W1", "S1", "$a$.csv", "b.csv"], ["E5", "C3", "$a$.csv", "b.csv"]]
    assert {"$a$.csv", "b.csv"} <= {*texts_of("both.svg")}
    assert texts_of("both.svg").count("W1") == 2


def test_a_change_is_given_in_the_logs_own_clock_which_at_takes_back(dunes):
    found = json.loads(
        dunes("compare", FAULT, "--at", "auto", "--format", "json", "--plot", "p.svg").stdout
    )
    (time,), true = found["graph"]["changes"], pd.read_csv(FAULT)["timestamp"][3710]
    assert abs(datetime.fromisoformat(time) - datetime.fromisoformat(true)).total_seconds() < 120
    assert [{row["source"], row["target"]} for row in found["edges"]] == [{"pump", "flow"}]
    again = json.loads(dunes("compare", FAULT, "--at", time, "--format", "json").stdout)
    assert again["edges"] == found["edges"]
    assert "Threshold" in texts_of("p.svg")


def test_a_series_without_a_change_says_so_and_lists_its_links(dunes):
    result = dunes("compare", RIVER, "--at", "auto", "--lags", 3, "--all", "--format", "json")
    assert "Found no change" in result.stderr
    validate(document := json.loads(result.stdout), "comparison")
    links = {(row["source"], row["target"], row["lag"]) for row in document["edges"]}
    assert links >= {*pd.read_csv(RIVER.with_name("river_edges.csv")).itertuples(index=False)}
    assert not any(row["differs"] for row in document["edges"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((SURVEY,), "nothing to compare with"),
        ((SURVEY, SURVEY), "given twice"),
        ((SURVEY, "--by", "arm", "--at", 5), "not both"),
        ((SURVEY, "--by", "army"), "army"),
        ((SURVEY, "--by", "arm", "-o", "d.graphml"), "end the name in .csv"),
        (("control.csv", "--by", "arm"), "only the group control"),
        (("control.csv", "lacking.csv"), "lacking.csv lacks W1"),
        (("control.csv", "few.csv"), "In few.csv"),
        (("control.csv", FAULT), "groups of one kind"),
        ((FAULT, "--at", "2030-01-01"), "not inside the data"),
        ((FAULT, "--at", "auto", "--at", "2026-01-05T10:00"), "Give it alone"),
        ((FAULT, "--at", "2026-01-05T10:00", "--at", "2026-01-05T10:00:00"), "No data lie between"),
        ((FAULT, "--at", "auto", "--lags", 1), "--lags needs a table"),
        ((FAULT, FAULT.with_name("lab_events.csv"), "--at", "auto"), "one line of time"),
    ],
)
def test_a_bad_call_gets_one_clear_message(dunes, arguments, message):
    control = pd.read_csv(SURVEY).query("arm == 'control'")
    control.to_csv("control.csv", index=False)
    control.drop(columns="W1").to_csv("lacking.csv", index=False)
    control.iloc[:9].to_csv("few.csv", index=False)
    result = dunes("compare", *arguments)
    assert result.exit_code in (2, 3)
    assert message in result.stderr
    assert (result.stderr.count("Error"), result.stdout) == (1, "")
