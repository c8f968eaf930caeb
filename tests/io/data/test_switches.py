"""On/off nodes in logs and tables, however they are spelled, and the clocks that they keep."""

import pickle

import numpy as np
import pandas as pd
import pytest

from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import runs_of
from tests.io.data.ring import NODES, holds, positions, read, read_csv, ring_log
from tests.io.data.samples import codes

SENSORS = ring_log(1500)
BITS = SENSORS.assign(value=(SENSORS.value > 0).astype(float))
FLIPS = BITS[BITS.groupby("node").value.diff() != 0]
SPELLINGS = [("OFF", "ON"), (False, True), ("no", "Yes"), ("closed", "open"), ("dry", "wet")]


def spelled(values, words):
    return values.astype(object).replace(dict(enumerate(words)))


@pytest.mark.parametrize("words", SPELLINGS)
@pytest.mark.parametrize("header", [SENSORS.columns, ["Zeit", "Melder", "Zustand"]])
def test_a_log_may_mix_switches_and_sensors(tmp_path, words, header):
    is_switch = positions(SENSORS) < 3
    log = SENSORS.assign(value=SENSORS.value.mask(is_switch, BITS.value))
    frame = log.assign(value=spelled(log.value, words)).set_axis(header, axis=1)
    for trajectory in (read_csv(tmp_path, frame), read(frame)):
        assert holds(trajectory, log)
        assert not codes(trajectory)
    told = trajectory.provenance["reading"].get("taken_as_on")
    assert told == ("wet (not dry)" if "wet" in words else None)


def test_a_switch_that_never_moves_is_constant(tmp_path):
    rows = ["a,on", "b,off", "c,wet", "d,wet", "e,0.5", "c,dry"]
    trajectory = read_csv(tmp_path, "\n".join(["node,value", *rows]))
    assert trajectory.initial.tolist() == [1, 0, 1, 1, 0.5]


def test_a_log_of_changes_keeps_its_steps_and_ties(tmp_path):
    steps = np.maximum(0, FLIPS.index - 6) // 2
    trajectory = read_csv(tmp_path, FLIPS.drop(columns="time").assign(step=steps))
    assert holds(trajectory, FLIPS)
    assert (trajectory.clock.times().tolist(), codes(trajectory)) == (steps[8:].tolist(), [])
    assert pickle.loads(pickle.dumps(trajectory)).clock.times().tolist() == steps[8:].tolist()


def test_sensors_that_tie_beside_a_switch_still_warn():
    log = SENSORS.assign(value=SENSORS.value.mask(SENSORS.node == "s0", BITS.value))
    assert codes(read(log.assign(time=log.index // 2))) == ["tied_times"]


def test_a_clock_with_a_unit_in_its_name_may_start_again_with_each_run():
    log = FLIPS.drop(columns="time").assign(time_s=FLIPS.index / 4)
    trajectory = read(pd.concat(log.assign(run=run) for run in range(3)))
    assert len(runs_of(trajectory).starts) == 3
    assert trajectory.clock.times().tolist() == 3 * log.time_s[8:].tolist()


@pytest.mark.parametrize("timed", [True, False])
def test_a_wide_log_of_switches_keeps_the_time_between_its_flips(tmp_path, timed):
    wide = BITS.pivot(index="time", columns="node", values="value").ffill()[7:]
    trajectory = read_csv(tmp_path, spelled(wide, SPELLINGS[0]).to_csv(index=timed))
    assert holds(trajectory, FLIPS)
    assert not codes(trajectory)
    waits = np.diff(FLIPS.index[8:]) * (2 if timed else 1)
    assert np.diff(trajectory.clock.times()).tolist() == waits.tolist()


@pytest.mark.parametrize("words", SPELLINGS[1::3])
@pytest.mark.parametrize(("width", "share"), [(2, 0.5), (3, 0.5), (6, 0.03), (8, 0.3)])
@pytest.mark.parametrize("is_sorted", [False, True])
def test_answers_of_yes_and_no_are_samples(tmp_path, words, width, share, is_sorted):
    bits = np.random.default_rng(0).random((800, width)) < share
    table = pd.DataFrame(bits.astype(float), columns=NODES[:width])
    table = table.sort_values([*table]) if is_sorted else table
    samples = read_csv(tmp_path, spelled(table, words))
    assert isinstance(samples, Samples)
    assert np.array_equal(samples.values, table.values)
    assert (len(samples.starts), codes(samples)) == (1, [])
