"""Covariates, groups and periods."""

import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError
from dunes_cli.api.reading import position_at, read_groups
from dunes_cli.core.data.trajectory import runs_of
from dunes_cli.io.data.options import ReadingOptions
from tests.io.data.ring import NODES, read, read_csv, ring_log
from tests.io.data.samples import contents
from tests.io.data.test_runs import LOGS, joined
from tests.io.data.test_sample_tables import ROW, TABLE, is_table

LOG = ring_log(400)
SITES = np.random.default_rng(0).choice(["Oslo", "Bern", "Rome"], 600)
DATED = TABLE.assign(date=pd.date_range("2024-01-01", periods=600, freq="12h").astype(str))


def groups(source, column, **options):
    return read_groups(source, ReadingOptions.among(options), column)


def test_a_comma_joins_patterns_unless_a_node_has_it():
    assert read(TABLE, only="s1,s[34]").nodes == ("s1", "s3", "s4")
    table = TABLE.set_axis(["a", "b", "a,b", "x[1,2]", *NODES[4:]], axis=1)
    assert read(table, drop=["a,b", "x[1,2], s*"]).nodes == ("a", "b")
    with pytest.raises(InputError, match=r"'s44', which fits none.*Did you mean 's4'"):
        read(TABLE, given="s1,s44")


def test_covariates_are_kept_whatever_they_look_like(tmp_path):
    frame = TABLE.assign(site=np.where(ROW == 5, "", SITES), time=ROW, session=ROW // 300)
    samples = read_csv(tmp_path, frame, only="s0,s1", given=["site,time", "sess*"])
    indicators = {
        f"site={site}": np.where(ROW == 5, np.nan, site == SITES) for site in ("Oslo", "Rome")
    }
    expected = TABLE[["s0", "s1"]].assign(**indicators, time=ROW, session=ROW // 300)
    assert is_table(samples, expected)
    assert samples.covariates == {*expected.columns[2:]}


def test_a_signal_of_a_log_may_be_given_but_a_spare_column_not():
    trajectory = read([LOG, ring_log(300, 1)], only="s1,s2", given="s7", transform="rank")
    assert (trajectory.nodes, trajectory.covariates) == (("s1", "s2", "s7"), {"s7"})
    with pytest.raises(InputError, match="'battery', which is left out"):
        read(LOG.assign(battery=LOG.index / 7), given="battery")


@pytest.mark.parametrize("is_long", [False, True])
def test_the_rows_of_a_table_go_to_their_groups(is_long):
    frame = TABLE.assign(id=ROW, arm=np.where(ROW == 7, None, SITES))
    found = groups(frame.melt(["id", "arm"]) if is_long else frame, "arm")
    assert [*found] == [*dict.fromkeys(SITES)]
    for site, samples in found.items():
        assert is_table(samples, TABLE[frame.arm == site])
        assert len(samples.starts) == 1


def test_subjects_stay_runs_within_their_group():
    frame = joined(LOGS, "subject").assign(arm=lambda log: log.subject.isin([*"bd"]).astype(int))
    found = groups(frame, "arm", burn_in=10)
    assert contents(found["0"]) == contents(read(LOGS[::2], burn_in=10))
    assert contents(found["1"]) == contents(read(LOGS[1::2], burn_in=10))
    panel = groups(TABLE.assign(subject=ROW // 20 % 15, arm=ROW // 300), "arm")
    assert panel["1"].starts.tolist() == [*range(0, 300, 20)]


def test_each_turn_of_a_group_in_one_log_is_a_run():
    found = groups(LOGS[0].assign(shift=LOGS[0].index // 375 % 2), "shift")
    assert len(runs_of(found["1"]).starts) == 2
    with pytest.raises(InputError, match="no column 'shfit' for `by`"):
        groups(LOGS[0], "shfit")


def test_a_period_is_cut_by_the_datas_own_clock():
    assert is_table(read(DATED, since="2024-01-03", until="2024-01-31"), TABLE[4:62])
    assert is_table(read(TABLE, since=11, until=50), TABLE[10:50])
    part = read([LOG, ring_log(300, 1)], since=LOG.time[100], until="2025-03-03T00:05")
    assert part.values.tolist() == [*LOG.value[100:151], *ring_log(300, 1).value[100:151]]
    assert part.initial.tolist() == LOG[:100].groupby("node").value.last().tolist()


def test_a_time_has_a_position():
    assert position_at(read(DATED), "2024-01-03") == 4
    assert position_at(read(LOG.assign(time=LOG.index / 4)), "25") == 92
    assert position_at(read(TABLE), "101") == 100


@pytest.mark.parametrize(
    ("data", "time", "message"),
    [
        (DATED, "2030-01-01", "not inside the data, which run from 2024-01-01T00:00:00 to"),
        (DATED, "soon", "Give a date"),
        (TABLE, "2024-01-01", "Give a number"),
        (LOGS, "2025-03-03T00:10", "Several runs"),
    ],
)
def test_a_time_that_marks_no_place_is_refused(data, time, message):
    with pytest.raises(InputError, match=message):
        position_at(read(data), time)
