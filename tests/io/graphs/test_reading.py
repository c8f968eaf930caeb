import gzip
import json

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import io as scipy_io
from scipy import sparse

from dunes_cli.core.results.graph import undirected
from dunes_cli.io.graphs.reading import read_graph
from dunes_cli.io.graphs.writing import write_graph
from tests.io.graphs.helpers import LETTERS, NUMBERS, edges_of
from tests.recoveries import path_recovery

PATH_OF_NUMBERS = {
    "spaces": "0 1\n1 2\n",
    "no last line break": "0,1\n1,2",
    "aligned": "  0    1\n  1\t2\n",
    "both ways, repeats and a loop": "1 0\n0 1\n2 1\n2 1\n2 2\n",
    "three rows with a loop": "0 1\n1 1\n1 2\n",
    "weights": "0 1 0.5\n1 2 -0.3\n",
    "three by three": "0 1 0.5\n1 2 0.3\n2 1 0.3\n",
    "NetworkX": "0 1 {}\n1 2 {'weight': 0.5, 'colour': 'a b'}\n",
    "numpy.savetxt": "0.000000000000000000e+00 1.000000000000000000e+00\n1.0e+00 2.0e+00\n",
    "comments": "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n",
    "a comment of two words": "0 1\n# more\n1 2\n",
    "pandas": ",0,1\n0,0,1\n1,1,2\n",
    "write.csv": '"","V1","V2"\n"1",0,1\n"2",1,2\n',
    "write.table": '"V1" "V2"\n"1" 0 1\n"2" 1 2\n',
    "other columns first": "Weight;Target;Source\n0,5;1;0\n0,25;2;1\n",
    "an unknown header": "left,right\n0,1\n1,2\n",
    "a title": "Edges of run 4\n\nfrom,to\n0,1\n1,2\n",
    "UTF-16": "source,target\r\n0,1\r\n1,2\r\n".encode("utf-16"),
    "gzip": gzip.compress(b"0 1\n1 2\n", mtime=0),
    "JSON pairs": "[[0, 1], [2, 1]]",
    "JSON records": '[{"source": 0, "target": 1}, {"source": "1", "target": 2}]',
    "JSON weights": "[[0, 1, 0.5], [2, 1, -1]]",
    "a numbered list": "id,one,other\n1,0,1\n2,1,2\n",
    "links": "0 -- 1\n1 -- 2\n",
    "SIF": "0\tpp\t1\n1\tpp\t2\n",
    "INLA": "3\n0 1 1\n2 1 1\n1 2 0\n2\n",
    "INLA on one line": "3 0 1 1 1 2 0 2 2 1 1\n",
    "INLA wrapped anywhere": "# a path\n3 0 1\n1 1 2 0 # two neighbours\n2\n2 1 1",
    "INLA in one column": "\n".join("30111202211"),
    "SIF with a word": "0 binds 1\n1 binds 2\n",
    "a column that counts edges": "edge,from,to\n0,0,1\n1,1,2\n",
    "a column of ids, and another of weights": "u,v,edge,selected\n0,1,7,1\n1,2,0,1\n",
    "unsigned Matrix Market": "%%MatrixMarket matrix coordinate unsigned-integer symmetric\n"
    "3 3 2\n2 1 1\n3 2 1\n",
    "correlations with dust": "0,-0.4,1e-17\n-0.4,0,0.3\n1e-17,0.3,0\n",
    "dust on the diagonal too": "1e-16,-0.4,1e-17\n-0.4,1e-16,0.3\n1e-17,0.3,1e-16\n",
    "minus a precision with dust": "-5,-2,1e-16\n-2,-5,1.5\n1e-16,1.5,-5\n",
    "a precision in tiny units": "1,-4e-13,0\n-4e-13,1e-24,3e-25\n0,3e-25,1e-24\n",
    "adjacency": "0 1 0\n1 0 1\n0 1 0\n",
    "one triangle": "0,1,0\n0,0,1\n0,0,0\n",
    "weighted adjacency": "0 2 0\n2 0 1\n0 1 0\n",
    "precision with dust": "1,-0.4,1e-17\n-0.4,1,0.3\n1e-17,0.3,1\n",
    "adjacency from pandas": ",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n",
    "adjacency from R": '"V1","V2","V3"\n0,1,0\n1,0,1\n0,1,0\n',
    "adjacency of truth values": "False,True,False\nTrue,False,True\nFalse,True,False\n",
}
PATH_OF_LETTERS = {
    "no header": "a b\nb c\n",
    "SIF": "a\tinteracts with\tb\nb\tinteracts with\tc\n",
    "SIF with two targets": "b binds a c\n",
    "SIF with signs": "a 1 b\nb -1 c\n",
    "Tetrad": "Graph Nodes:\na;b;c\n\nGraph Edges:\n1. a --- b\n2. c o-> b dd nl\n\n"
    "Graph Attributes:\nScore: -1.5\n",
    "D3": '{"nodes": [{"name": "b"}, {"name": "a"}, {"name": "c"}],'
    ' "links": [{"source": 0, "target": 1}, {"source": 0, "target": 2}]}',
    "igraph": '"from","to"\n"a","b"\n"c","b"\n',
    "weights under an unknown header": "one,other,score\na,b,0.5\nb,c,0.1\n",
    "named adjacency": ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
    "adjacency with a header alone": "b,a,c\n0,1,1\n1,0,0\n1,0,0\n",
    "JSON links": '{"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}],'
    ' "links": [{"source": "a", "target": "b"}, {"source": "b", "target": "c"}]}',
    "GraphML from igraph": '<graphml><key id="v" for="node" attr.name="name"/><graph>'
    + "".join(f'<node id="n{i}"><data key="v">{name}</data></node>' for i, name in enumerate("abc"))
    + '<edge source="n0" target="n1"/><edge source="n1" target="n2"/></graph></graphml>',
}


