import numpy as np
import pytest

from dunes_cli import Trajectory, simulate
from dunes_cli.core.data.census import Scan, take_census
from dunes_cli.core.data.workers import Threads
from dunes_cli.core.model import families
from tests.dynamics import run_chain

CHAIN = families.chain(8)


def census_of(trajectory):
    return take_census(Threads(trajectory, 1), trajectory)


def test_updates_changes_and_steps_are_counted():
    census = census_of(Trajectory([0, 5, 7], [0, 1, 0, 0, 1], [1, 5, 1, -2, 5]))
    assert census.updates.tolist() == [3, 2, 0]
    assert census.changes.tolist() == [2, 0, 0]
    assert census.preparation.centre.tolist() == [-2, 5, 7]
    assert census.largest_step.tolist() == [3, 0, 0]


@pytest.mark.parametrize(
    ("scan", "options"),
    [
        (Scan.RANDOM, {}),
        (Scan.UNEVEN, {"rates": np.arange(1, 9)}),
        (Scan.FIXED, {"labels": np.tile([3, 1, 0, 2, 7, 6, 4, 5], 200)}),
    ],
)
def test_the_kind_of_scan_is_recognised(scan, options):
    assert census_of(run_chain(CHAIN, 200, 0, **options)).scan is scan


def test_a_far_start_is_seen_and_does_not_set_the_unit():
    near, far = (census_of(simulate(CHAIN, 8000, seed=0, init=np.full(8, x))) for x in (0, 1e9))
    assert not near.starts_far.any()
    assert far.starts_far.all()
    assert far.preparation.scale == pytest.approx(near.preparation.scale, rel=0.4)


def test_values_saved_as_float32_have_its_resolution():
    wide = simulate(CHAIN, 800, seed=0)
    narrow = Trajectory(wide.initial, wide.labels, wide.values.astype(np.float32))
    assert census_of(narrow).resolution == pytest.approx(census_of(wide).resolution * 2**29)
