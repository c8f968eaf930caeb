"""The result of a comparison."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.errors import Caveat
from dunes_cli.core.nodes import Nodes


class Networks(NamedTuple):
    """Every pair that is linked in some group, or differs, as each group has it."""

    ends: Ints  # n×2 positions of nodes
    lags: Ints | None
    strengths: Floats  # groups×n
    differs: Bools  # groups×n: from a group that this one was compared with

    def select(self, kept: Bools) -> "Networks":
        lags = None if self.lags is None else self.lags[kept]
        return Networks(self.ends[kept], lags, self.strengths[:, kept], self.differs[:, kept])


class Profile(NamedTuple):
    """The strongest evidence of a change at each time that was tried, as a z."""

    times: Floats
    z: Floats
    threshold: float
    changes: Floats
    unit: str  # of the times: date, time, step or row


@dataclass(frozen=True, eq=False)
class Comparison:
    """The links that differ between groups or periods, and the times at which they changed.

    `edges` has a row for each pair, `source` and `target`, whose link differs between the groups
    `first` and `second`. Their partial correlations are `partial_first` and `partial_second`.
    `difference` is the second less the first, with its 95% interval `ci_low`…`ci_high`,
    `statistic` and `p_value`. `q_value`, `lag` and `differs` follow where they apply.

    `p_value` is for any difference at all, and allows for every pair, group and time tried.
    `error_bound` is the δ or the Q that was asked for, or None where a misfit remains.
    `changes` holds the first time of each period that differs from the one before, in the data's
    own clock, or else as a step or row. `groups` names the groups or periods.
    A typical link that differs by `detectable_difference` had a 90% chance to be found.
    """

    nodes: Nodes
    groups: tuple[str, ...]
    edges: pa.Table
    p_value: float
    error_bound: float | None
    detectable_difference: float
    warnings: tuple[Caveat, ...]
    provenance: Mapping[str, Any]
    _networks: Networks = field(repr=False)
    changes: tuple[str | int | float, ...] = ()
    _profile: Profile | None = field(default=None, repr=False)
