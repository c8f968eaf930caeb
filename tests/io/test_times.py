from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest

from dunes_cli import InputError
from dunes_cli.io.assembly.ordering import TimeColumns
from dunes_cli.io.data.table import Table
from dunes_cli.io.tables import times
from dunes_cli.io.tables.times import ReadAgainError, TimeReader


def order_of(cells):
    table = Table({"time": pa.chunked_array([cells])}, len(cells))
    return np.argsort(TimeColumns(table, ["time"]).whole(table)[0]).tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S,%f",
        "%Y/%m/%d %H:%M",
        "%Y%m%dT%H%M%S",
        "%d.%m.%Y %H:%M",
        "%d/%m/%y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%y %H:%M CET",
        "%B %d, %Y, %I:%M%p",
        "%a, %d %b %Y %H:%M:%S +0100",
        "%a %b %d %H:%M:%S %Y",
        "%y/%m/%d %H:%M",
        "%y.%m.%d %H:%M",
        "%Y/%m/%d (%a) %H:%M",
        "%m/%d/%y, %I:%M\u202f%p",
    ],
)
def test_usual_dates_sort_by_time(spelling, monkeypatch):
    monkeypatch.setattr(times, "_PIECE_CELLS", 64)
    minutes = np.random.default_rng(0).choice(100_000, 300, replace=False)
    moments = [datetime(2023, 12, 1) + timedelta(minutes=int(m)) for m in minutes]
    assert order_of([moment.strftime(spelling) for moment in moments]) == minutes.argsort().tolist()


@pytest.mark.parametrize(
    "cells",
    [
        ["1700000000000000002", "1700000000000000001"],
        ["10,5", "9,75"],
        ["1.000", "999"],
        ["1,000", "999"],
        ["2", "1.125"],
        ["10:00:00.5", "10:00:00.25"],
        ["2024-10-27T02:10:00+01:00", "2024-10-27T02:50:00+02:00"],
        ["27 Oct 2024 02:10 +0100", "27 Oct 2024 02:50 +0200"],
        ["01/03/2024", "01/02/2024"],
        ["01.02.2024", "02.01.2024"],
        ["10/1/2024 1:00 AM", "9/30/2024 12:59 PM"],
        ["1/13/2024 1:00 AM", "1/13/2024 12:30 AM"],
        ["2026/1/29 下午 01:00:00", "2026/1/29 上午 09:00:00"],
        ["2026. 1. 29. 오전 1:00", "2026. 1. 29. 오전 12:30"],
        ["2026年1月29日 午後0:30", "2026年1月29日 午前11:00"],
        ["29/1/2026 1:00 p. m.", "29/1/2026 9:00 a. m."],
        ["26/02/01", "26/01/31"],
        ["01.01.26", "01.12.25"],
        ["1 Jan 2300", "31 Dec 1500"],
    ],
)
def test_the_second_is_earlier(cells):
    assert order_of(cells) == [1, 0]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024", "02/01/2024"], "day or the month first"),
        (["2024-01-02", "soon"], "row 2: 'soon' is not a time"),
        (["2026/1/29 pagi 9:00", "2026/1/29 sore 4:00"], "row 2: .* unknown word"),
        (["1", "nan"], "row 2"),
        (["28.02.2023", "29.02.2023"], "row 2: '29.02.2023' is not a time"),
        (["28.02.2023", ""], "row 2: the time is missing"),
        (["28.02.2023 10:00", "10:01"], "row 2"),
        (["1 Jan 2024 10:00 CET", "1 Jan 2024 10:00 EST"], "no UTC offset"),
    ],
)
def test_doubtful_times_are_refused(cells, message):
    with pytest.raises(InputError, match=message):
        order_of(cells)


def in_blocks(*blocks):
    """The times, in seconds where they have a scale, and how often the reading began again."""
    reader = TimeReader()
    for restarts in range(9):
        try:
            read = np.concatenate([reader.read(pa.array(b), "row {}".format) for b in blocks])
        except ReadAgainError:
            continue
        reader.finish()
        return (read / (reader.per_second or 1)).tolist(), restarts
    raise AssertionError("it never settled")


@pytest.mark.parametrize(
    ("blocks", "expected", "restarts"),
    [
        ((["01/02/1970"], ["01/13/1970 12:00:01.5 AM"]), [86_400, 12 * 86_400 + 1.5], True),
        ((["01/13/1970"], ["02/01/1970"]), [12 * 86_400, 31 * 86_400], False),
        ((["1970-01-02 00:00"], ["1970-01-02 00:00:01,5"]), [86_400, 86_401.5], True),
        ((["1 Jan 1970 03:00 +02:30"], ["1 Jan 1970 00:00 -0100"]), [1800, 3600], False),
        ((["1", "2"], ["2.5"]), [1, 2, 2.5], True),
        ((["998", "999"], ["1.000"], ["1.001"]), [998, 999, 1000, 1001], True),
    ],
)
def test_blocks_are_read_in_one_spelling(blocks, expected, restarts):
    read, taken = in_blocks(*blocks)
    assert read == pytest.approx(expected)
    assert (taken > 0) == restarts


def test_a_doubt_between_blocks_is_refused_at_the_end():
    with pytest.raises(InputError, match="day or the month first"):
        in_blocks(["01/02/2024"], ["02/01/2024"])


def test_a_late_piece_settles_the_order_for_the_whole_column(monkeypatch):
    monkeypatch.setattr(times, "_PIECE_CELLS", 2)
    assert order_of(["02/01/2024", "01/03/2024", "01/13/2024"]) == [1, 2, 0]


def test_parquet_intervals_sort_by_length():
    parts = np.array([[0, 1, 0], [0, 0, 5000], [1, 0, 0]], "<u4")
    assert order_of(pa.array([row.tobytes() for row in parts], pa.binary(12))) == [1, 0, 2]
