import tracemalloc
from xml.etree import ElementTree

import numpy as np
import pytest

from dunes_cli.core.data.census import take_census
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Chunk, Trajectory, pooled, streamed
from dunes_cli.core.data.workers import Threads
from dunes_cli.report.plots import draw_timeline
from dunes_cli.report.timeline import timeline_of


def condensed(data):
    workers = Threads(data, 1)
    return timeline_of(data, take_census(workers, data), workers)


def noise(nodes, steps, seed=0):
    random = np.random.default_rng(seed)
    return random.integers(nodes, size=steps), random.uniform(-1, 1, steps)


def faulty_log(nodes, steps):
    """The last node falls silent for the third quarter, and the one before it has one spike."""
    labels, values = noise(nodes, steps)
    silent = labels[steps // 2 : 3 * steps // 4]
    silent[silent == nodes - 1] = 0
    labels[steps // 10], values[steps // 10] = nodes - 2, 9999
    return Trajectory(np.zeros(nodes), labels, values, [f"n{node}" for node in range(nodes)])


def words_of(timeline):
    picture = ElementTree.fromstring(draw_timeline(timeline, "traces.svg"))
    return {text.text for text in picture.iterfind(".//{*}text")}


def test_each_span_has_the_range_and_the_mean_of_its_updates():
    labels, values = noise(3, 600_000)
    timeline = condensed(Trajectory(np.zeros(3), labels, values))
    for span in (1, 174, 399):  # the second lies across two chunks
        within = slice(*timeline.bounds[span : span + 2])
        own = values[within][labels[within] == 2]
        found = [part[2, span] for part in (timeline.low, timeline.mean, timeline.high)]
        assert found == pytest.approx([own.min(), own.mean(), own.max()])
    assert (timeline.wild_count, timeline.missing.any()) == (0, False)


def test_a_spike_and_a_silence_are_marked_where_they_are():
    timeline = condensed(faulty_log(4, 40_000))
    assert np.argwhere(timeline.wild == 9999).tolist() == [[2, 40]]
    assert np.nanmax(timeline.high) <= 1
    assert np.argwhere(timeline.missing).tolist() == [[3, span] for span in range(200, 300)]
    assert np.array_equal(np.isnan(timeline.mean), timeline.missing == 1)
    assert {"Wild reading", "No reading"} <= words_of(timeline)


def test_no_span_mixes_two_runs():
    runs = [Trajectory([level] * 2, np.arange(777) % 2, [level] * 777) for level in (1, 5, 3)]
    timeline = condensed(pooled(runs))
    assert np.array_equal(timeline.mean[1], np.array([1, 5, 3])[timeline.bounds[:-1] // 777])
    assert {"run 1", "run 3"} <= words_of(timeline)


def test_samples_show_their_missing_cells_by_row():
    table = np.random.default_rng(0).uniform(size=(800, 3))
    table[101:104, 1], table[600, 2] = np.nan, -500
    timeline = condensed(Samples(table, ("a", "b", "c")))
    assert timeline.missing[1, 49:53].tolist() == [0, 0.5, 1, 0]
    assert np.argwhere(timeline.wild == -500).tolist() == [[2, 300]]
    assert timeline.mean[0] == pytest.approx(table[:, 0].reshape(-1, 2).mean(axis=1))
    assert "Row" in words_of(timeline)


def test_among_many_nodes_the_faulty_ones_are_named():
    words = words_of(condensed(faulty_log(1200, 400_000)))
    assert {"n1198", "n1199"} <= words
    assert any(text.startswith("1,000 of 1,200 nodes") for text in words)


def test_memory_does_not_grow_with_the_log():
    labels, values = noise(5, 50_000)

    def peak(repeats):
        log = [Chunk(labels, values)] * repeats
        data = streamed(np.zeros(5), tuple(range(5)), 50_000 * repeats, lambda: log)
        tracemalloc.start()
        condensed(data)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)  # which loads the kernels
    assert peak(60) < 1.2 * peak(3)
