"""The graph files of R-INLA, in which the maps of spatial statistics come.

The first line is the number of nodes. Each node then gives its number, its degree and its
neighbours.
"""

import re
from itertools import islice

from dunes_cli.core.errors import InputError
from dunes_cli.core.results.graph import Graph, graph_of_names

# A count alone on its line, and whole numbers from there on.
_FORM = re.compile(rb"\s*\d{1,9}[ \t]*\n\s*\d+[ \t]+\d[\d\s]*")


def is_inla(data: bytes) -> bool:
    return _FORM.fullmatch(data) is not None


def read(text: str) -> Graph:
    words = iter(text.split())
    count = int(next(words))
    nodes, sources, targets = [], [], []
    for node in words:
        degree = next(words, "")
        if not 0 < len(degree) <= 9:
            raise _not_whole(count)
        neighbours = list(islice(words, int(degree)))
        if len(neighbours) < int(degree):
            raise _not_whole(count)
        nodes.append(node)
        sources += [node] * len(neighbours)
        targets += neighbours
    if len(nodes) != count or not set(targets) <= set(nodes):
        raise _not_whole(count)
    return graph_of_names(sources, targets, nodes=sorted(nodes, key=lambda name: (len(name), name)))


def _not_whole(count: int) -> InputError:
    return InputError(
        f"It starts with a count, as an INLA graph does, but {count:,} nodes with their degrees "
        "and neighbours do not follow. Check that the file is not cut short. If it is a list of "
        "edges, remove the count."
    )
