"""Arrows keep their direction, and later columns their values, in every format."""

import json
import shutil
import subprocess

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from dunes_cli import evaluate
from dunes_cli.core.results.graph import undirected
from dunes_cli.io.graphs.reading import read_graph
from dunes_cli.io.graphs.writing import write_graph
from tests.recoveries import AWKWARD_NAMES, directed_recovery, path_recovery, recovery_of, validate

ARROWS = directed_recovery(
    ("a", "b", "c", "alone"), [(1, 0, 0.3), (1, 2, -1.4), (2, 1, 0.2)], q_value=[0.01, 0.02, 0.03]
)
READABLE = ("csv", "tsv", "json", "parquet", "graphml", "adjacency")


@pytest.fixture
def written(tmp_path):
    def write(format, recovery=ARROWS):
        write_graph(recovery, tmp_path / format, format)
        return tmp_path / format

    return write


def arrows_of(graph):
    rows = zip(graph.sources, graph.targets, graph.strengths, strict=True)
    return {(graph.nodes[i], graph.nodes[j]): size for i, j, size in rows}


@pytest.mark.parametrize("format", READABLE)
def test_arrows_read_back(written, format):
    graph = read_graph(written(format))
    assert graph.directed is True
    assert arrows_of(graph) == {("b", "a"): 0.3, ("b", "c"): 1.4, ("c", "b"): 0.2}


@pytest.mark.parametrize("format", READABLE)
def test_a_result_with_no_arrow_misses_each_one(written, format):
    evaluation = evaluate(written(format, directed_recovery(ARROWS.nodes, [])), truth=ARROWS)
    assert (evaluation.directed, evaluation.false_negatives, evaluation.warnings) == (True, 3, ())


@pytest.mark.parametrize("format", ["csv", "adjacency"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_direction_outlasts_a_trip_through_pandas(written, format, delimiter):
    path = written(format)
    pd.read_csv(path, index_col=0).to_csv(path, sep=delimiter)
    evaluation = evaluate(path, truth=ARROWS)
    assert (evaluation.directed, evaluation.exact) == (True, True)


def test_later_columns_follow_the_released_ones_in_csv(written):
    frame = pd.read_csv(written("csv"))
    assert list(frame)[8:] == ["beta_target", "q_value", "directed"]
    assert frame["q_value"].tolist() == [0.01, 0.02, 0.03]
    validate(json.loads(frame.to_json(orient="records"))[1], "graph-row")
    edges = recovery_of("ab", [(0, 1, 0.5)], q_value=[0.04])
    assert written("csv", edges).read_text().endswith(",0.04\n")


def test_networkx_reads_a_digraph_with_the_facts(written):
    document = json.loads(written("json").read_text())
    validate(document, "graph")
    from_json = nx.node_link_graph(document, edges="edges")
    from_graphml = nx.read_graphml(written("graphml"))
    for graph in (from_json, from_graphml, ARROWS.to_networkx()):
        assert type(graph) is nx.DiGraph
        assert list(graph.edges(data="q_value")) == [
            ("b", "a", 0.01),
            ("b", "c", 0.02),
            ("c", "b", 0.03),
        ]
    for graph in (from_json, from_graphml):
        assert (graph.graph["error_bound"], graph.graph["directed"]) == (0.05, True)
    assert (
        from_json.graph["adjustments"] == json.loads(from_graphml.graph["adjustments"]) == ["drift"]
    )


def test_a_misfit_leaves_no_error_bound(written):
    recovery = path_recovery("abc")
    assert json.loads(written("json", recovery).read_text())["graph"]["error_bound"] is None
    assert "error_bound" not in nx.read_graphml(written("graphml", recovery)).graph


@pytest.mark.parametrize(("recovery", "version"), [(ARROWS, 2), (path_recovery("abc"), 1)])
def test_only_arrows_need_the_second_version_of_parquet(written, recovery, version):
    table = pq.read_table(written("parquet", recovery))
    metadata = json.loads(table.schema.metadata[b"dunes"])
    validate(metadata, "graph-metadata")
    assert (metadata["version"], table.column_names) == (version, recovery.edges.column_names)


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_arrows(written):
    drawing = json.loads(subprocess.check_output(["dot", "-Tjson0", written("dot")]))
    edges = [(edge["tail"], edge["head"], edge["q_value"]) for edge in drawing["edges"]]
    assert (drawing["directed"], edges) == (True, [(1, 0, "0.01"), (1, 2, "0.02"), (2, 1, "0.03")])


def test_the_square_table_has_sources_for_rows(written):
    assert written("adjacency").read_text() == (
        ",a,b,c,alone\na,0,0,0,0\nb,0.3,0,-1.4,0\nc,0,0.2,0,0\nalone,0,0,0,0\n"
    )


@pytest.mark.parametrize(
    "nodes", [AWKWARD_NAMES, ("source", "target"), ("i", "j", "k"), (0, 1), (2, 1, 0), ("one",)]
)
def test_the_square_table_reads_back_whatever_the_names(written, nodes):
    recovery = path_recovery(nodes)
    graph = read_graph(written("adjacency", recovery))
    assert (graph.nodes, bool(graph.directed)) == (recovery.nodes, False)
    assert (
        undirected(graph).strengths.tolist()
        == np.abs(recovery.edges["partial_correlation"]).tolist()
    )


def test_an_edge_with_no_estimate_stays_in_the_square_table(written):
    recovery = recovery_of("abc", [(0, 1, np.nan), (1, 2, 0.9)])
    assert evaluate(written("adjacency", recovery), truth=recovery).exact


def test_a_huge_square_table_is_refused(dunes):
    np.save("wide.npy", np.random.default_rng(0).standard_normal((12, 20_001)))
    result = dunes("recover", "wide.npy", "--format", "adjacency")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "--format adjacency stores every zero" in result.stderr


TETRAD = "Graph Nodes:\na;b;c\n\nGraph Edges:\n1. b --> a\n2. b --- c\n"
SAYING_DIRECTION = {
    "arrows": "b -> a\nb -> c\nc -> b\n",
    "arrows to the left, and an edge": "a <- b\nb -- c\n",
    "a column": "from,to,Directed\nb,a,TRUE\nb,c,FALSE\n",
    "Gephi": "Source,Target,Type,Weight\nb,a,Directed,1\nb,c,Undirected,1\n",
    "parent and child": "child,parent\na,b\nc,b\nb,c\n",
    "Tetrad": TETRAD,
    "a matrix": "a,b,c\n0,0,0\n1,0,1\n0,1,0\n",
    "causal-learn's matrix": "a,b,c\n0,1,0\n-1,0,-1\n0,-1,0\n",
    "GraphML": '<graphml><graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>'
    '<edge source="b" target="a"/><edge source="b" target="c" directed="false"/></graph></graphml>',
}


@pytest.mark.parametrize("name", SAYING_DIRECTION)
def test_ways_to_say_that_edges_are_arrows(tmp_path, name):
    (tmp_path / "graph").write_text(SAYING_DIRECTION[name])
    graph = read_graph(tmp_path / "graph")
    assert (graph.directed, set(arrows_of(graph))) == (True, {("b", "a"), ("b", "c"), ("c", "b")})
