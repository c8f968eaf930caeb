import io

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from dunes_cli import InputError, evaluate, read_precision
from dunes_cli.io import limits

THETA = np.array([[2, -1, 0], [-1, 2, 0.5], [0, 0.5, 2]])
NAMES = ("fan", "α", "heater")


@pytest.fixture
def saved(tmp_path):
    def save(variables, compressed=False, edit=bytes):
        savemat(file := io.BytesIO(), variables, do_compression=compressed)
        (tmp_path / "theta").write_bytes(edit(file.getvalue()))
        return tmp_path / "theta"

    return save


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    ("variables", "nodes"),
    [
        ({"Theta": THETA}, (0, 1, 2)),
        ({"T": THETA.astype(np.float32), "p": 3, "X": np.ones((9, 3)), "note": "ok"}, (0, 1, 2)),
        ({"Problem": {"name": "beam", "A": sparse.csc_array(THETA), "id": 7}}, (0, 1, 2)),
        ({"Theta": THETA, "nodes": np.array(NAMES, object)}, NAMES),
        ({"Theta": sparse.csc_array(THETA), "nodes": np.array(NAMES)}, NAMES),
        ({"Theta": THETA, "nodes": [1.0, 2.0, 3.0]}, (1, 2, 3)),
    ],
)
def test_the_one_square_matrix_is_read(saved, variables, nodes, compressed):
    precision = read_precision(saved(variables, compressed))
    assert (precision.matrix.toarray().tolist(), precision.nodes) == (THETA.tolist(), nodes)


@pytest.mark.parametrize("store", [np.asarray, sparse.csc_array])
def test_rows_stay_rows(saved, store):
    arrows = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]], bool)
    result = evaluate(saved({"A": store(arrows)}), truth=arrows)
    assert (result.directed, result.exact) == (True, True)


@pytest.mark.parametrize(
    ("variables", "edit", "message"),
    [
        ({"A": THETA, "B": THETA}, bytes, r"2 matrices among its arrays \(A, B\)"),
        ({"A": THETA * 1j}, bytes, "real numbers"),
        ({"A": THETA}, lambda data: data[:-8], "cut short"),
        ({"A": THETA}, lambda data: data.replace(b"\1IM", b"\2IM", 1), "-v7"),
    ],
)
def test_refusals(saved, variables, edit, message):
    with pytest.raises(InputError, match=message):
        read_precision(saved(variables, edit=edit))


def test_a_file_that_unpacks_beyond_reason_is_refused(saved, monkeypatch):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 1 << 16)
    with pytest.raises(InputError, match="unpacks to more"):
        read_precision(saved({"A": np.zeros((500, 500))}, compressed=True))
