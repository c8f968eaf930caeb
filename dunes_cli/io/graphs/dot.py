"""Writing DOT, for Graphviz."""

import math
from typing import BinaryIO

from dunes_cli.core.results.recovery import Recovery
from dunes_cli.io.graphs.records import edge_rows, markup_ids


def write(recovery: Recovery, file: BinaryIO) -> None:
    """A line's width shows an edge's strength, and dashes a negative sign."""
    ids = {node: _quoted(text) for node, text in markup_ids(recovery.nodes).items()}
    kind, link = ("digraph", "->") if recovery.directed else ("graph", "--")
    lines = [f"{kind} dunes {{"]
    # In a label, Graphviz expands HTML entities.
    lines += [f"  {node_id} [label={node_id.replace('&', '&amp;')}];" for node_id in ids.values()]
    for source, target, measures in edge_rows(recovery):
        lines.append(f"  {ids[source]} {link} {ids[target]} [{_attributes(measures)}];")
    file.write("\n".join([*lines, "}\n"]).encode())


def _quoted(text: str) -> str:
    """Backslashes are doubled, or Graphviz would take \\N and \\l for commands."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _attributes(measures: dict[str, float]) -> str:
    known = {name: value for name, value in measures.items() if not math.isnan(value)}
    correlation = known.get("partial_correlation", 0.0)
    looks = {
        "penwidth": round(0.5 + 4 * min(abs(correlation), 1), 2),
        "style": "dashed" if correlation < 0 else "solid",
    }
    return ", ".join(f'{name}="{value}"' for name, value in {**known, **looks}.items())
