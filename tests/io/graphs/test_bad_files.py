"""A graph file that cannot be read gives one clear error."""

import json
from contextlib import suppress

import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dunes_cli import InputError
from dunes_cli.io.graphs.reading import read_graph
from dunes_cli.io.graphs.writing import write_graph
from tests.io.graphs.helpers import LETTERS, NUMBERS
from tests.recoveries import path_recovery


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n\n", "blank"),
        ("0\n1\n", "line 1 is not an edge"),
        ("source,target\n0,1\n1,\n", "line 3 lacks one end"),
        ("source,target\n0,1\n1,2\n2", "line 4"),
        ("from,weight\na,0.3\nb,0.2\n", "Only one column of nodes"),
        ("edge,source,directed\n0,a,true\n1,b,true\n", "Only one column of nodes"),
        ("0 1\n1 2 0.5\n2 0 0.5\n", "line 1 "),
        ("a b\nb c x\nc a y\n", "line 1 looks like an edge"),
        ("2 1 0\n1 2 1\n0 1 2\n", "edge list or a symmetric matrix"),
        ("0 1 0 0 0 0\n1 0 1 0 0 0\n0 1 0 1 0 0\n", "3 rows of 6 numbers"),
        ("0 1 0 0\n1 0 1 0\n0 1 0 1\n", "3 rows of 4 numbers"),
        ("graph dunes {\n 0 -- 1;\n}\n", "DOT"),
        ("3\n1 1 2\n2 2 1 3\n", "3 nodes with their degrees"),
        ("3 1 1 2 2 2 1 3", "3 nodes with their degrees"),
        ("air temp fan {}\n", "line 1 does not part into two"),
        ("Graph Nodes:\na;b\n", "no Graph Edges"),
        ("Graph Nodes:\na;b\n\nGraph Edges:\n1. a --", "line 5 is not an edge"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedges"),
        ('// run 4\n{"edges": [[0, 1]]}', "line 1 is not valid JSON"),
        ("%%MatrixMarket\xa0matrix coordinate real general\n2 2 1\n2 1 1\n", "line 1 does not"),
        ("2\n0 1\n1 2\n", "remove the count"),
        ("[[0, 1, 0], [1, 0, 1], [0, 1, 0]]", "not clearly edges"),
        ("[[0, 1, 2, 3], [1, 2, 3, 4]]", "not clearly edges"),
        ('{"exact": true}', "holds no graph"),
        ('{"edges": [{"source": 0}]}', "is null"),
        ('{"nodes": [{"id": 0}], "edges": [[0, 1]]}', "not in the graph's list"),
        ('{"nodes": [{"id": 0}, {"id": "0"}], "edges": []}', "repeat"),
        pytest.param("[" * 100_000, "nested", id="deep JSON"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entities"),
        ('<?xml version="1.0"?><gexf/>', "not GraphML"),
        ('<graphml><graph><edge source="a" target="b"/></graph></graphml>', "lacks"),
    ],
)
def test_refusals_name_the_file_and_the_cause(file, content, message):
    with pytest.raises(InputError, match=f"graph: .*{message}"):
        read_graph(file(content))


@pytest.mark.parametrize("content", [",a,b,c\n", "a b c\nb a c\nc a b\n"])
def test_rows_of_three_nodes_are_not_cut_down_to_edges(file, content):
    with pytest.raises(InputError, match="more than two nodes"):
        read_graph(file(content), LETTERS)


@pytest.fixture
def ours(tmp_path):
    def content(format):
        write_graph(path_recovery(tuple(range(8, 12))), tmp_path / "ours", format)
        return (tmp_path / "ours").read_bytes()

    return content


@pytest.mark.parametrize("format", ["csv", "tsv", "json", "parquet", "graphml"])
def test_a_cut_file_is_an_error(file, ours, format):
    whole = ours(format)
    rows_stand_alone = format in ("csv", "tsv")
    for length in range(0, len(whole) - 1, 1 if rows_stand_alone else 23):
        if rows_stand_alone and b"\n" in whole[max(length - 1, 0) : length + 4]:
            continue  # nothing tells a cut at the end of a row from a smaller graph
        with pytest.raises(InputError):
            read_graph(file(whole[:length]))


def test_parquet_of_a_newer_version_is_refused(file, ours):
    table = pq.read_table(path := file(ours("parquet")))
    metadata = {"dunes": json.dumps({"format": "dunes-graph", "version": 4})}
    pq.write_table(table.replace_schema_metadata(metadata), path)
    with pytest.raises(InputError, match="version 4 of dunes-graph"):
        read_graph(path)


def assert_sound_or_refused(path, expected):
    with suppress(InputError):
        graph = read_graph(path, expected)
        assert (graph.sources != graph.targets).all()
        assert (np.maximum(graph.sources, graph.targets) < len(graph.nodes)).all()


CELLS = st.sampled_from(["0", "1", "2", "0.5", "a", "b", "", "source", "target", "#", '"', "inf"])


@given(st.lists(st.lists(CELLS, max_size=4), max_size=5), st.sampled_from(", \t;"))
def test_any_small_table_gives_a_graph_or_a_clean_error(file, rows, delimiter):
    for expected in (None, NUMBERS):
        assert_sound_or_refused(file("\n".join(map(delimiter.join, rows))), expected)


@given(
    st.sampled_from(["csv", "json", "parquet", "graphml"]), st.integers(0), st.binary(max_size=3)
)
def test_any_damage_gives_a_graph_or_a_clean_error(file, ours, format, place, junk):
    whole = ours(format)
    place %= len(whole)
    assert_sound_or_refused(file(whole[:place] + junk + whole[place + len(junk) :]), None)


LINES = st.sampled_from(
    [
        *(
            "Graph Nodes:",
            "a;b",
            "Graph Edges:",
            "1. a --> b",
            "a pp b c",
            "a",
            "a <- b",
            "2",
            "0 1",
        ),
        *("1 1 2", "2 1 1", "(0, 1) (1, 1)", "a b {'weight': 0}", "a {}", ",a,b", "a,0,1", "b,1,0"),
    ]
)


@given(st.lists(LINES, max_size=5))
def test_any_mixture_of_forms_gives_a_graph_or_a_clean_error(file, lines):
    for expected in (None, LETTERS):
        assert_sound_or_refused(file("\n".join(lines)), expected)
