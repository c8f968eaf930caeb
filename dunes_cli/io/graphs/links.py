"""Lines that put a link between the two ends: a -> b, Cytoscape's SIF, and Tetrad's text graphs."""

import re
from collections.abc import Sequence
from dataclasses import replace

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, distinct_nodes
from dunes_cli.core.results.spellings import matched
from dunes_cli.io.graphs.columns import graph_of_edges, headed_ends, respelled
from dunes_cli.io.tables.numbers import is_number

# Tetrad draws a circle at an end that may be a head or a tail. pp and pd are SIF's usual links.
_MARK = re.compile(r"[<o]?-+[>o]?|[<←→↔>]|=>|p[pd]")
_FORWARD, _BACKWARD = re.compile(r"o?-+>|[→>]|=>"), re.compile(r"<-+o?|[←<]")
_TETRAD = re.compile(r"\s*Graph Nodes:(.*?)^\s*Graph Edges:(.*)", re.DOTALL | re.MULTILINE | re.I)
_TETRAD_EDGE = re.compile(r"(?:\d+\.\s+)?(.+?)\s+([<o-]-[>o-])\s+(.+)")
_TETRAD_SECTION = re.compile(r"(?m)^[^\n>]*?:\s*$|^\w+ triples\b")

Row = Sequence[str]


def are_linked(rows: Sequence[Row], expected: Nodes | None) -> bool:
    """Whether each row is a source, a link and its targets, and not two ends and a remark."""
    sources, links = {row[0] for row in rows}, {row[1] for row in rows}
    targets = {cell for row in rows for cell in row[2:]}
    if all(map(_MARK.fullmatch, links)):
        return True
    if links & (sources | targets) or "" in targets:
        return False
    if expected is not None:
        return not matched(links, expected) and len(matched(targets, expected)) == len(targets)
    if any(map(is_number, targets)):  # they may be weights
        if len(links) > 1 or any(map(is_number, links)) or any(row[0] == row[2] for row in rows):
            return False
        if not all(map(str.isdigit, sources | targets)):
            return False
    # Read as two ends and a remark, the rows would repeat an edge, or have too many remarks.
    repeats = len({tuple(row[:2]) for row in rows}) < len(rows)
    is_ragged = len(links) == 1 and len({3, *map(len, rows)}) > 1 and not any(map(is_number, links))
    return bool(sources & targets) or repeats or is_ragged


def graph_of_links(rows: Sequence[Row], expected: Nodes | None) -> Graph:
    """A row of one cell is a node with no edge."""
    names = respelled([cell for row in rows for cell in (row[0], *row[2:])], expected)
    edges = [(names[row[0]], row[1], names[cell]) for row in rows for cell in row[2:]]
    lone = [names[row[0]] for row in rows if len(row) == 1]
    ends = [end for edge in edges for end in edge[::2]]
    return replace(_graph(edges, distinct_nodes([*ends, *lone])), lists_nodes=False)


def read_sif(text: str, expected: Nodes | None) -> Graph | None:
    """A SIF file that is no table of three columns. None for any other text."""
    if re.search('"' if "\t" in text else '[",;|]', text):
        return None
    lines = (line.strip() for line in text.split("\n") if not re.match(r"\s*($|[#%])", line))
    rows = [re.split(r" *\t\s*" if "\t" in text else " +", line) for line in lines]
    linked = [row for row in rows if len(row) > 1]
    widths = set(map(len, rows))
    if not linked or 2 in widths or widths == {3} or headed_ends(linked[0]):
        return None
    if _is_title(rows, expected) or not are_linked(linked, expected):
        return None
    return graph_of_links(rows, expected)


def _is_title(rows: Sequence[Row], expected: Nodes | None) -> bool:
    top = rows[0]
    if len(top) == 1:
        return expected is not None and not matched(top, expected)
    later_links = {row[1] for row in rows[1:] if len(row) > 1}
    return bool(later_links) and top[1] not in later_links and not _MARK.fullmatch(top[1])


def is_tetrad(data: bytes) -> bool:
    return re.search(rb"(?im)^\s*Graph Nodes:", data[:1000]) is not None


def read_tetrad(text: str) -> Graph:
    """The nodes, parted by semicolons, then a numbered line per edge, as in causal-learn too."""
    parts = _TETRAD.search(text)
    if parts is None:
        raise InputError("It has Graph Nodes and no Graph Edges. Check that it is not cut short.")
    listed = re.split(r"[;\n]" if ";" in parts[1] else r"[,\s]", parts[1])
    # A latent node stands in brackets.
    nodes = [re.sub(r"^\((.*)\)$", r"\1", name.strip()) for name in listed if name.strip()]
    known, edges = set(nodes), []
    first_line = text.count("\n", 0, parts.start(2)) + 1
    for number, line in enumerate(_TETRAD_SECTION.split(parts[2])[0].split("\n"), first_line):
        if edge := _TETRAD_EDGE.fullmatch(line.strip()):
            # Remarks, such as a bootstrap's frequencies, may follow the target.
            target = edge[3] if edge[3] in known else edge[3].split()[0]
            edges.append((edge[1], edge[2], target))
        elif line.strip():
            raise InputError(
                f"line {number:,} is not an edge such as 1. a --> b. Mend it, and check that the "
                "file is not cut short."
            )
    return _graph(edges, nodes)


def _graph(edges: Sequence[tuple[str, str, str]], nodes: Sequence[object]) -> Graph:
    ends = [edge[::-2] if _BACKWARD.fullmatch(edge[1]) else edge[::2] for edge in edges]
    arrows = [bool(_FORWARD.fullmatch(link) or _BACKWARD.fullmatch(link)) for _, link, _ in edges]
    sources, targets = ([pair[end] for pair in ends] for end in (0, 1))
    return graph_of_edges(sources, targets, {"directed": arrows} if edges else {}, nodes)
