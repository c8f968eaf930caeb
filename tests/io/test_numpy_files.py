import io

import numpy as np
import pytest
from numpy.lib import format as npy

from dunes_cli import InputError, read_precision, read_trajectory
from tests.io.data.samples import contents, event_frame, sample, state_frame, state_matrix, updates

GREEK = ("α", "β", "heater")


@pytest.mark.filterwarnings("ignore:Stored array in format")
@pytest.mark.parametrize("nodes", [GREEK, [f"sensor_{k}" for k in range(700)]])
def test_the_fields_of_a_structured_array_name_the_nodes(tmp_path, nodes):
    np.save(tmp_path / "a.npy", state_frame(sample(nodes)).to_records(index=False))
    assert contents(read_trajectory(tmp_path / "a.npy")) == contents(sample(nodes))


def test_names_saved_as_padded_bytes_are_text(tmp_path):
    names, path = np.array([name.encode().ljust(8) for name in GREEK]), tmp_path / "a.npz"
    np.savez(path, theta=np.eye(3), nodes=names)
    assert read_precision(path).nodes == GREEK
    np.savez(path, states=state_matrix(sample(GREEK)), nodes=names)
    assert contents(read_trajectory(path)) == contents(sample(GREEK))


@pytest.mark.parametrize("kind", ["M8[m]", "M8[15m]", ">M8[h]", "M8[M]", "m8[D]", "m8[us]", "g"])
def test_times_of_any_type_order_the_rows(tmp_path, kind):
    log = event_frame(sample(GREEK)).sample(frac=1, random_state=0)
    labels = [name + " " * (row % 2) for row, name in enumerate(log.label)]
    np.savez(
        tmp_path / "a.npz", time=log.index.to_numpy().astype(kind), node=labels, value=log.state
    )
    assert updates(read_trajectory(tmp_path / "a.npz")) == updates(sample(GREEK))


def saved(*arrays):
    file = io.BytesIO()
    for array in arrays:
        np.save(file, array)
    return file.getvalue()


def claiming(shape, descr="<f8"):
    file = io.BytesIO()
    npy.write_array_header_1_0(file, {"descr": descr, "fortran_order": False, "shape": shape})
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (saved(np.eye(2), np.eye(2)), "several arrays in a row"),
        (saved(np.array([{}], object)), "pickled"),
        (saved(np.array([b"Z\xfcrich"])), "is not UTF-8"),
        (saved(np.eye(2))[:-1], "needs 32 bytes, not 31"),
        (claiming((10**6, 10**6)), "needs 8,000,000,000,000 bytes"),
        (claiming((10**12,), "|S0"), "cut short"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\x7f", "bytes of header, and the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_true_cause(tmp_path, data, message):
    (tmp_path / "a.npy").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_precision(tmp_path / "a.npy")