@pytest.mark.parametrize("hinted", [True, False])
@pytest.mark.parametrize(
    ("content", "nodes"),
    [pytest.param(text, NUMBERS, id=name) for name, text in PATH_OF_NUMBERS.items()]
    + [pytest.param(text, LETTERS, id=name) for name, text in PATH_OF_LETTERS.items()],
)
def test_one_path_in_many_spellings(file, content, nodes, hinted):
    graph = read_graph(file(content), nodes if hinted else None)
    assert edges_of(graph) == [nodes[:2], nodes[1:]]
    assert not graph.warnings


TOOLS = {
    "edges.txt": nx.write_edgelist,
    "weighted.txt": nx.write_weighted_edgelist,
    "a.graphml": nx.write_graphml,
    "a.json": lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="edges"))),
    "edges.csv": lambda g, path: nx.to_pandas_edgelist(g).to_csv(path),
    "edges.parquet": lambda g, path: nx.to_pandas_edgelist(g).to_parquet(path),
    "a.csv": lambda g, path: nx.to_pandas_adjacency(g).to_csv(path),
    "a.txt": lambda g, path: np.savetxt(path, nx.to_numpy_array(g)),
    "a.npy": lambda g, path: np.save(path, nx.to_numpy_array(g) > 0),
    "a.npz": lambda g, path: sparse.save_npz(path, nx.to_scipy_sparse_array(g)),
    "a.mtx": lambda g, path: scipy_io.mmwrite(path, nx.to_scipy_sparse_array(g)),
}


@pytest.mark.parametrize("name", TOOLS)
@pytest.mark.parametrize("size", [2, 3, 4, 5, 9])
@pytest.mark.parametrize("weight", [1, 0.25])
def test_what_other_tools_write(tmp_path, name, size, weight):
    graph = nx.cycle_graph(size)
    nx.set_edge_attributes(graph, weight, "weight")
    TOOLS[name](graph, tmp_path / name)
    assert edges_of(read_graph(tmp_path / name, tuple(range(size)))) == sorted(graph.edges)


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_our_file_after_a_trip_through_pandas(tmp_path, format):
    path = tmp_path / f"graph.{format}"
    write_graph(path_recovery(("=a", "b", "c")), path, format)
    getattr(getattr(pd, f"read_{format}")(path), f"to_{format}")(path)
    graph = read_graph(path)
    assert edges_of(graph) == [("=a", "b"), ("b", "c")]
    np.testing.assert_allclose(graph.strengths, [0.2, 0.3])


