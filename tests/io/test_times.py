from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest

from dunes_cli import InputError
from dunes_cli.io.tables.times import read_times


def order_of(cells):
    return np.argsort(read_times(pa.chunked_array([cells]), "row {}".format)).tolist()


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
    ],
)
def test_usual_dates_sort_by_time(spelling):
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
    ],
)
def test_the_second_is_earlier(cells):
    assert order_of(cells) == [1, 0]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024", "02/01/2024"], "day or the month first"),
        (["2024-01-02", "soon"], "row 1: 'soon' is not a time"),
        (["1", "nan"], "row 1"),
        (["1 Jan 2024 10:00 CET", "1 Jan 2024 10:00 EST"], "no UTC offset"),
    ],
)
def test_doubtful_times_are_refused(cells, message):
    with pytest.raises(InputError, match=message):
        order_of(cells)
