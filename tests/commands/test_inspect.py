import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from dunes_cli import recover
from tests.conftest import ROOT
from tests.recoveries import validate

SAMPLES = ROOT / "sample_data"


def inspected(dunes, *arguments):
    document = json.loads(dunes("inspect", *arguments).stdout)
    validate(document, "inspection")
    return document


def test_a_simulation_shows_its_size_its_scan_and_its_seed(dunes):
    document = inspected(dunes, SAMPLES / "lab.parquet")
    assert (document["node_count"], document["updates"], document["scan"]) == (10, 7000, "random")
    assert sum(node["updates"] for node in document["nodes"]) == 7000
    assert "seed" in document["provenance"]


@pytest.mark.parametrize("method", ["ls", "au"])
def test_the_forecast_is_near_what_the_search_reports(dunes, method):
    # In a chain, one more edge would make the 3 neighbours that AU's forecast assumes.
    dunes("generate", "chain", "--nodes", 20, "-o", "theta.npy")
    dunes("simulate", "--precision", "theta.npy", "--steps", "5e5", "--seed", 1)
    forecast = inspected(dunes, "traj.parquet")["detectable_strength"][method]
    assert forecast == pytest.approx(recover("traj.parquet", method).detectable_strength, rel=0.1)


def test_au_can_detect_nothing_in_sweeps(dunes):
    document = inspected(dunes, SAMPLES / "lab_sweeps.csv", "--sweeps")
    assert document["scan"] == "fixed"
    assert document["detectable_strength"]["au"] is None


def test_data_too_short_to_recover_can_still_be_inspected(dunes):
    Path("log.csv").write_text("node,value\na,1\nb,2\na,3\nb,2\n")
    document = inspected(dunes, "log.csv")
    assert [node["status"] for node in document["nodes"]] == ["scarce", "constant"]
    assert document["detectable_strength"] == {"ls": None, "au": None}
    table = dunes("inspect", "log.csv", "--format", "table").stdout
    assert "no: never changes" in table
    assert "nothing" in table


@pytest.mark.parametrize("rows", ["a,1\nb,2\n", "$x^$,1\n<b>,2\n$x^$,3\n<b>,1e30\n" * 20])
def test_the_plot_keeps_names_as_text_however_odd_the_data(dunes, rows):
    Path("log.csv").write_text(f"node,value\n{rows}")
    result = dunes("inspect", "log.csv", "--plot", "traces.svg", "--missing", "none")
    texts = {text.text for text in ElementTree.parse("traces.svg").iterfind(".//{*}text")}
    assert {node["id"] for node in json.loads(result.stdout)["nodes"]} <= texts


def test_a_plot_that_cannot_be_drawn_is_refused_before_reading(dunes):
    result = dunes("inspect", "absent.csv", "--plot", "traces.gif")
    assert (result.exit_code, "must end in .png" in result.stderr) == (2, True)
