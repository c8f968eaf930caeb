"""A table of whole states: independent samples, or snapshots of a chain."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.errors import Caveat
from dunes_cli.core.nodes import Node, Nodes


@dataclass(frozen=True, eq=False)
class Samples:
    """`values` is n×p float64, with the rows in order of time and NaN for a missing cell."""

    values: Floats
    nodes: Nodes
    # The number of rows before each run, such as a subject or a chain.
    starts: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    provenance: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[Caveat, ...] = ()
    clock: Clock | None = None  # None if the rows have only their order
    covariates: frozenset[Node] = frozenset()  # nodes to allow for, which get no edges
