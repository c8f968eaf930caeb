"""Writing a result in each graph format."""

import json
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from dunes_cli.core.columns import number_column
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Node, Nodes
from dunes_cli.core.results.recovery import FAINT_WEIGHT, Recovery, lags_of
from dunes_cli.io.atomic import atomic_output, is_stream, refuse_terminal
from dunes_cli.io.limits import MAX_DENSE_NODES
from dunes_cli.io.table_files import cell, delimited, json_value, parquet, to_json

PARQUET_FORMAT = "dunes-graph"
# A file has the oldest version whose readers understand it.
_EDGES_VERSION, _ARROWS_VERSION, LAGS_VERSION = 1, 2, 3
_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
# Holds, as a JSON string, a name whose control codes XML cannot carry.
EXACT_NAME = "name_json"
_TYPES = {float: "double", bool: "boolean", int: "long"}
_COLUMN_TYPES = {"lag": "long", "required": "boolean"}
# What XML 1.0 cannot hold, and the other control codes but tab and the line breaks.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def choose_format(output: str | None, asked: str | None) -> str:
    """The format asked for, or that of the extension, or what suits standard output.

    "table" is the one answer that `write_graph` does not take: tables belong to `report`.
    """
    output = output or "-"
    extension = Path(output).suffix.lower()
    if asked is not None:
        if asked == "parquet":
            refuse_terminal(output)
        return str(asked)
    if output == "-":
        return "table" if sys.stdout.isatty() else "csv"
    if extension in _FORMAT_OF_EXTENSION:
        return _FORMAT_OF_EXTENSION[extension]
    if is_stream(output):
        return "csv"
    raise InputError(
        f"{output}: the extension names no graph format. "
        f"End the name with one of .{', .'.join(_EXTENSIONS)}, or give `format`."
    )


def check_graph_size(format: str, node_count: int) -> None:
    """Refuse, before the search, a format that would spell out billions of zeros."""
    if format == "adjacency" and node_count > MAX_DENSE_NODES:
        raise InputError(
            f'`format="adjacency"` stores every zero, which is too much for {node_count:,} nodes. '
            "Choose another format."
        )


def write_graph(recovery: Recovery, path: str | PathLike[str], format: str) -> None:
    """Write the whole file or none of it. "-" is standard output."""
    with atomic_output(path) as file:
        _WRITERS[format](recovery, file)


def _write_edges(recovery: Recovery, file: BinaryIO, delimiter: str) -> None:
    """CSV has no room for metadata, so arrows end in a column that says what they are."""
    edges = recovery.edges
    if recovery.directed:
        edges = edges.append_column("directed", number_column(np.full(len(edges), True)))
    file.write(delimited(edges, delimiter))


def _write_adjacency(recovery: Recovery, file: BinaryIO) -> None:
    """The partial correlations as a named, square table, or one for each lag from 0 in turn."""
    names, lags = list(map(cell, recovery.nodes)), lags_of(recovery)
    file.write(f"{'' if lags is None else 'lag,'},{','.join(names)}\n".encode())
    for lag in [None] if lags is None else range(lags.max(initial=0) + 1):
        matrix, opening = recovery.to_sparse(lag), "" if lag is None else f"{lag},"
        values = np.nan_to_num(matrix.data, nan=FAINT_WEIGHT)
        for name, (start, stop) in zip(names, pairwise(matrix.indptr), strict=True):
            cells = ["0"] * len(names)
            for column, value in zip(matrix.indices[start:stop], values[start:stop], strict=True):
                cells[column] = repr(float(value))
            file.write(f"{opening}{name},{','.join(cells)}\n".encode())


def _write_json(recovery: Recovery, file: BinaryIO) -> None:
    """One node or edge a line, so that the file reads and diffs well."""
    nodes = [{"id": node} for node in recovery.nodes]
    edges = recovery.edges.to_pylist()
    members = {
        "directed": to_json(_has_arrows(recovery)),
        "multigraph": to_json(lags_of(recovery) is not None),
        "graph": to_json(_graph_facts(recovery)),
        "nodes": _lines(nodes),
        "edges": _lines(edges),
    }
    body = ",\n".join(f'  "{name}": {text}' for name, text in members.items())
    file.write(f"{{\n{body}\n}}\n".encode())


def _has_arrows(recovery: Recovery) -> bool:
    return recovery.directed or lags_of(recovery) is not None


def _lines(items: list[Any]) -> str:
    return "[\n    " + ",\n    ".join(map(to_json, items)) + "\n  ]" if items else "[]"


def _write_parquet(recovery: Recovery, file: BinaryIO) -> None:
    """The list of nodes and the result's facts ride in the metadata."""
    version = _ARROWS_VERSION if recovery.directed else _EDGES_VERSION
    metadata = {
        "format": PARQUET_FORMAT,
        "version": version if lags_of(recovery) is None else LAGS_VERSION,
        "nodes": recovery.nodes,
        "graph": _graph_facts(recovery),
    }
    file.write(parquet(recovery.edges, metadata))


