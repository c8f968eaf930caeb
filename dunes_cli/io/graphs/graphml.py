"""GraphML, as NetworkX, igraph, Gephi and Cytoscape write it."""

import json
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.core.results.spellings import matched, whole_float
from dunes_cli.io.graphs.columns import columns_of, graph_of_edges
from dunes_cli.io.graphs.writing import EXACT_NAME

# Where tools that make up ids keep the real names: igraph, its import from NetworkX, and Gephi.
_NAME_KEYS = ("name", "_nx_name", "label", "id")


def read(text: str, expected: Nodes | None) -> Graph:
    root = _parse(text)
    graphs = root.findall("{*}graph")
    if not root.tag.endswith("graphml") or len(graphs) != 1:
        raise InputError(
            "The XML is not GraphML with exactly one graph. Save one graph as GraphML."
        )
    if graphs[0].find(".//{*}hyperedge") is not None:
        raise InputError("The GraphML has hyperedges. Give edges that join two nodes each.")
    nodes, edges = (graphs[0].findall(f".//{{*}}{kind}") for kind in ("node", "edge"))
    records = _attributes(root, edges, "edge")
    for edge, record in zip(edges, records, strict=True):
        if "directed" in edge.attrib:
            record["directed"] = edge.attrib["directed"]
    lag_keys = root.iterfind("{*}key[@id='lag']")
    try:
        ids = [node.attrib["id"] for node in nodes]
        listed = _names(ids, _attributes(root, nodes, "node"), expected)
        names = dict(zip(ids, listed, strict=True))
        return graph_of_edges(
            [names[edge.attrib["source"]] for edge in edges],
            [names[edge.attrib["target"]] for edge in edges],
            columns_of(records) if records else {str(key.get("id")): [] for key in lag_keys},
            names.values(),
            graphs[0].get("edgedefault") == "directed",
        )
    except InputError:
        raise
    except (KeyError, ValueError, RecursionError) as error:
        raise InputError(
            f"The GraphML lacks an id or a node, or holds a bad value ({error}). Write it again."
        ) from None


def _parse(text: str) -> Element:
    if "<!ENTITY" in text:  # entities can swell a small file without bound
        raise InputError("The XML declares entities, which GraphML has no use for. Remove them.")
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(
            f"The XML is not valid ({error}). The file may be cut or corrupt: write it again."
        ) from None


def _attributes(root: Element, elements: list[Element], domain: str) -> list[dict[str, str]]:
    """Each element's data by name. A key serves only the domain that it is `for`."""
    keys = [key for key in root.iterfind("{*}key") if key.get("for", "all") in (domain, "all")]
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = {names[key.get("id")]: key.findtext("{*}default", "") for key in keys}
    return [
        defaults
        | {
            names[data.get("key")]: data.text or ""
            for data in element.iterfind("{*}data")
            if data.get("key") in names
        }
        for element in elements
    ]


def _names(ids: list[str], records: list[dict[str, str]], expected: Nodes | None) -> list[str]:
    """The ids, unless they were made up and the names are data. `expected` settles any doubt."""
    pairs = list(zip(ids, records, strict=True))
    own = [json.loads(data[EXACT_NAME]) if data.get(EXACT_NAME) else id for id, data in pairs]
    given = {
        key: _without_float_notation([data.get(key, "").strip() or id for id, data in pairs])
        for key in _NAME_KEYS
    }
    given = {key: names for key, names in given.items() if names != ids}
    named = [names for key, names in given.items() if key == "name" or len(set(names)) == len(ids)]
    if ids != [f"n{index}" for index in range(len(ids))]:
        choices = [own, *named]
    else:  # as igraph and yEd make them up
        numbers = [] if given.keys() - {"label"} else [[id[1:] for id in ids]]
        choices = [*named, own, *numbers]
    fitting = (names for names in choices if expected and _fit(names, expected))
    return next(fitting, choices[0])


def _fit(names: list[str], expected: Nodes) -> bool:
    return len(matched(map(str, names), expected)) == min(len(names), len(expected))


def _without_float_notation(names: list[str]) -> list[str]:
    """igraph keeps every number as a double."""
    whole = [name if name.isdigit() else whole_float(name) or "" for name in names]
    return whole if all(whole) else names
