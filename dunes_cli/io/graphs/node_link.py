"""JSON in NetworkX's node-link form."""

import json
from typing import Any

from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, warned
from dunes_cli.io.graphs.adjacency import graph_of_matrix
from dunes_cli.io.graphs.columns import (
    columns_of,
    graph_of_cells,
    graph_of_edges,
    headed_ends,
    says_direction,
)
from dunes_cli.io.table_files import to_json

_FORM = 'Give node-link JSON: "nodes" with an "id" each, and "edges" with a "source" and "target".'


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
    records = [_record(edge) for edge in edges]
    keys = list(records[0]) if records else []
    headings = [keys[end] for end in headed_ends(keys) or ()] or ["source", "target"]
    ends = [[record.get(heading) for record in records] for heading in headings]
    doubts: list[Caveat] = []
    if nodes is not None:
        names = [_node_name(node, position) for position, node in enumerate(nodes)]
        if "edges" not in document:
            ends, doubts = _ends_of_links(ends, names, document)
        nodes = names
    sources, targets = (list(map(_name, end)) for end in ends)
    directed = document.get("directed") is True or says_direction(headings)
    columns = columns_of(records)
    if not records and directed and document.get("multigraph"):  # as we write a graph with lags
        columns["lag"] = []
    return warned(graph_of_edges(sources, targets, columns, nodes, directed), doubts)


def _ends_of_links(
    ends: list[list[Any]], names: list[str], document: dict[str, Any]
) -> tuple[list[list[Any]], list[Caveat]]:
    """`links` hold positions among the nodes in NetworkX 1 and older D3, and later ids."""
    numbers = [*ends[0], *ends[1]]
    if not all(type(number) is int and 0 <= number < len(names) for number in numbers):
        return ends, []
    by_position = [[names[number] for number in end] for end in ends]
    position = {name: place for place, name in enumerate(names)}
    have_ids = not any(isinstance(node, dict) and "id" not in node for node in document["nodes"])
    if not have_ids or not set(map(str, numbers)) <= position.keys():
        return by_position, []
    if all(names[number] == str(number) for number in numbers):
        return ends, []
    places = [[position[str(number)] for number in end] for end in ends]
    ids_fit, positions_fit = (_in_networkx_order(each, document) for each in (places, ends))
    if ids_fit and not positions_fit:
        return ends, []
    are_positions = positions_fit and not ids_fit
    message = (
        "The links may hold the ids of nodes or their positions in the list, and were taken for "
        f'{"positions" if are_positions else "ids"}. To be sure, give ids, under the key "edges".'
    )
    return by_position if are_positions else ends, [Caveat("link_positions", message)]


def _in_networkx_order(positions: list[list[int]], document: dict[str, Any]) -> bool:
    """NetworkX goes through the nodes in turn, and lists each edge at the first end it meets."""
    sources, targets = positions
    from_first = document.get("directed") or all(map(int.__le__, sources, targets))
    return "multigraph" in document and bool(from_first) and sources == sorted(sources)


def _node_name(node: Any, position: int) -> str:
    if not isinstance(node, dict):
        return _name(node)
    return _name(next((node[key] for key in ("id", "name", "label") if key in node), position))


def _parse(text: str) -> Any:
    try:
        return json.loads(text, parse_float=_whole_if_it_can_be)
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno} is not valid JSON ({error.msg})"
    except (RecursionError, ValueError):
        cause = "The JSON is nested too deeply, or holds an endless number"
    raise InputError(f"{cause}. The file may be cut or corrupt: write it again.")


def _whole_if_it_can_be(text: str) -> float:
    """Some tools write node 3, and position 3, as 3.0."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _ends_in_a_number(row: Any) -> bool:
    return isinstance(row, list) and len(row) > 2 and isinstance(row[-1], int | float)


def _graph_of_rows(rows: list[list[Any]], expected: Nodes | None) -> Graph:
    """Rows of source, target and weight, or the rows of a matrix."""
    widths = set(map(len, rows))
    numeric = all(isinstance(cell, int | float) for row in rows for cell in row)
    if widths == {3} and not (numeric and len(rows) == 3):
        sources, targets = ([_name(row[end]) for row in rows] for end in (0, 1))
        return graph_of_cells(sources, targets, {"weight": [row[2] for row in rows]}, expected)
    if numeric and widths == {len(rows)} != {3}:
        return graph_of_matrix(rows)
    raise InputError(f"The JSON's rows are not clearly edges, nor clearly a matrix. {_FORM}")


def _record(edge: Any) -> dict[str, Any]:
    if isinstance(edge, list) and len(edge) <= 3:
        third = edge[2] if len(edge) == 3 else {}
        attributes = third if isinstance(third, dict) else {"weight": third}
        return dict(zip(("source", "target"), edge, strict=False)) | attributes
    return edge if isinstance(edge, dict) else {}


def _name(value: Any) -> str:
    if isinstance(value, list) and value and all(isinstance(part, str | int) for part in value):
        return str(tuple(value))  # JSON has no tuples, which name the nodes of NetworkX's grids
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"A node, or an edge's end, is {to_json(value):.40}. {_FORM}")
    return str(value)
