"""Choosing a graph's reader. The content decides, and never the extension."""

import re
from dataclasses import replace

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.io.graphs import adjacency, edge_csv, edge_list, graphml, inla, node_link, parquet
from dunes_cli.io.matrices import matrix_from
from dunes_cli.io.matrices.market import is_market
from dunes_cli.io.source import Source
from dunes_cli.io.tables.text import Text, read_text

_JSON = re.compile(rb'\s*(\{\s*("|\}|$)|\[\s*([\[{\]]|$))')
_XML = re.compile(rb"\s*<(\?xml|graphml|!--|!DOCTYPE)")
_FOREIGN = re.compile(
    rb'\s*((strict\s+)?(di)?graph\s*("[^"\n]*"|\w+)?\s*\{|graph\s*\[\s|\*vertices\s)', re.IGNORECASE
)
_OUR_TABLE = re.compile(rb"Source +Target +Partial r ")
_REMEDY = "Save the graph as CSV, TSV, JSON, Parquet or GraphML."


def graph_from(source: Source, expected: Nodes | None) -> Graph:
    if source.kind == "parquet":
        return parquet.read(source, expected)
    if source.kind in ("npy", "npz"):
        return adjacency.graph_of_matrix(*matrix_from(source))
    if source.kind != "text":
        raise InputError(f"It is an Arrow file. {_REMEDY}")
    text = read_text(source)
    graph = _from_text(text, source, expected)
    return replace(graph, warnings=(*text.caveats, *graph.warnings))


def _from_text(text: Text, source: Source, expected: Nodes | None) -> Graph:
    if _JSON.match(text.data):
        return node_link.read(text.data.decode(), expected)
    if _XML.match(text.data):
        return graphml.read(text.data.decode(), expected)
    if _FOREIGN.match(text.data):
        raise InputError(f"It is DOT, GML or Pajek, which dunes does not read. {_REMEDY}")
    if _OUR_TABLE.match(text.data):
        raise InputError(f"It is a table that was laid out for people to read. {_REMEDY}")
    if is_market(text):
        return adjacency.graph_of_matrix(*matrix_from(source))
    if inla.is_inla(text.data):
        return inla.read(text.data.decode())
    if edge_csv.is_ours(text.data):
        return edge_csv.read(text.data.decode(), expected)
    sheet = edge_list.sheet_of(text)
    return adjacency.read(sheet, expected) or edge_list.read(sheet, text, expected)
