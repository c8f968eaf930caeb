import numpy as np
import pytest

from dunes_cli import TooLittleDataError, Trajectory, recover, simulate
from dunes_cli.core.model import families
from tests.dynamics import codes_in, pairs_in

CLEAN = simulate(families.chain(6, kappa=0.4), 6000, seed=0)
PATH = {frozenset((i, i + 1)) for i in range(5)}


def with_seventh_node(after, values):
    """A node 6 that takes `values`, each just after the update of that number."""
    labels, values = (
        np.insert(CLEAN.labels, after + 1, 6),
        np.insert(CLEAN.values, after + 1, values),
    )
    return Trajectory([*CLEAN.initial, 3], labels, values)


TICKS = np.flatnonzero(CLEAN.labels == 2)


@pytest.mark.parametrize(
    ("code", "named", "after", "values"),
    [
        ("constant_nodes", ": 6.", TICKS[:0], []),
        ("constant_nodes", ": 6.", TICKS, 3.0),
        ("scarce_nodes", ": 6.", TICKS[::300], np.sin(TICKS[::300])),
        ("duplicate_nodes", "6 (repeats 2)", TICKS, CLEAN.values[TICKS]),
        ("duplicate_nodes", "6 (repeats 2)", TICKS, 4 - 1.8 * CLEAN.values[TICKS]),
        ("duplicate_nodes", "6 (repeats 2)", TICKS, np.round(1e3 * CLEAN.values[TICKS], 1)),
    ],
    ids=["never updated", "constant", "scarce", "copy", "proportional", "rounded"],
)
def test_a_useless_node_is_named_and_the_rest_is_recovered(code, named, after, values):
    recovery = recover(with_seventh_node(after, values))
    assert pairs_in(recovery) == PATH
    assert codes_in(recovery) == {code}
    assert named in recovery.warnings[0].message


def test_an_independent_node_on_the_same_clock_is_kept():
    recovery = recover(with_seventh_node(TICKS, np.random.default_rng(0).normal(size=len(TICKS))))
    assert pairs_in(recovery) == PATH
    assert not recovery.warnings


@pytest.mark.parametrize(
    ("trajectory", "remedy"),
    [
        (Trajectory([0, 0, 0], [0, 1, 2], [1, 2, 3]), "at least 27 short"),
        (Trajectory([0, 0], [0, 1] * 50, np.ones(100)), "change fewer than 10 times"),
        (Trajectory([0], [0] * 50, np.sin(np.arange(50))), "Record more nodes"),
    ],
)
def test_fewer_than_two_usable_nodes_are_no_answer(trajectory, remedy):
    with pytest.raises(TooLittleDataError, match=remedy):
        recover(trajectory)
