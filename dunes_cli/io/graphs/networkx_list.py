"""The text of `networkx.write_edgelist`: two ends with no quotes, and then a dictionary."""

import re

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.io.graphs.columns import columns_of, graph_of_cells

ATTRIBUTES = re.compile(r"[ \t,;|]\{('.*)?\}[ \t]*$", re.MULTILINE)
_ATTRIBUTE = re.compile(r"'(\w+)': (?:np\.\w+\(|')?([^\s,')]+)")
# The nodes of a grid are tuples. Without a dictionary, a weight may follow them.
_TUPLES = re.compile(r"(\(.*?\))[ \t,;|](\(.*\))(?:[ \t,;|]([-+.\w]+))?")


def read(text: str, expected: Nodes | None) -> Graph | None:
    """None unless every line ends in a dictionary, or starts with two tuples."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    if not lines or not all(
        ATTRIBUTES.search(line) or _TUPLES.fullmatch(line) for _, line in lines
    ):
        return None
    ends, records = [], []
    for number, line in lines:
        front, *back = ATTRIBUTES.split(line)
        records.append(dict(_ATTRIBUTE.findall(back[0] or "") if back else ()))
        if tuples := _TUPLES.fullmatch(front):
            ends.append([tuples[1], tuples[2]])
            records[-1].setdefault("weight", tuples[3] or "")
        else:
            ends.append(_two_ends(front, line[len(front)], number))
    sources, targets = ([pair[end].strip(' "') for pair in ends] for end in (0, 1))
    return graph_of_cells(sources, targets, columns_of(records), expected)


def _two_ends(front: str, delimiter: str, number: int) -> list[str]:
    """The `delimiter` is the one that stands before the dictionary."""
    ends = front.split(None if delimiter == " " else delimiter)
    if len(ends) == 2 and all(ends):
        return [end.rstrip(",;") for end in ends]  # of a delimiter such as ", "
    raise InputError(
        f"line {number:,} does not part into two nodes, as happens where names hold spaces. "
        "Write the list with a tab as its delimiter, or save the graph as GraphML."
    )
