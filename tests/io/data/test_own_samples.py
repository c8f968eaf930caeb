import json

import jsonschema
import numpy as np
import pyarrow.parquet as pq
import pytest

from dunes_cli import InputError
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.thinning import thinning
from dunes_cli.io.data import layouts
from dunes_cli.io.data.metadata import decode_metadata
from dunes_cli.io.data.own_format import read_own
from dunes_cli.io.data.streaming import open_parquet
from dunes_cli.io.data.writing import write_trajectory
from dunes_cli.io.source import reading
from tests.conftest import ROOT
from tests.io.data.samples import sample


def read(path):
    with reading(path) as source:
        parquet = open_parquet(source)
        return read_own(source, parquet, decode_metadata(parquet))


def contents(samples):
    return samples.nodes, samples.starts.tolist(), samples.values.tobytes()


def table(nodes=("run", "time", "007"), starts=(0, 4, 5)):
    values = np.random.default_rng(0).normal(size=(11, 3))
    values[[0, 9], [1, 2]] = np.nan
    return Samples(values, nodes, np.array(starts))


@pytest.mark.parametrize("samples", [table(), table((5, 1, 3), [0])])
def test_samples_keep_their_bits_names_runs_and_gaps(tmp_path, monkeypatch, samples):
    monkeypatch.setattr(layouts, "_SAMPLE_GROUP_VALUES", 9)
    write_trajectory(thinning(samples, 1), path := tmp_path / "a.parquet")
    assert contents(read(path)) == contents(samples)
    written = pq.read_table(path)
    assert [column.null_count for column in written.columns[-3:]] == [0, 1, 1]
    schema = json.loads((ROOT / "schemas" / "trajectory-metadata.schema.json").read_text())
    jsonschema.validate(json.loads(written.schema.metadata[b"dunes"]), schema)


def test_a_flipped_bit_is_caught_or_harmless(tmp_path):
    write_trajectory(thinning(table(), 1), path := tmp_path / "a.parquet")
    whole, caught = path.read_bytes(), 0
    for bit in np.random.default_rng(0).choice(8 * len(whole), 300, replace=False).tolist():
        damaged = bytearray(whole)
        damaged[bit // 8] ^= 1 << bit % 8
        path.write_bytes(damaged)
        try:
            samples = read(path)  # None if the bit was in the name of the seal
        except InputError:
            caught += 1
        else:
            assert samples is None or contents(samples) == contents(table())
    assert caught > 75


def test_a_table_too_wide_to_read_back_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(layouts, "MAX_COLUMNS", 4)
    with pytest.raises(InputError, match="at most 4 columns"):
        write_trajectory(thinning(sample(), 2), tmp_path / "a.parquet")
    assert not list(tmp_path.iterdir())


def test_released_samples_of_format_2():
    samples = read(ROOT / "tests" / "fixtures" / "format2-samples.parquet")
    assert (samples.nodes, samples.starts.tolist()) == (("north", "007", "é"), [0, 2])
    np.testing.assert_array_equal(samples.values, [[0, -1.5, 1e300], [0, np.nan, 0.1], [4, 5, 6]])
