"""Sweeps of a fixed-order Gibbs sampler, as the single-site updates that they consist of."""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.trajectory import Chunk, Trajectory
from dunes_cli.core.learning.own_value import own_value_test

# The choice of an order looks at about this many updates, and at no fewer sweeps than this.
_TRIAL_UPDATES = 500_000
_FEWEST_TRIAL_SWEEPS = 500


class OrderChoice(NamedTuple):
    reverse: bool
    fits: bool


def unrolled(sweeps: Floats, order: Ints) -> Chunk:
    """The updates in `sweeps`, a row a sweep, if each visits the columns in `order`.

    A NaN is no update.
    """
    labels = np.tile(order.astype(np.int32), len(sweeps))
    values = sweeps[:, order].ravel()
    known = ~np.isnan(values)
    return Chunk(labels[known], values[known])


def choose_order(sweeps: Floats, jobs: int = 1) -> OrderChoice:
    """Choose between the order of the columns and its reverse.

    Given its neighbours, a node's previous value says nothing of its next one. Unrolled in a wrong
    order it does, since it stands in for neighbours that are then seen a sweep early or late.
    Raises TooLittleDataError if there are too few sweeps to tell.
    """
    count = sweeps.shape[1]
    initial = sweeps[np.isnan(sweeps).argmin(axis=0), np.arange(count)]
    trial = sweeps[1 : 1 + max(_FEWEST_TRIAL_SWEEPS, _TRIAL_UPDATES // count)]
    forward, backward = (
        own_value_test(Trajectory(initial, *unrolled(trial, order)), jobs)
        for order in (np.arange(count), np.arange(count)[::-1])
    )
    reverse = backward.evidence < forward.evidence
    return OrderChoice(reverse, not (backward if reverse else forward).matters)
