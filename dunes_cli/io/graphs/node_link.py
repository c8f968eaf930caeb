"""JSON in NetworkX's node-link form."""

import json
from typing import Any, BinaryIO

import numpy as np

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, graph_of_names
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.io.graphs.columns import graph_of_cells
from dunes_cli.io.graphs.records import COLUMNS, edge_rows, graph_facts, json_value, to_json

_FORM = 'Give node-link JSON: "nodes" with an "id" each, and "edges" with a "source" and "target".'


def write(recovery: Recovery, file: BinaryIO) -> None:
    """One node or edge a line, so that the file reads and diffs well."""
    nodes = [{"id": node} for node in recovery.nodes]
    edges = [dict(zip(COLUMNS, json_value(row), strict=True)) for row in edge_rows(recovery)]
    members = {
        "directed": "false",
        "multigraph": "false",
        "graph": to_json(graph_facts(recovery)),
        "nodes": _lines(nodes),
        "edges": _lines(edges),
    }
    body = ",\n".join(f'  "{name}": {text}' for name, text in members.items())
    file.write(f"{{\n{body}\n}}\n".encode())


def read(text: str, expected: Nodes | None) -> Graph:
    """Node-link JSON, with `edges` or the older `links`, a bare list of edges, or a matrix."""
    document = _parse(text)
    if isinstance(document, list):
        if document and all(map(_ends_in_a_number, document)):
            return _graph_of_rows(document, expected)
        document = {"edges": document}
    edges, nodes = document.get("edges", document.get("links")), document.get("nodes")
    if not isinstance(edges, list) or not isinstance(nodes, list | None):
        raise InputError(f"The JSON holds no graph. {_FORM}")
    if nodes is not None:
        nodes = [_name(node.get("id") if isinstance(node, dict) else node) for node in nodes]
    records = [_record(edge) for edge in edges]
    return graph_of_names(
        [_name(record.get("source")) for record in records],
        [_name(record.get("target")) for record in records],
        [_number(record.get("partial_correlation")) for record in records],
        nodes,
    )


def _lines(items: list[Any]) -> str:
    if not items:
        return "[]"
    return "[\n    " + ",\n    ".join(map(to_json, items)) + "\n  ]"


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno} is not valid JSON ({error.msg})"
    except (RecursionError, ValueError):
        cause = "The JSON is nested too deeply, or holds an endless number"
    raise InputError(f"{cause}. The file may be cut or corrupt: write it again.")


def _ends_in_a_number(row: Any) -> bool:
    return isinstance(row, list) and len(row) > 2 and isinstance(row[-1], int | float)


def _graph_of_rows(rows: list[list[Any]], expected: Nodes | None) -> Graph:
    """Rows of source, target and weight, or the rows of a matrix."""
    widths = set(map(len, rows))
    numeric = all(isinstance(cell, int | float) for row in rows for cell in row)
    if widths == {3} and not (numeric and len(rows) == 3):
        sources, targets = ([_name(row[end]) for row in rows] for end in (0, 1))
        weights = np.array([row[2] != 0 for row in rows], np.float64)
        return graph_of_cells(sources, targets, None, weights, expected)
    if numeric and widths == {len(rows)} != {3}:
        from dunes_cli.io.graphs.adjacency import graph_of_array  # loads SciPy, as no writer does

        return graph_of_array(rows)
    raise InputError(f"The JSON's rows are not clearly edges, nor clearly a matrix. {_FORM}")


def _record(edge: Any) -> dict[str, Any]:
    if isinstance(edge, list) and len(edge) <= 3:
        return dict(zip(("source", "target"), edge, strict=False))
    return edge if isinstance(edge, dict) else {}


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"A node, or an edge's end, is {to_json(json_value(value)):.40}. {_FORM}")
    return str(value)


def _number(value: Any) -> float:
    return value if isinstance(value, float) else float("nan")
