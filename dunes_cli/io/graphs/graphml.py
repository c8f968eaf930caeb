"""GraphML, as NetworkX, igraph, Gephi and Cytoscape read and write it."""

import json
import math
from typing import BinaryIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, graph_of_names
from dunes_cli.core.results.recovery import MEASURES, Recovery
from dunes_cli.io.graphs.records import edge_rows, graph_facts, markup_ids, to_json

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
# Holds, as a JSON string, a name whose control codes XML cannot carry.
_EXACT_NAME = "name_json"


def write(recovery: Recovery, file: BinaryIO) -> None:
    root = Element("graphml", xmlns=_NAMESPACE)
    ids = markup_ids(recovery.nodes)
    respelled = {node for node in ids if ids[node] != str(node)}
    facts = graph_facts(recovery)
    for name, value in facts.items():
        _declare(root, name, "graph", "double" if isinstance(value, float) else "string")
    if respelled:
        _declare(root, _EXACT_NAME, "node", "string")
    for name in MEASURES:
        _declare(root, name, "edge", "double")

    graph = SubElement(root, "graph", edgedefault="undirected")
    for name, value in facts.items():
        SubElement(graph, "data", key=name).text = to_json(value)
    for node in recovery.nodes:
        element = SubElement(graph, "node", id=ids[node])
        if node in respelled:
            SubElement(element, "data", key=_EXACT_NAME).text = to_json(node)
    for source, target, *measures in edge_rows(recovery):
        element = SubElement(graph, "edge", source=ids[source], target=ids[target])
        for name, value in zip(MEASURES, measures, strict=True):
            if not math.isnan(value):
                # GraphML's doubles are Java's, and Python and C read that spelling too.
                SubElement(element, "data", key=name).text = repr(value).replace("inf", "Infinity")
    ElementTree.indent(root)
    file.write(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def read(text: str, expected: Nodes | None) -> Graph:
    root = _parse(text)
    graphs = root.findall("{*}graph")
    if not root.tag.endswith("graphml") or len(graphs) != 1:
        raise InputError(
            "The XML is not GraphML with exactly one graph. Save one graph as GraphML."
        )
    keys = {key.get("attr.name"): key.get("id") for key in root.iterfind("{*}key")}
    edges = graphs[0].findall(".//{*}edge")
    try:
        names = _names(graphs[0].findall(".//{*}node"), keys, expected)
        return graph_of_names(
            [names[edge.attrib["source"]] for edge in edges],
            [names[edge.attrib["target"]] for edge in edges],
            [float(_data(edge, keys.get("partial_correlation")) or "nan") for edge in edges],
            names.values(),
        )
    except InputError:
        raise
    except (KeyError, ValueError, RecursionError) as error:
        raise InputError(
            f"The GraphML lacks an id or a node, or holds a bad value ({error}). Write it again."
        ) from None


def _declare(root: Element, name: str, domain: str, kind: str) -> None:
    SubElement(root, "key", {"id": name, "for": domain, "attr.name": name, "attr.type": kind})


def _parse(text: str) -> Element:
    if "<!ENTITY" in text:  # entities can swell a small file without bound
        raise InputError("The XML declares entities, which GraphML has no use for. Remove them.")
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(
            f"The XML is not valid ({error}). The file may be cut or corrupt: write it again."
        ) from None


def _names(
    nodes: list[Element], keys: dict[str | None, str | None], expected: Nodes | None
) -> dict[str, str]:
    """Each id's name. igraph makes up the ids n0, n1, … and keeps any real names as data."""
    ids = [node.attrib["id"] for node in nodes]
    made_up = ids == [f"n{index}" for index in range(len(ids))]
    numbered = made_up and expected == tuple(range(len(ids)))
    names = {}
    for node_id, node in zip(ids, nodes, strict=True):
        exact = _data(node, keys.get(_EXACT_NAME))
        given = _data(node, keys.get("name")) if made_up else None
        names[node_id] = (
            json.loads(exact) if exact else given or (node_id[1:] if numbered else node_id)
        )
    return names


def _data(element: Element, key: str | None) -> str | None:
    return next((data.text for data in element if key and data.get("key") == key), None)
