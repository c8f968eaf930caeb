"""Whatever is done to a file, a reader gives a sound result or an InputError."""

import io
import json

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import mmwrite, savemat

from dunes_cli import InputError, read_precision, read_trajectory
from dunes_cli.core.data.samples import Samples
from dunes_cli.io.matrices.vectors import read_vector
from tests.io.data.ring import read as read_data
from tests.io.data.ring import ring_log, ring_sweeps
from tests.io.data.samples import event_frame, sample, state_frame, state_matrix


def as_bytes(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


SMALL = sample(("a", "b", "c"), 6)
LOG, TABLE = event_frame(SMALL).round(2), state_frame(SMALL).round(2)
THETA = sparse.csr_array([[2, 0.5], [0.5, 2]])
TRAJECTORIES = {
    "log": LOG.to_csv().encode(),
    "dated log": b"time;id;value\n13/01/24 1:00 PM;1;0,5\n14/01/24 2:00 AM;2;1\n14/01/24;1;3\n",
    "json": LOG.to_json(orient="records", lines=True).encode(),
    "table": TABLE.assign(label=[None, *SMALL.labels]).to_csv().encode(),
    "lists": b'label,state\n,"[0.5, 1]"\na,"[2.5, 1]"\nb,"[2.5, 3]"\n',
    "parquet": as_bytes(lambda file: LOG.to_parquet(file, index=False)),
    "npz": as_bytes(lambda file: np.savez(file, states=state_matrix(SMALL), labels=SMALL.labels)),
}
RING, DRAWS = ring_log(120).round({"value": 2}).astype({"time": str}), ring_sweeps(30).round(2)
CHAINS = DRAWS.assign(chain=DRAWS.index // 15, draw=DRAWS.index % 15)
PER_SENSOR = {node: rows.to_dict("records") for node, rows in RING.groupby("node")}
PAIRS = [{"name": n, "values": [[*pair] for pair in enumerate(DRAWS[n])]} for n in ("s0", "s1")]
EXPORTS = {
    "two keys": RING.assign(kind=[*"ab"] * 60, value=RING.value + [0, 9] * 60).to_csv(),
    "runs": RING.assign(subject=RING.index // 60, rig=[*"x" * 60, *"y" * 60]).to_csv(),
    "restarts": RING.assign(time=RING.index % 60).to_csv(index=False),
    "codes": RING.assign(value=RING.value.mask(RING.index % 9 == 0, -999)).to_csv(),
    "units": (DRAWS.astype(str) + " °C").to_csv(),
    "annotations": "#datatype,string,long,double\n" + RING.to_csv() * 2,
    "nested": json.dumps(PER_SENSOR),
    "pairs": json.dumps(PAIRS),
    "objects": RING.assign(value=[{"val": v} for v in RING.value]).to_json(orient="records"),
    "samples": CHAINS.assign(lp=DRAWS.s0**2, id=DRAWS.index // 10).to_csv(),
    "long draws": CHAINS.melt(["chain", "draw"]).to_csv(index=False),
    "long samples": DRAWS.assign(id=DRAWS.index).melt("id").to_csv(index=False),
    "zstd": pa.compress(RING.to_csv().encode(), "zstd", asbytes=True),
}
MATRICES = {
    "csv": b",a,b\na,2,0.5\nb,0.5,2\n",
    "mtx": as_bytes(lambda file: mmwrite(file, THETA)),
    "mat": as_bytes(lambda file: savemat(file, {"s": {"A": THETA}, "nodes": ["a", "b"]})),
    "npy": as_bytes(lambda file: np.save(file, THETA.toarray())),
    "npz": as_bytes(lambda file: sparse.save_npz(file, THETA, compressed=False)),
}
PIECES = st.binary(max_size=2) | st.sampled_from(
    [piece.encode() for piece in (*',;\t\n" #-.:e09[]{}é²', "nan", "inf", "null", "9" * 25)]
)
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 1, 4, 30, 9999]), PIECES), max_size=3
)


def edited(path, data, edits):
    for where, removed, inserted in edits:
        start = int(where * len(data))
        data = data[:start] + inserted + data[start + removed :]
    path.write_bytes(data)
    return path


def numbers_or_refusal(read, path):
    """The numbers that `read` gives, or none if it refuses the file by name."""
    try:
        return read(path)
    except InputError as error:
        message = str(error)
    assert message.startswith((str(path), "The rows are samples"))
    return []


@pytest.mark.parametrize("form", TRAJECTORIES)
@given(edits=EDITS, sweeps=st.booleans())
def test_trajectories(tmp_path, form, edits, sweeps):
    def read(path):
        trajectory = read_trajectory(path, sweeps=sweeps, order="file" if sweeps else "auto")
        assert set(trajectory.labels.tolist()) <= set(range(len(trajectory.nodes)))
        return [*trajectory.initial, *trajectory.values]

    path = edited(tmp_path / "file", TRAJECTORIES[form], edits)
    assert not np.isinf(numbers_or_refusal(read, path)).any()


@pytest.mark.parametrize("form", EXPORTS)
@settings(max_examples=20)
@given(edits=EDITS, options=st.sampled_from([{}, {}, {"samples": True}, {"keep_order": True}]))
def test_exports_runs_and_samples(tmp_path, form, edits, options):
    def read(path):
        data = read_data(path, **options)
        if isinstance(data, Samples):
            return data.values
        return [*data.initial, *data.values]

    data = EXPORTS[form] if isinstance(EXPORTS[form], bytes) else EXPORTS[form].encode()
    assert not np.isinf(numbers_or_refusal(read, edited(tmp_path / "file", data, edits))).any()


@pytest.mark.parametrize("form", MATRICES)
@given(edits=EDITS)
def test_matrices_and_vectors(tmp_path, form, edits):
    path = edited(tmp_path / "file", MATRICES[form], edits)
    for read in (lambda at: read_precision(at).matrix.data, lambda at: read_vector(at, ("a", "b"))):
        assert np.isfinite(numbers_or_refusal(read, path)).all()
