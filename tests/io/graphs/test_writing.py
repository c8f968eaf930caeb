import json
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dunes_cli import InputError
from dunes_cli.io.graphs.reading import read_graph
from dunes_cli.io.graphs.writing import choose_format, write_graph
from dunes_cli.io.tables.formula_guard import unguard
from tests.conftest import ROOT
from tests.recoveries import AWKWARD_NAMES, path_recovery, recovery_of, validate

READABLE = ("csv", "tsv", "json", "parquet", "graphml")
AWKWARD = path_recovery(("first", *AWKWARD_NAMES, "alone"), isolated=1)
NOT_FINITE = recovery_of(range(3), [(0, 1, 0.5)], statistic=[np.inf], beta_target=[np.nan])


@pytest.fixture
def written(tmp_path):
    def write(recovery, format):
        write_graph(recovery, tmp_path / f"graph.{format}", format)
        return tmp_path / f"graph.{format}"

    return write


def ends(recovery):
    return [(edge["source"], edge["target"]) for edge in recovery.edges.to_pylist()]


def assert_reads_back(path, recovery):
    graph = read_graph(path, recovery.nodes)
    pairs = zip(graph.sources, graph.targets, graph.strengths, strict=True)
    assert {frozenset(str(graph.nodes[end]) for end in (i, j)): size for i, j, size in pairs} == {
        frozenset(map(str, pair)): abs(correlation.as_py())
        for pair, correlation in zip(ends(recovery), recovery.edges[2], strict=True)
    }
    assert graph.lists_nodes == (path.suffix not in (".csv", ".tsv"))
    if graph.lists_nodes:
        assert list(map(str, graph.nodes)) == list(map(str, recovery.nodes))


@pytest.mark.parametrize("format", READABLE)
@pytest.mark.parametrize("recovery", [AWKWARD, NOT_FINITE, recovery_of(range(3), [])])
def test_every_format_reads_back(written, format, recovery):
    assert_reads_back(written(recovery, format), recovery)


@given(st.lists(st.text(st.characters(codec="utf-8", min_codepoint=1)), min_size=2, unique=True))
def test_any_names_read_back(written, names):
    for format in READABLE:
        assert_reads_back(written(path_recovery(names), format), path_recovery(names))


@pytest.mark.parametrize(("format", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_pandas_gets_every_name_and_every_digit(written, format, delimiter):
    frame = pd.read_csv(
        written(AWKWARD, format),
        sep=delimiter,
        dtype={"source": str, "target": str},
        keep_default_na=False,
    )
    assert list(frame)[:5] == ["source", "target", "partial_correlation", "statistic", "p_value"]
    assert not any(name.startswith(tuple("=+-@")) for name in frame["target"])
    frame[["source", "target"]] = frame[["source", "target"]].map(unguard)
    assert frame.to_dict("records") == AWKWARD.edges.to_pylist()
    for row in frame.to_dict("records"):
        validate(row, "graph-row")


def test_csv_spells_infinite_and_unknown_numbers_as_pandas_does(written):
    cells = written(NOT_FINITE, "csv").read_text().splitlines()[1].split(",")
    assert (cells[3], cells[-1]) == ("inf", "")


def test_json_loads_in_networkx(written):
    document = json.loads(written(AWKWARD, "json").read_text())
    validate(document, "graph")
    graph = nx.node_link_graph(document, edges="edges")
    assert type(graph) is nx.Graph
    assert tuple(graph) == AWKWARD.nodes
    assert list(graph.edges(data=True)) == [
        (edge.pop("source"), edge.pop("target"), edge) for edge in AWKWARD.edges.to_pylist()
    ]
    assert graph.graph["warnings"][0]["code"] == "heavy_tails"


def test_json_is_strict(written):
    document = json.loads(written(NOT_FINITE, "json").read_text(), parse_constant=pytest.fail)
    validate(document, "graph")
    assert document["edges"][0]["statistic"] is document["edges"][0]["beta_target"] is None
    assert document["graph"]["provenance"] == {"method": "ls", "steps": 1000, "threshold": None}


def test_parquet_keeps_the_table_and_describes_it(written):
    table = pq.read_table(written(AWKWARD, "parquet"))
    assert table.equals(AWKWARD.edges)
    validate(json.loads(table.schema.metadata[b"dunes"]), "graph-metadata")


def test_graphml_loads_in_networkx(written):
    graph = nx.read_graphml(written(AWKWARD, "graphml"))
    exact = {node: json.loads(text) for node, text in graph.nodes(data="name_json") if text}
    assert list(exact.values()) == ["\x1b[31mred"]
    assert tuple(exact.get(node, node) for node in graph) == AWKWARD.nodes
    assert (
        graph.edges["first", "007"] | {"weight": 0.2} == AWKWARD.to_networkx().edges["first", "007"]
    )
    assert graph.graph["detectable_strength"] == 0.12
    measures = nx.read_graphml(written(NOT_FINITE, "graphml")).edges["0", "1"]
    assert measures["statistic"] == np.inf
    assert "beta_target" not in measures


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_each_name_as_it_is(written):
    done = subprocess.run(["dot", "-Tsvg", written(AWKWARD, "dot")], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    svg = ElementTree.fromstring(done.stdout)
    drawn = [
        "\n".join(text.text for text in node.iterfind("{*}text")).replace("\xa0", " ")
        for node in svg.iterfind(".//{*}g[@class='node']")
    ]
    assert sorted(drawn) == sorted(
        "\\x1b[31mred'" if "\x1b" in name else name for name in AWKWARD.nodes
    )
    assert len(svg.findall(".//{*}g[@class='edge']")) == len(AWKWARD.edges)


@pytest.mark.parametrize(
    ("output", "asked", "terminal", "format"),
    [
        (None, None, True, "table"),
        (None, None, False, "csv"),
        ("-", "json", True, "json"),
        ("a.b.GraphML", None, True, "graphml"),
        ("edges.txt", "tsv", False, "tsv"),
        ("edges.parquet", None, True, "parquet"),
        ("/dev/null", None, False, "csv"),
    ],
)
def test_choosing_a_format(monkeypatch, output, asked, terminal, format):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    assert choose_format(output, asked) == format


@pytest.mark.parametrize(
    ("output", "asked", "message"),
    [("edges.xlsx", None, "`format`"), ("edges", None, "extension"), (None, "parquet", "binary")],
)
def test_refusing_a_format(monkeypatch, output, asked, message):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    with pytest.raises(InputError, match=message):
        choose_format(output, asked)


def test_writers_and_tables_load_no_heavy_library():
    script = (
        "import sys, dunes_cli.io.graphs.writing, dunes_cli.report.tables, dunes_cli.report.plots\n"
        "print({'scipy', 'pandas', 'matplotlib', 'networkx'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "set()\n"
