"""Lags and the other later columns, through every format and `evaluate`."""

import json
from dataclasses import replace

import networkx as nx
import pytest

from dunes_cli import evaluate
from dunes_cli.io.graphs.writing import write_graph
from dunes_cli.report.evaluation import evaluation_json, evaluation_table
from dunes_cli.report.listing import table_bytes
from dunes_cli.report.summaries import recovery_summary
from dunes_cli.report.tables import edge_table
from tests.conftest import ROOT
from tests.recoveries import lagged_recovery, recovery_of, validate

NODES = ("north", "007", "=é", "alone")
LINKS = [(1, 0, -0.5, 1), (0, 1, 0.4, 0), (1, 0, 0.3, 3), (2, 1, 0.2, 1)]
LAGGED = replace(
    lagged_recovery(
        NODES,
        LINKS,
        log_odds_ratio=[None, 1.5, None, None],
        required=[True, False, False, False],
        stability=[1, 0.9, 0.5, 0.25],
    ),
    hidden=2,
    detectable_strength=float("nan"),
)
NOTHING = lagged_recovery(NODES, [])
EXPECTED = tuple((NODES[i], NODES[j], abs(size), lag) for i, j, size, lag in LINKS)
FORMATS = ["csv", "tsv", "json", "parquet", "graphml", "adjacency"]


@pytest.fixture
def written(tmp_path):
    def write(recovery, format):
        write_graph(recovery, tmp_path / "written", format)
        return tmp_path / "written"

    return write


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_gives_back_each_lag(written, format):
    assert evaluate(written(LAGGED, format), truth=NOTHING).false_edges == EXPECTED
    assert evaluate(written(NOTHING, format), truth=LAGGED).missed_edges == EXPECTED


def test_the_file_of_version_3():
    path = ROOT / "tests" / "fixtures" / "format3-graph.parquet"
    assert evaluate(path, truth=NOTHING).false_edges == EXPECTED


def test_other_tools_read_the_later_columns(written):
    document = json.loads(written(LAGGED, "json").read_text())
    validate(document, "graph")
    assert (document["graph"]["hidden"], document["graph"]["detectable_strength"]) == (2, None)
    graphs = (
        nx.node_link_graph(document, edges="edges"),
        nx.read_graphml(written(LAGGED, "graphml")),
    )
    for graph in graphs:
        found = [(edge["lag"], edge["required"]) for edge in graph["007"]["north"].values()]
        assert found == [(1, True), (3, False)]
    lines = written(LAGGED, "csv").read_text().splitlines()
    assert lines[0].endswith(",log_odds_ratio,lag,required,stability")
    assert lines[1].endswith(",,1,true,1.0")
    dot = written(LAGGED, "dot").read_text()
    assert (dot.count('dir="none"'), dot.count('label="3"')) == (1, 1)


def test_a_wrong_lag_or_way_is_wrong_but_an_edge_within_a_tick_has_no_way(file):
    truth = file("source,target,lag\n007,north,0\n007,north,1\n007,north,2\n007,=é,1\n007,007,1\n")
    result = evaluate(LAGGED, truth=truth)
    assert (result.true_positives, result.false_edges) == (2, EXPECTED[2:])
    assert {edge.lag for edge in result.missed_edges} == {1, 2}
    validate(evaluation_json(result), "evaluation")
    text = table_bytes(evaluation_table(result)).decode()
    assert "Lag" in text
    assert "both false and missed: 1 link." in text


def test_pairs_are_compared_unless_both_graphs_have_lags():
    pairs = recovery_of(NODES, [(0, 1, 0.1), (1, 2, 0.1)])
    assert evaluate(LAGGED, truth=pairs).exact
    assert evaluate(pairs, truth=LAGGED.to_networkx()).true_positives == 2


def test_the_table_and_the_summary_tell_edges_from_arrows():
    lines = table_bytes(edge_table(LAGGED)).decode().splitlines()
    assert lines[1].split()[:7] == ["007", "→", "north", "1", "yes", "1.00", "-0.500"]
    assert lines[2].split()[:3] == ["north", "007", "0"]
    facts = {
        "search": "adaptive",
        "parameters": {"method": "ls", "fdr": None},
        "samples": 9,
        "runs": 1,
    }
    assert recovery_summary(replace(LAGGED, provenance=facts, error_bound=0.01)) == [
        "Found 1 edge and 3 arrows among 4 nodes from 9 samples (LS).",
        "Chance of any false edge or arrow: at most 1%.",
        "Allowed for 2 hidden factors.",
    ]