def test_names_stay_as_typed(file):
    assert read_graph(file("007,NA\nNA,7\n7,1.0\n")).nodes == ("007", "NA", "7", "1.0")


@pytest.mark.parametrize("names", [("i", "j", "k"), ("x1", "x2", "x3")])
def test_nodes_that_are_named_like_headings(file, names):
    a, b, c = names
    for content in (f"{a} {b}\n{b} {c}\n", f",{a},{b},{c}\n{a},0,1,0\n{b},1,0,1\n{c},0,1,0\n"):
        assert edges_of(read_graph(file(content), names)) == [(a, b), (b, c)]


def test_a_header_alone_is_an_empty_graph(file):
    assert edges_of(read_graph(file("Source,Target\n"))) == []


def test_a_doubtful_first_row_is_reported(file):
    path = file("left,right\na,b\nb,c\n")
    hinted, unhinted = read_graph(path, LETTERS), read_graph(path)
    assert (len(hinted.sources), len(unhinted.sources)) == (2, 3)
    assert hinted.warnings[0].code == unhinted.warnings[0].code == "header"


def test_a_first_column_that_may_count_rows_is_reported(file):
    assert read_graph(file("0,3,1\n1,4,2\n2,1,4\n3,2,0\n")).warnings[0].code == "header"


def test_json_rows_may_be_a_matrix(file):
    rows = nx.to_numpy_array(nx.path_graph(4)).astype(int).tolist()
    assert edges_of(read_graph(file(json.dumps(rows)))) == [(0, 1), (1, 2), (2, 3)]


def test_igraphs_ids_stand_for_numbers_where_numbers_are_expected(file):
    path = file('<graphml><graph><node id="n0"/><node id="n1"/></graph></graphml>')
    assert (read_graph(path, (0, 1)).nodes, read_graph(path).nodes) == ((0, 1), ("n0", "n1"))


@pytest.mark.parametrize(("name", "size"), [("scotland", (56, 132)), ("germany", (544, 1416))])
def test_real_inla_maps(real_data, name, size):
    graph = undirected(read_graph(real_data / "graphs" / f"{name}.graph"))
    assert (graph.nodes, len(graph.sources)) == (tuple(range(1, size[0] + 1)), size[1])


@pytest.mark.parametrize(
    "content",
    [
        "Var1,Var2,value\na,b,1\na,c,0\nb,c,1\n",
        "node1,node2,pcor\na,b,0.2\na,c,-0.0\nb,c,0.3\n",
        "node1,node2,edge\na,b,1\na,c,0\nb,c,1\n",
        '[["a", "b", 1], ["a", "c", 0], ["b", "c", 1]]',
    ],
)
def test_rows_of_weight_zero_are_no_edges(file, content):
    graph = read_graph(file(content))
    assert edges_of(graph) == [("a", "b"), ("b", "c")]
    assert graph.warnings[0].code == "zero_weights"


def graphml(keys, ids=("n0", "n1", "n2")):
    """A path through three nodes. `keys` gives their data. The edges have names too."""
    declared = "".join(f'<key id="{key}" for="node" attr.name="{key}"/>' for key in keys)
    data = ["".join(f'<data key="{key}">{keys[key][i]}</data>' for key in keys) for i in range(3)]
    return (
        f'<graphml>{declared}<key id="e" for="edge" attr.name="name"/><graph>'
        + "".join(f'<node id="{id}">{text}</node>' for id, text in zip(ids, data, strict=True))
        + "".join(
            f'<edge source="{ids[i]}" target="{ids[i + 1]}"><data key="e">x</data></edge>'
            for i in range(2)
        )
        + "</graph></graphml>"
    )


@pytest.mark.parametrize(
    ("keys", "ids"),
    [
        *(({key: "201"}, ("n0", "n1", "n2")) for key in ("name", "_nx_name", "id", "label")),
        ({"name": ("2.0", "0.0", "1e+00")}, ("n0", "n1", "n2")),
        ({"id": "012", "label": "201"}, ("n0", "n1", "n2")),
        ({"name": "201"}, ("72", "73", "74")),
        ({"label": "012"}, "201"),
    ],
)
def test_graphml_finds_the_names_of_nodes(file, keys, ids):
    assert edges_of(read_graph(file(graphml(keys, ids)), NUMBERS)) == [(0, 1), (0, 2)]


