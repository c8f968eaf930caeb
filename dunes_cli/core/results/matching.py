"""Putting a graph and the truth on one list of nodes. A wrong name is never just a low score."""

from dataclasses import replace

from dunes_cli.core.errors import Caveat, InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import (
    Graph,
    distinct_nodes,
    graph_of_positions,
    positions_of,
    warned,
)
from dunes_cli.core.results.spellings import doubtful_names, matched

_ALIKE = "Check that the two belong together, and that they name their nodes alike."


def on_same_nodes(graph: Graph, truth: Graph, truth_is: str) -> tuple[Graph, Graph]:
    """The two graphs, with equal `nodes`. Messages call the second "the `truth_is`".

    An edge list cannot name a node that has no edge, so it takes its nodes from the other graph.
    """
    if truth.lists_nodes:
        _check_fit(graph, "graph", truth.nodes, truth_is)
        return _moved(graph, truth.nodes), truth
    if graph.lists_nodes:
        _check_fit(truth, truth_is, graph.nodes, "graph")
        return graph, _moved(truth, graph.nodes)
    extra = _strangers(graph.nodes, truth.nodes)
    nodes = distinct_nodes([*truth.nodes, *extra])
    doubts = _doubt_of_edge_lists(graph, extra, _strangers(truth.nodes, graph.nodes))
    return warned(_moved(graph, nodes), doubts or doubtful_names(nodes)), _moved(truth, nodes)


def count_from_zero(nodes: Nodes) -> bool:
    return nodes == tuple(range(len(nodes)))


def _moved(graph: Graph, nodes: Nodes) -> Graph:
    names = matched(map(str, graph.nodes), nodes)
    position = positions_of([names[str(node)] for node in graph.nodes], nodes)
    edges = position[graph.sources], position[graph.targets], graph.strengths
    moved = graph_of_positions(nodes, *edges, graph.lists_nodes, graph.directed, graph.lags)
    return replace(moved, warnings=graph.warnings)


def _strangers(names: Nodes, nodes: Nodes) -> Nodes:
    known = matched(map(str, names), nodes)
    return tuple(name for name in names if str(name) not in known)


def _check_fit(graph: Graph, graph_is: str, nodes: Nodes, other_is: str) -> None:
    theirs = set(matched(map(str, graph.nodes), nodes).values())
    foreign = _strangers(graph.nodes, nodes)
    lacking = tuple(node for node in nodes if str(node) not in theirs)
    if foreign:
        cause = f"it has {_shown(foreign)}, and the {other_is} has {_described(nodes)}"
    elif lacking and graph.lists_nodes:
        cause = f"it lacks {_shown(lacking)}, having {len(theirs):,} nodes of {len(nodes):,}"
    else:
        return
    remedy = _ALIKE
    if foreign == (len(nodes),) and count_from_zero(nodes) and "0" not in theirs:
        remedy = f"If the {graph_is} counts from 1, as R and MATLAB do, subtract 1 from each node."
    elif count_from_zero(graph.nodes) and len(graph.nodes) == len(nodes):
        remedy = f"If the {graph_is} only numbers them, save it as CSV with the {other_is}'s names."
    raise InputError(f"The {graph_is}'s nodes are not the {other_is}'s: {cause}. {remedy}")


def _doubt_of_edge_lists(graph: Graph, extra: Nodes, lacking: Nodes) -> list[Caveat]:
    """A name that each list lacks of the other's may be one node under two names."""
    if not extra or not lacking:
        return []
    sides = f"the graph alone names {_shown(extra)}, and the truth alone {_shown(lacking)}"
    if len(extra) == len(graph.nodes):
        raise InputError(
            f"The two edge lists share no node: {sides}. {_ALIKE} If they do, save the graph as "
            "JSON, which lists the nodes that have no edge."
        )
    message = f"Nodes that one edge list lacks were taken to have no edge there: {sides}. {_ALIKE}"
    return [Caveat("unshared_nodes", message)]


def _shown(nodes: Nodes) -> str:
    return name_some([repr(node) for node in nodes])


def _described(nodes: Nodes) -> str:
    return f"the nodes 0 to {len(nodes) - 1}" if nodes and count_from_zero(nodes) else _shown(nodes)
