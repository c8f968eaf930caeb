"""The graph files of R-INLA, in which the maps of spatial statistics come.

The first number is that of the nodes. Each node then gives its number, its degree and its
neighbours. Lines may break anywhere, and # starts a comment.
"""

import re
from itertools import islice

from dunes_cli.core.errors import InputError
from dunes_cli.core.results.graph import Graph, graph_of_names

_WHOLE_NUMBERS = re.compile(r"\s*[0-9]{1,9}\s[0-9\s]*")
# What no table looks like: a count alone on its line, or one long line.
_SURELY_INLA = re.compile(r"\s*\d+[ \t]*\n\s*\d+[ \t]+\d|\s*(\d+[ \t]+){4,}+\d*\s*$")


def read(text: str) -> Graph | None:
    """The graph, or None if the text is of another kind."""
    text = re.sub("#.*", "", text)
    if not _WHOLE_NUMBERS.fullmatch(text):
        return None
    graph = _graph_of(text.split())
    if _SURELY_INLA.match(text):
        if graph is None:
            raise InputError(
                f"It starts with a count, as an INLA graph does, but {int(text.split()[0]):,} "
                "nodes with their degrees and neighbours do not follow. Check that the file is "
                "not cut short. If it is a list of edges, remove the count, and give one per line."
            )
        return graph
    if graph is None or len(graph.nodes) < 2:
        return None
    widths = {len(line.split()) for line in text.splitlines()} - {0}
    return None if widths in ({2}, {3}) else graph  # an edge list may fit by chance


def _graph_of(numbers: list[str]) -> Graph | None:
    words = iter(numbers)
    count = int(next(words))
    nodes, sources, targets = [], [], []
    for node in words:
        degree = next(words, "")
        if not 0 < len(degree) <= 9:
            return None
        neighbours = list(islice(words, int(degree)))
        if len(neighbours) < int(degree):
            return None
        nodes.append(node)
        sources += [node] * len(neighbours)
        targets += neighbours
    if not len(nodes) == len(set(nodes)) == count or not set(targets) <= set(nodes):
        return None
    return graph_of_names(sources, targets, nodes=sorted(nodes, key=lambda name: (len(name), name)))