def _write_graphml(recovery: Recovery, file: BinaryIO) -> None:
    root = Element("graphml", xmlns=_NAMESPACE)
    ids = _markup_ids(recovery.nodes)
    respelled = {node for node in ids if ids[node] != str(node)}
    facts = {name: value for name, value in _graph_facts(recovery).items() if value is not None}
    for name, value in facts.items():
        _declare(root, name, "graph", _TYPES.get(type(value), "string"))
    if respelled:
        _declare(root, EXACT_NAME, "node", "string")
    for name in recovery.edges.column_names[2:]:
        _declare(root, name, "edge", _COLUMN_TYPES.get(name, "double"))

    kind = "directed" if _has_arrows(recovery) else "undirected"
    graph = SubElement(root, "graph", edgedefault=kind)
    for name, value in facts.items():
        SubElement(graph, "data", key=name).text = to_json(value)
    for node in recovery.nodes:
        element = SubElement(graph, "node", id=ids[node])
        if node in respelled:
            SubElement(element, "data", key=EXACT_NAME).text = to_json(node)
    for source, target, measures in _edge_rows(recovery):
        element = SubElement(graph, "edge", source=ids[source], target=ids[target])
        for name, value in measures.items():
            SubElement(element, "data", key=name).text = json.dumps(value)  # Java's Infinity too
    ElementTree.indent(root)
    file.write(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def _declare(root: Element, name: str, domain: str, kind: str) -> None:
    SubElement(root, "key", {"id": name, "for": domain, "attr.name": name, "attr.type": kind})


def _write_dot(recovery: Recovery, file: BinaryIO) -> None:
    """A line's width shows an edge's strength, and dashes a negative sign."""
    ids = {node: _quoted(text) for node, text in _markup_ids(recovery.nodes).items()}
    kind, link = ("digraph", "->") if _has_arrows(recovery) else ("graph", "--")
    lines = [f"{kind} dunes {{"]
    # In a label, Graphviz expands HTML entities.
    lines += [f"  {node_id} [label={node_id.replace('&', '&amp;')}];" for node_id in ids.values()]
    for source, target, measures in _edge_rows(recovery):
        lines.append(f"  {ids[source]} {link} {ids[target]} [{_attributes(measures)}];")
    file.write("\n".join([*lines, "}\n"]).encode())


def _quoted(text: str) -> str:
    """Backslashes are doubled, or Graphviz would take \\N and \\l for commands."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _attributes(measures: dict[str, Any]) -> str:
    correlation = measures.get("partial_correlation", 0.0)
    looks = {
        "penwidth": round(0.5 + 4 * min(abs(correlation), 1), 2),
        "style": "dashed" if correlation < 0 else "solid",
    }
    if "lag" in measures:
        looks |= {"label": measures["lag"]} if measures["lag"] else {"dir": "none"}
    return ", ".join(f'{name}="{cell(value)}"' for name, value in (measures | looks).items())


def _edge_rows(recovery: Recovery) -> Iterator[tuple[Node, Node, dict[str, Any]]]:
    """Each edge's source and target, and those of its other columns that are known."""
    for row in recovery.edges.to_pylist():
        yield row.pop("source"), row.pop("target"), {k: v for k, v in row.items() if cell(v)}


def _graph_facts(recovery: Recovery) -> dict[str, Any]:
    """What a result says of itself, ready for JSON."""
    return {
        "detectable_strength": json_value(recovery.detectable_strength),
        "warnings": [asdict(caveat) for caveat in recovery.warnings],
        "provenance": json_value(recovery.provenance),
        "adjustments": list(recovery.adjustments),
        "error_bound": json_value(recovery.error_bound),
        "directed": recovery.directed,
        **({} if recovery.hidden is None else {"hidden": int(recovery.hidden)}),
    }


def _markup_ids(nodes: Nodes) -> dict[Node, str]:
    """A distinct id per node for GraphML and DOT: its name, with any control code spelled out."""
    ids, taken = {}, set(map(str, nodes))
    for node in nodes:
        text = _CONTROL.sub(lambda match: ascii(match.group())[1:-1], str(node))
        if text != str(node):
            while text in taken:
                text += "'"
            taken.add(text)
        ids[node] = text
    return ids


_WRITERS: dict[str, Callable[[Recovery, BinaryIO], None]] = {
    "csv": partial(_write_edges, delimiter=","),
    "tsv": partial(_write_edges, delimiter="\t"),
    "json": _write_json,
    "parquet": _write_parquet,
    "graphml": _write_graphml,
    "dot": _write_dot,
    "adjacency": _write_adjacency,
}
_EXTENSIONS = [name for name in _WRITERS if name != "adjacency"]
_FORMAT_OF_EXTENSION = {f".{name}": name for name in _EXTENSIONS} | {".gv": "dot", ".pq": "parquet"}
