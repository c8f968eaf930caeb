import numpy as np
import pytest

from dunes_cli import InputError
from dunes_cli.core.data import events
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.thinning import thinned
from dunes_cli.core.data.trajectory import pooled
from tests.io.data.samples import NAMES, sample, state_matrix

RUNS = [sample(steps=steps, seed=seed) for seed, steps in enumerate([40, 0, 2, 23, 0])]


@pytest.mark.parametrize("piece", [3, 16, 1000])
@pytest.mark.parametrize("thin", [1, 3, 23])
def test_every_kth_state_of_each_run_is_kept(monkeypatch, thin, piece):
    monkeypatch.setattr(events, "CHUNK_UPDATES", piece)
    monkeypatch.setattr(events, "_BLOCK_VALUES", 4 * len(NAMES))
    kept = [state_matrix(run)[thin::thin] for run in RUNS if run.steps >= thin]
    samples = thinned(pooled(RUNS), thin)
    assert samples.nodes == NAMES
    assert [rows.tolist() for rows in np.split(samples.values, samples.starts[1:])] == [
        rows.tolist() for rows in kept
    ]


def test_samples_keep_every_kth_row_of_each_run():
    samples = thinned(Samples(np.arange(12.0)[:, np.newaxis], ("a",), np.array([0, 7, 8])), 3)
    assert (samples.values.ravel().tolist(), samples.starts.tolist()) == ([2, 5, 10], [0, 2])


def test_thinning_twice_is_thinning_by_the_product():
    twice, once = thinned(thinned(pooled(RUNS), 2), 3), thinned(pooled(RUNS), 6)
    assert (twice.values.tolist(), twice.provenance) == (once.values.tolist(), {"thin": 6})


def test_keeping_nothing_is_refused():
    with pytest.raises(InputError, match="longest run has 40 updates"):
        thinned(pooled(RUNS), 41)


def test_short_runs_of_many_nodes_come_in_pieces_of_bounded_size(monkeypatch):
    monkeypatch.setattr(events, "CHUNK_UPDATES", 50)
    pieces = list(events.events_of(pooled([sample(range(30), steps=1)] * 100)))
    assert max(len(piece.labels) for piece in pieces) == 50
    assert np.concatenate([piece.steps for piece in pieces]).tolist() == ([0] * 30 + [1]) * 100