def test_graphml_never_falls_back_on_positions_where_it_has_names(file):
    assert read_graph(file(graphml({"name": "123"})), NUMBERS).nodes == (1, 2, 3)


def test_a_default_weight_in_graphml_counts(file):
    key = '<key id="w" for="edge" attr.name="weight"><default>0</default></key><key id="x"/>'
    text = graphml({}).replace("<graph>", f"{key}<graph>").replace('"e">x', '"w">1', 1)
    assert edges_of(read_graph(file(text), NUMBERS)) == [(0, 1)]


@pytest.mark.parametrize(
    ("ids", "links", "edges", "warned"),
    [
        ((2, 0, 1), [(0, 1), (1, 2)], [(0, 1), (0, 2)], True),
        ((2, 0, 1), [(2, 0), (0, 1)], [(0, 1), (0, 2)], False),
        ((0, 1, 2), [(1, 2), (0, 1)], [(0, 1), (1, 2)], False),
        ((1, 2, 3), [(0, 1), (1, 2)], [(1, 2), (2, 3)], False),
        ((2.0, 0.0, 1.0), [(0.0, 1.0), (1.0, 2.0)], [(0, 1), (0, 2)], True),
        ("cab", [(0, 1), (1, 2)], [("a", "b"), ("a", "c")], False),
    ],
)
def test_links_hold_positions_or_ids(file, ids, links, edges, warned):
    links = [{"source": source, "target": target} for source, target in links]
    document = {"multigraph": False, "nodes": [{"id": id} for id in ids], "links": links}
    graph = read_graph(file(json.dumps(document)))
    assert edges_of(graph) == edges
    assert [caveat.code for caveat in graph.warnings] == ["link_positions"] * warned


@pytest.mark.parametrize("name", TOOLS)
def test_a_weight_of_zero_is_no_edge_in_any_format(tmp_path, name):
    graph = nx.cycle_graph(6)
    nx.set_edge_attributes(graph, 0.5, "weight")
    graph.edges[0, 5]["weight"] = 0.0
    TOOLS[name](graph, tmp_path / name)
    read = read_graph(tmp_path / name)
    assert edges_of(read) == list(nx.path_graph(6).edges)
    is_matrix = name in ("a.csv", "a.txt", "a.npy", "a.npz", "a.mtx")
    assert [caveat.code for caveat in read.warnings] == ([] if is_matrix else ["zero_weights"])


@pytest.mark.parametrize(
    "name", ["edges.txt", "weighted.txt", "a.graphml", "a.json", "edges.csv", "a.csv"]
)
def test_the_nodes_of_a_grid_are_tuples(tmp_path, name):
    graph = nx.grid_2d_graph(2, 3)
    nx.set_edge_attributes(graph, 2, "weight")
    TOOLS[name](graph, tmp_path / name)
    assert edges_of(read_graph(tmp_path / name)) == sorted((str(i), str(j)) for i, j in graph.edges)


@pytest.mark.parametrize("hinted", [True, False])
@pytest.mark.parametrize("content", ["a likes b\na likes c\n", "a\tis like\tb\tc\n# 2\nc\n"])
def test_a_star_in_sif(file, content, hinted):
    assert edges_of(read_graph(file(content), LETTERS if hinted else None)) == [
        ("a", "b"),
        ("a", "c"),
    ]


@pytest.mark.parametrize("content", ["a c 0.5\nb c 0.5\n", "a c 1\nb c 2\n", "a c red\nb c blue\n"])
def test_a_third_column_does_not_make_a_hub_a_link(file, content):
    graph = read_graph(file(content))
    assert edges_of(graph) == [("a", "c"), ("b", "c")]
    assert bool(graph.warnings) == ("red" in content)


def test_a_node_alone_on_its_line_of_sif_is_kept(file):
    assert read_graph(file("d\na pp b c\n")).nodes == ("a", "b", "c", "d")


def test_names_in_parquet_are_those_that_csv_would_give(tmp_path):
    table = pa.table({"source": [b"a", "é ".encode()], "target": ["é", " c"]})
    pq.write_table(table, tmp_path / "graph")
    assert read_graph(tmp_path / "graph").nodes == ("a", "é", "c")
