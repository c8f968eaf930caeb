"""What every format writes of a recovery, as plain Python values."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from dunes_cli.core.nodes import Node, Nodes
from dunes_cli.core.results.recovery import MEASURES, Recovery

COLUMNS = ("source", "target", *MEASURES)
# What XML 1.0 cannot hold, and the other control codes but tab and the line breaks.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def edge_rows(recovery: Recovery) -> Iterator[tuple[Node, Node, dict[str, float]]]:
    """Each edge's source and target, and all its other columns by name."""
    return ((row.pop("source"), row.pop("target"), row) for row in recovery.edges.to_pylist())


def graph_facts(recovery: Recovery) -> dict[str, Any]:
    """What a result says of itself, ready for JSON."""
    return {
        "detectable_strength": json_value(recovery.detectable_strength),
        "warnings": [asdict(caveat) for caveat in recovery.warnings],
        "provenance": json_value(recovery.provenance),
        "adjustments": list(recovery.adjustments),
        "error_bound": json_value(recovery.error_bound),
        "directed": recovery.directed,
    }


def json_value(value: Any) -> Any:
    """`value` in JSON's types. JSON has no NaN or infinity, so those become null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return json_value(value.tolist())
    return value


def to_json(value: Any) -> str:
    """Strict JSON in ASCII, which reads alike in every locale and holds no control code."""
    return json.dumps(value, allow_nan=False)


def markup_ids(nodes: Nodes) -> dict[Node, str]:
    """A distinct id per node for GraphML and DOT: its name, with any control code spelled out."""
    ids, taken = {}, set(map(str, nodes))
    for node in nodes:
        text = _CONTROL.sub(lambda match: ascii(match.group())[1:-1], str(node))
        if text != str(node):
            while text in taken:
                text += "'"
            taken.add(text)
        ids[node] = text
    return ids
