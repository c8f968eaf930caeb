"""A large CSV log is read block by block, and gives what it gives when read whole."""

import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError, read_trajectory
from dunes_cli.api.reading import read_data
from dunes_cli.io.assembly import spill
from dunes_cli.io.data import forms
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.tables import text
from tests.io.data.samples import contents, event_frame, sample

LOG = event_frame(sample(steps=3000))
LATE = LOG.index >= 2000


def timed(log, start, gap, spelling=None):
    times = pd.Timestamp(start) + pd.Timedelta(gap) * pd.Series(log.index)
    return log.drop(columns="step").assign(time=times.dt.strftime(spelling) if spelling else times)


def set_back(log):
    log = timed(log, "2025-10-25 22:00Z", "7s")
    return log.assign(time=log.time.dt.tz_convert("Europe/Berlin").dt.tz_localize(None))


STREAMED = {
    "steps": LOG,
    "newest first": LOG[::-1],
    "newest first, in autumn": set_back(LOG)[::-1],
    "a header that repeats": pd.concat([LOG[:2000], LOG.columns.to_frame().T, LOG[2000:]]),
    "no time": LOG.drop(columns="step"),
    "a month that shows late": timed(LOG, "2024-01-01", "10min", "%m/%d/%Y %H:%M"),
    "ties and gaps": LOG.assign(step=LOG.step // 2 * 3),
    "a clock that is set back": set_back(LOG),
    "a late node": LOG.assign(label=LOG.label.mask(LATE & (LOG.step % 7 == 0), "new")),
    "codes and words": LOG.assign(
        state=LOG.state.astype(object).mask(LOG.step % 50 == 9, -999).mask(LOG.step % 97 == 9, "NA")
    ),
    "runs": pd.concat([LOG.assign(run=1), LOG.assign(run=2, state=-LOG.state)]),
    "short runs": pd.concat([LOG[:12].assign(run=run) for run in range(250)]),
    "spare columns": LOG.assign(unit=LOG.label.str[0], quality=np.where(LATE, "bad", "good")),
    "names with line breaks": LOG.assign(label=LOG.label + "\nof the lab"),
}
READ_WHOLE = {
    "a late step back": LOG.iloc[np.r_[:2500, 2510, 2500:2510, 2511 : len(LOG)]],
    "a time that starts again": pd.concat([LOG, LOG.assign(state=-LOG.state)]),
    "runs that take turns": pd.concat([LOG.assign(run=run) for run in (1, 2)]).iloc[
        np.r_[:2000, 3005:6010, 2000:3005]
    ],
    "a late second device": LOG.assign(device=np.where(LATE & (LOG.step % 2 == 0), "b", "a")),
    "a column that fills late": LOG.assign(note=np.where(LATE, "door open", "")).rename(
        columns={"note": ""}
    ),
    "runs that are newest first": pd.concat([LOG[::-1].assign(run=run) for run in (1, 2)]),
}


@pytest.fixture
def small_blocks(monkeypatch):
    """Call it to shrink the blocks. The list that it gives gains an entry for each whole read."""

    def shrink():
        wholes, joined = [], forms.joined
        monkeypatch.setattr(forms, "BLOCK_BYTES", 8000)
        monkeypatch.setattr(text, "_FEWEST_BLOCK_LINES", 10)
        monkeypatch.setattr(spill, "MOST_HELD_UPDATES", 100)
        monkeypatch.setattr(forms, "joined", lambda sheets: wholes.append(1) or joined(sheets))
        return wholes

    return shrink


@pytest.mark.parametrize("kind", STREAMED | READ_WHOLE)
def test_blocks_give_what_the_whole_file_gives(tmp_path, small_blocks, kind):
    (STREAMED | READ_WHOLE)[kind].to_csv(path := tmp_path / "log.csv", index=False)
    expected, wholes = read_trajectory(path), small_blocks()
    read = read_trajectory(path)
    assert contents(read) == contents(expected)
    assert (read.provenance, read.warnings) == (expected.provenance, expected.warnings)
    assert bool(wholes) == (kind in READ_WHOLE)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2896,north,oops", "line 2,902: 'oops' is not a number"),
        ("2896,north", "line 2,902 has 2 of the 3 cells"),
        ("soon,north,1", "line 2,902: 'soon' is not a time"),
    ],
)
def test_a_fault_in_a_late_block_names_its_line(tmp_path, small_blocks, row, message):
    lines = LOG.to_csv(index=False).split("\n")
    lines[2901] = row
    (tmp_path / "log.csv").write_text("\n".join(lines))
    small_blocks()
    with pytest.raises(InputError, match=message):
        read_trajectory(tmp_path / "log.csv")


def test_reading_reports_its_progress_in_bytes(tmp_path, small_blocks):
    LOG.to_csv(path := tmp_path / "log.csv", index=False)
    small_blocks()
    reports, size = [], path.stat().st_size
    read_data(path, ReadingOptions(), progress=lambda *report: reports.append(report))
    assert len(reports) > 5
    assert reports == sorted(reports)
    assert reports[-1] == ("Reading", size, size)
