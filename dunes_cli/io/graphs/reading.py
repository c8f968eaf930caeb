"""Choosing a graph's reader. The content decides, and never the extension."""

import json
import os
import re

import pyarrow.parquet as pq

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, warned
from dunes_cli.io.graphs import (
    adjacency,
    edge_csv,
    edge_list,
    graphml,
    inla,
    links,
    networkx_list,
    node_link,
)
from dunes_cli.io.graphs.columns import graph_of_table, headed_ends
from dunes_cli.io.graphs.writing import LAGS_VERSION, PARQUET_FORMAT
from dunes_cli.io.matrices.market import is_market
from dunes_cli.io.matrices.matlab import is_matlab
from dunes_cli.io.matrices.reading import matrix_from
from dunes_cli.io.source import Source, damaged, reading
from dunes_cli.io.table_files import PARQUET_KEY
from dunes_cli.io.tables.text import Text, read_text

# Behind a comment it is still JSON, if invalid, and no table.
_JSON = re.compile(rb'\s*(?:(?://|#|```).*\n\s*)*+(\{\s*("|\}|$)|\[\s*([\[{\]]|$))')
_XML = re.compile(rb"\s*<(\?xml|graphml|!--|!DOCTYPE)")
_FOREIGN = re.compile(
    rb'\s*((strict\s+)?(di)?graph\s*("[^"\n]*"|\w+)?\s*\{|graph\s*\[\s|\*vertices\s)', re.IGNORECASE
)
_OUR_TABLE = re.compile(rb"Source +Target +(Partial r|Influence) ")
_REMEDY = "Save the graph as CSV, TSV, JSON, Parquet or GraphML."


def read_graph(path: str | os.PathLike[str], expected: Nodes | None = None) -> Graph:
    """The `expected` nodes, where they are known, help to tell a header from an edge."""
    with reading(path) as source:
        return graph_from(source, expected)


def graph_from(source: Source, expected: Nodes | None) -> Graph:
    if source.kind == "parquet":
        return _read_parquet(source, expected)
    if source.kind in ("npy", "npz") or is_matlab(source):
        return adjacency.graph_of_matrix(*matrix_from(source))
    if source.kind != "text":
        raise InputError(f"It is an Arrow file. {_REMEDY}")
    text = read_text(source)
    return warned(_from_text(text, source, expected), text.caveats)


def _from_text(text: Text, source: Source, expected: Nodes | None) -> Graph:
    content = text.data.decode()
    if _JSON.match(text.data):
        return node_link.read(content, expected)
    if _XML.match(text.data):
        return graphml.read(content, expected)
    if _FOREIGN.match(text.data):
        raise InputError(f"It is DOT, GML or Pajek, which dunes does not read. {_REMEDY}")
    if _OUR_TABLE.match(text.data):
        raise InputError(f"It is a table that was laid out for people to read. {_REMEDY}")
    if is_market(text):
        return adjacency.graph_of_matrix(*matrix_from(source))
    if links.is_tetrad(text.data):
        return links.read_tetrad(content)
    if edge_csv.is_ours(text.data):
        return edge_csv.read(content, expected)
    # These forms have rows of any length, so they come before the text is split into a table.
    if graph := (
        edge_csv.read_adjacency(content)
        or inla.read(content)
        or networkx_list.read(content, expected)
        or links.read_sif(content, expected)
    ):
        return graph
    sheet = edge_list.sheet_of(text)
    return adjacency.read(sheet, expected) or edge_list.read(sheet, text, expected)


def _read_parquet(source: Source, expected: Nodes | None) -> Graph:
    """Our own file, or any table with a known pair of headings for the ends."""
    file = pq.ParquetFile(source.file, page_checksum_verification=True)
    header = file.schema_arrow.names
    nodes, directed = _nodes_and_direction(file.schema_arrow.metadata or {})
    columns = file.read().to_pydict() if headed_ends(header) else dict.fromkeys(header, ())
    return graph_of_table(columns, expected, nodes, directed)


def _nodes_and_direction(metadata: dict[bytes, bytes]) -> tuple[list[object] | None, bool]:
    try:
        facts = json.loads(metadata.get(PARQUET_KEY, '{"format": null}'))
        if facts["format"] != PARQUET_FORMAT:
            return None, False
        if facts["version"] <= LAGS_VERSION:
            return list(facts["nodes"]), facts["graph"].get("directed") is True
    except (AttributeError, KeyError, TypeError, ValueError):
        raise damaged("its metadata cannot be read") from None
    raise InputError(
        f"It is version {facts['version']} of {PARQUET_FORMAT}, and this dunes reads up to version "
        f"{LAGS_VERSION}. Upgrade dunes."
    )
