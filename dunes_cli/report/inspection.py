"""The result of `dunes inspect`, as JSON and as a table."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from rich.console import Group
from rich.text import Text

from dunes_cli.core.data.census import Scan
from dunes_cli.core.inference.inspection import ASSUMED_DEGREE, Inspection
from dunes_cli.report.tables.listing import Listing

_SCANS = {
    Scan.RANDOM: "random, at even rates",
    Scan.UNEVEN: "at uneven rates",
    Scan.FIXED: "in a fixed order",
    Scan.NONE: "none: the rows are samples",
}
_MOST_NODES_SHOWN = 20


def inspection_json(inspection: Inspection) -> str:
    trajectory, updates = inspection.trajectory, inspection.census.updates
    document = {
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
    return json.dumps(document, indent=2)


def inspection_table(inspection: Inspection) -> Group:
    trajectory, updates = inspection.trajectory, inspection.census.updates
    ls, au = (inspection.detectable_strengths[method] for method in ("ls", "au"))
    facts = [
        ("nodes", f"{len(trajectory.nodes):,}"),
        *((unit, f"{count:,}") for unit, count in _amounts(inspection).items()),
        ("per node", f"{updates.min():,} to {updates.max():,}, median {np.median(updates):,.0f}"),
        ("scan", _SCANS[inspection.census.scan]),
        ("LS can detect", _sight(ls, "")),
        ("AU can detect", _sight(au, f", where nodes have {ASSUMED_DEGREE} neighbours")),
        *_flattened(trajectory.provenance),
    ]
    # Nodes that were set aside come first, so that a terminal's short list shows them.
    nodes = sorted(_nodes(inspection), key=lambda node: node["status"] == "analysed")
    rows = [
        (str(node["id"]), node["status"], f"{node['updates']:,}", f"{node['changes']:,}")
        for node in nodes
    ]
    return Group(
        Listing(("data", ""), facts, name_columns=2),
        Text(),
        Listing(
            ("node", "status", "updates", "changes"),
            rows,
            name_columns=2,
            most=_MOST_NODES_SHOWN,
            remedy="--format json lists them all.",
        ),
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
    return "nothing" if strength is None else f"strengths from about {strength:.2g}{condition}"


def _flattened(facts: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in facts.items():
        if isinstance(value, Mapping):
            yield from _flattened(value)
        elif value is not None:
            text = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
            yield str(key).replace("_", " "), text if len(text) <= 2000 else f"{text[:2000]}…"
