"""Files as a release wrote them. Every later release must read them whole."""

import networkx as nx
import pytest

from dunes_cli import evaluate, read_precision, read_trajectory
from dunes_cli.core.data.trajectory import runs_of
from tests.conftest import ROOT
from tests.io.data.samples import updates

FIXTURES = ROOT / "tests" / "fixtures"
NODES = ("north", "007", "=é", "alone")


@pytest.mark.parametrize("layout", ["events", "dense"])
def test_trajectories_of_format_1(layout):
    read = read_trajectory(FIXTURES / f"format1-{layout}.parquet")
    assert read.nodes == ("north", "007", "é")
    assert read.initial.tolist() == [0.0, -1.5, 1e300]
    assert updates(read) == [("é", 0.1), ("north", 5e-324), ("north", 5e-324), ("007", -2.25)]
    assert read.provenance["seed"] == 7


@pytest.mark.parametrize("layout", ["events", "dense"])
def test_runs_of_format_2(layout):
    read = read_trajectory(FIXTURES / f"format2-{layout}.parquet")
    assert read.nodes == ("north", "007", "é")
    assert runs_of(read).starts.tolist() == [0, 2, 2]
    assert runs_of(read).initials.tolist() == [[0.0, -1.5, 1e300], [1, 2, 3], [4, 5, 6]]
    assert updates(read) == [("é", 0.1), ("north", 5e-324), ("007", -2.25)]
    assert read.provenance["seed"] == 7


@pytest.mark.parametrize("extension", ["csv", "mtx", "npz"])
def test_matrices_of_format_1(extension):
    read = read_precision(FIXTURES / f"format1-matrix.{extension}")
    assert read.nodes == NODES
    entries = [[2, -0.5, 0, 0], [-0.5, 1, 0.4, 0], [0, 0.4, 1, 0], [0, 0, 0, 1]]
    assert read.matrix.toarray().tolist() == entries


@pytest.mark.parametrize("extension", ["csv", "json", "parquet", "graphml"])
def test_graphs_of_format_1(extension, tmp_path):
    # Against a matrix with no edge, each one is false, and comes with the file's own strength.
    empty = tmp_path / "empty.csv"
    empty.write_text(f"{','.join(NODES)}\n1,0,0,0\n0,1,0,0\n0,0,1,0\n0,0,0,1\n", encoding="utf-8")
    evaluation = evaluate(FIXTURES / f"format1-graph.{extension}", empty)
    edges = (("007", "=é", 0.41361675773521234), ("north", "007", 0.3714263945226863))
    assert evaluation.false_edges == edges


@pytest.mark.parametrize("extension", ["csv", "json", "parquet", "graphml", "adjacency.csv"])
def test_directed_graphs_of_format_2(extension):
    nothing = nx.empty_graph(NODES, nx.DiGraph)
    evaluation = evaluate(FIXTURES / f"format2-graph.{extension}", truth=nothing)
    assert evaluation.false_edges == (
        ("=é", "007", 1.25),
        ("north", "007", 0.5),
        ("007", "north", 0.25),
    )
