"""How long to record for the default search. The paper's horizons are in `paper.constants`."""

from math import ceil, floor, log1p, log10

import numpy as np

from dunes_cli.core.errors import Caveat
from dunes_cli.core.model import Precision, true_edges
from dunes_cli.core.thresholds import DEFAULT_DELTA, critical_z

MOST_DEFAULT_STEPS = 50_000_000

_COMFORTABLE_MARGIN = 5.5
_FEWEST_DEFAULT_ROWS = 1000


def default_steps(precision: Precision) -> tuple[int, tuple[Caveat, ...]]:
    """A length at which the default recovery misses no edge, and a warning if the cap cuts it."""
    node_count = len(precision.nodes)
    sources, targets, correlations = true_edges(precision)
    rows = 0.0
    if len(correlations):
        degree = int(np.bincount(np.concatenate([sources, targets])).max())
        z = critical_z(node_count, DEFAULT_DELTA) + _COMFORTABLE_MARGIN
        rows = z**2 / (2 * log1p(np.abs(correlations).min() ** 2)) + 2 * degree
    steps = _rounded_up(node_count * max(rows, _FEWEST_DEFAULT_ROWS))
    if steps <= MOST_DEFAULT_STEPS:
        return steps, ()
    message = (
        f"To be sure of every edge, this matrix needs about {steps:.2g} updates, but the default "
        f"length stops at {MOST_DEFAULT_STEPS:,}. The weakest edges may be missed. "
        "Set --steps for more, or see `dunes plan`."
    )
    return MOST_DEFAULT_STEPS, (Caveat("length_capped", message),)


def _rounded_up(steps: float) -> int:
    """Two significant digits, which is all that such an estimate has."""
    unit = 10 ** max(floor(log10(steps)) - 1, 0)
    return int(ceil(steps / unit) * unit)
