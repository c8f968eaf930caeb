"""The result of `dunes inspect`, as JSON and as a table."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from dunes_cli.core.data.census import Scan
from dunes_cli.core.inference.inspection import ASSUMED_DEGREE, Inspection
from dunes_cli.report.listing import Listing

_SCANS = {
    Scan.RANDOM: "random, at even rates",
    Scan.UNEVEN: "at uneven rates",
    Scan.FIXED: "fixed",
}
_SET_ASIDE = {"constant": "never changes", "scarce": "changes too seldom", "duplicate": "a copy"}
_MOST_NODES_SHOWN = 20


def inspection_json(inspection: Inspection) -> dict[str, object]:
    trajectory, updates = inspection.trajectory, inspection.census.updates
    return {
        "node_count": len(trajectory.nodes),
        **_amounts(inspection),
        "updates_per_node": {
            "min": int(updates.min()),
            "median": float(np.median(updates)),
            "max": int(updates.max()),
        },
        "scan": inspection.census.scan.value,
        "detectable_strength": inspection.detectable_strengths,
        "warnings": [vars(caveat) for caveat in inspection.warnings],
        "provenance": dict(trajectory.provenance),
        "nodes": _nodes(inspection),
    }


def inspection_table(inspection: Inspection) -> Group:
    origin = dict(inspection.trajectory.provenance)
    reading = {
        key: f"{value:,}" if type(value) is int else value
        for key, value in origin.pop("reading", {}).items()
    }
    sections = {
        "The data": list(_contents(inspection)),
        "How they were read": list(_flattened(reading)),
        "How they were made": list(_flattened(origin)),
    }
    parts: list[RenderableType] = []
    for title, facts in sections.items():
        if facts:
            parts += [Listing((title, ""), facts, name_columns=2), Text()]
    return Group(*parts, _node_listing(inspection))


def _contents(inspection: Inspection) -> Iterator[tuple[str, str]]:
    census, counts = inspection.census, inspection.census.updates
    ls, au = (inspection.detectable_strengths[method] for method in ("ls", "au"))
    yield "nodes", f"{len(counts):,}"
    yield from ((unit, f"{count:,}") for unit, count in _amounts(inspection).items())
    if counts.min() < census.preparation.length:
        yield "per node", f"{counts.min():,} to {counts.max():,}, median {np.median(counts):,.0f}"
    if census.scan is not Scan.NONE:
        yield "order of updates", _SCANS[census.scan]
    yield "detectable strength", _sight(ls, "")
    if census.scan is not Scan.NONE:
        yield "  with --method au", _sight(au, f", at {ASSUMED_DEGREE} neighbours per node")


def _node_listing(inspection: Inspection) -> Listing:
    """Nodes that were set aside come first, so that a terminal's short list shows them."""
    nodes = sorted(_nodes(inspection), key=lambda node: node["status"] not in _SET_ASIDE)
    rows = [
        (
            str(node["id"]),
            f"no: {_SET_ASIDE[node['status']]}" if node["status"] in _SET_ASIDE else "yes",
            f"{node['updates']:,}",
            f"{node['changes']:,}",
        )
        for node in nodes
    ]
    unit = "Values" if inspection.census.scan is Scan.NONE else "Updates"
    return Listing(
        ("Node", "Analysed", unit, "Changes"),
        rows,
        name_columns=2,
        most=_MOST_NODES_SHOWN,
        remedy="--format json lists them all.",
    )


def _amounts(inspection: Inspection) -> dict[str, int]:
    read = inspection.census.preparation
    return {"samples" if read.is_table else "updates": read.length, "runs": len(read.runs.starts)}


def _nodes(inspection: Inspection) -> list[dict[str, Any]]:
    census, roles = inspection.census, inspection.triage
    statuses = np.select(
        [roles.constant, roles.scarce, roles.original >= 0],
        ["constant", "scarce", "duplicate"],
        "analysed",
    )
    columns = (statuses.tolist(), census.updates.tolist(), census.changes.tolist())
    return [
        {"id": name, "status": status, "updates": updates, "changes": changes}
        for name, status, updates, changes in zip(
            inspection.trajectory.nodes, *columns, strict=True
        )
    ]


def _sight(strength: float | None, condition: str) -> str:
    return "nothing can be detected" if strength is None else f"about {strength:.2g}{condition}"


def _flattened(facts: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in facts.items():
        if isinstance(value, Mapping):
            yield from _flattened(value)
        elif value is not None:
            text = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
            yield str(key).replace("_", " "), text if len(text) <= 2000 else f"{text[:2000]}…"
