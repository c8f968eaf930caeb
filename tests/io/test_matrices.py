import io

import numpy as np
import pandas as pd
import pytest
from numpy.lib import format as npy
from scipy import sparse
from scipy.io import mmread, mmwrite

from dunes_cli import InputError, Precision, read_precision
from dunes_cli.io.matrices.vectors import read_vector
from dunes_cli.io.matrices.writing import check_matrix_output, write_precision

THETA = np.array([[2, -0.5, 0], [-0.5, 3, 1], [0, 1, 4]])
BANNER = "%%MatrixMarket matrix coordinate real symmetric\n"


def saved(folder, data):
    path = folder / "theta"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return path


def as_bytes(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


@pytest.mark.parametrize("extension", ["npy", "npz", "mtx", "csv", "TSV"])
@pytest.mark.parametrize("nodes", [(0, 1, 2), (5, -1, 3), ("=A1", "007", 'é, "b"')])
def test_round_trip_keeps_every_bit(tmp_path, extension, nodes):
    path = tmp_path / f"theta.{extension}"
    write_precision(Precision(sparse.csr_array(THETA / 7), nodes), path)
    read = read_precision(path)
    assert (read.matrix.toarray() == THETA / 7).all()
    assert read.nodes == ((0, 1, 2) if extension == "npy" else nodes)


@pytest.mark.parametrize(
    ("name", "load"), [("a.npy", np.load), ("a.npz", sparse.load_npz), ("a.mtx", mmread)]
)
def test_numpy_and_scipy_read_what_we_write(tmp_path, name, load):
    write_precision(Precision(sparse.csr_array(THETA), ("a", "b", "c")), tmp_path / name)
    assert (sparse.csr_array(load(tmp_path / name)).toarray() == THETA).all()


@pytest.mark.parametrize(
    "data",
    [
        *(
            as_bytes(sparse.save_npz, sparse.coo_array(THETA).asformat(layout))
            for layout in ("coo", "csr", "csc", "dia", "bsr")
        ),
        as_bytes(np.save, THETA.astype(">f4")),
        as_bytes(np.savez, theta=THETA, mean=np.zeros(3)),
        as_bytes(np.savetxt, THETA),
        as_bytes(mmwrite, THETA),
        (BANNER.upper() + "\n3 3 5\n1 1 +2\n2 1 -0,5\n\n2 2 .3D+1\n3 2 1\n3 3 4").encode("utf-16"),
        b"0,1,2\n2,-0.5,0\n-0.5,3,1\n0,1,4\n",
        b",0,1,2\n0,2,-0.5,0\n1,-0.5,3,1\n2,0,1,4\n",
        b'"","V1","V2","V3"\n"1",2,-0.5,0\n"2",-0.5,3,1\n"3",0,1,4\n',
    ],
    ids=lambda data: ascii(data[:12]),
)
def test_what_other_tools_save_is_read(tmp_path, data):
    read = read_precision(saved(tmp_path, data))
    assert (read.matrix.toarray().tolist(), read.nodes) == (THETA.tolist(), (0, 1, 2))


@pytest.mark.parametrize(
    "text",
    [
        "007,NA,c\n2,-0.5,0\n-0.5,3,1\n0,1,4\n",
        "007,2,-0.5,0\nNA,-0.5,3,1\nc,0,1,4\n",
        "Precision;;;\r\nnode;007;NA;c\r\nc;0;1;4\r\n007;2;-0,5;0\r\nNA;-0,5;3;1\r\n",
        '"007" "NA" "c"\n"007" 2 -0.5 0\n"NA" -0.5 3 1\n"c" 0 1 4\n',
        ",007,NA,c\n0,2,-0.5,0\n1,-0.5,3,1\n2,0,1,4\n",
        ",node,007,NA,c\n0,007,2,-0.5,0\n1,NA,-0.5,3,1\n2,c,0,1,4\n",
    ],
)
def test_names_are_found(tmp_path, text):
    read = read_precision(saved(tmp_path, text))
    assert (read.matrix.toarray().tolist(), read.nodes) == (THETA.tolist(), ("007", "NA", "c"))


def test_a_header_that_r_made_into_identifiers_still_names_the_rows(tmp_path):
    text = '"","X007","air.temp"\n"007",2,1\n"air temp",1,3\n'
    assert read_precision(saved(tmp_path, text)).nodes == ("007", "air temp")


HUGE_NPY = as_bytes(
    npy.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
)
CSR = {"format": "csr", "data": [1.0], "indptr": [0, 1, 1]}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (as_bytes(np.save, THETA)[:-1], "cut short"),
        (as_bytes(np.savez, THETA)[:-30], "cut short"),
        (HUGE_NPY, "needs 8,000,000,000,000 bytes"),
        (as_bytes(np.save, THETA.astype(object)), "pickled"),
        (as_bytes(np.save, THETA + 1j), "real numbers"),
        (as_bytes(np.save, THETA[:2]), "not square"),
        (as_bytes(np.save, THETA - 2 * np.eye(3) + 0.01), "positive definite"),
        (as_bytes(np.savez, THETA, THETA), "2 matrices"),
        (as_bytes(np.savez, shape=(2, 2), indices=[7], **CSR), "corrupt"),
        (as_bytes(np.savez, shape=(2 * 10**9,) * 2, indices=[0], **CSR), "limit"),
        (BANNER + "2000000000 2000000000 1\n1 1 1\n", "2,000,000,000 rows, and the limit"),
        (BANNER + "2 2 90000000000\n1 1 1\n", "claims 90,000,000,000 entries"),
        (BANNER + "2 2 2\n1 1 1\n2 2", "line 4"),
        (BANNER + "2 2 2\n1 1 1\n2 2 1x\n", "line 4"),
        (BANNER + "2 2 2\n1 1 1\n2 3 1\n", "corrupt"),
        (BANNER + "2 2 4\n1 1 3\n2 1 1\n1 2 1\n2 2 3\n", "entry twice"),
        ("1.5,0\n0,1.5\n0,0\n", "not square"),
        (",a,b\na,1,0\nb,0,1\nTotal,1,1\n", "not square.*remove 'Total'"),
        (",a,b,note\na,1,0,x\nb,0,1,y\n", "not square.*remove 'note'"),
        ("a,b\n1,0\n0,x\n", "line 3 has 'x'"),
        ("1,0\n,1\n", "line 2 has an empty cell"),
        (",a,b\na,1,0\nc,0,1\n", r"different nodes \(b, c\)"),
        ("2.o,0.5,0\n0.5,2,1\n0,1,2\n", "line 1 has '2.o'"),
        ("a,a\n1,0\n0,1\n", "names repeat"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_bad_matrices_are_refused_by_name(tmp_path, data, message):
    with pytest.raises(InputError, match=f"theta: .*{message}"):
        read_precision(saved(tmp_path, data))


def test_outputs_are_checked_before_any_work():
    check_matrix_output("theta.mtx", 100_000)
    with pytest.raises(InputError, match="every zero"):
        check_matrix_output("theta.npy", 100_000)
    with pytest.raises(InputError, match="extension"):
        check_matrix_output("theta.xlsx")


@pytest.mark.parametrize(
    "data",
    [
        as_bytes(np.save, [1, 2.5, 3]),
        b"1\n2.5\n3\n",
        b"1 2.5 3",
        b"value\n1\n2.5\n3\n",
        b"c,a,b\n3,1,2.5\n",
        b"node;value\nc;3\na;1\nb;2,5\n",
        b",Value,Node,unit\n0,3,c,V\n1,1,a,V\n2,2.5,b,V\n",
        b"b,2.5\nc,3\na,1\n",
        b",0\n0,1\n1,2.5\n2,3\n",
    ],
    ids=lambda data: ascii(data[:12]),
)
def test_a_vector_comes_in_the_order_of_the_nodes(tmp_path, data):
    assert read_vector(saved(tmp_path, data), ("a", "b", "c")).tolist() == [1, 2.5, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n", "2 values for 3"),
        ("a,1\nb,2\nd,3\n", "no value for c"),
        ("1\ninf\n3\n", "line 2"),
    ],
)
def test_bad_vectors_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_vector(saved(tmp_path, text), ("a", "b", "c"))


@pytest.mark.parametrize(
    ("symmetry", "count"), [("general", 9), ("symmetric", 6), ("skew-symmetric", 3)]
)
def test_an_array_that_lacks_an_entry_is_cut_short(tmp_path, symmetry, count):
    banner = f"%%MatrixMarket matrix array real {symmetry}\n3 3\n"
    (tmp_path / "cut").write_text(banner + "1\n" * (count - 1) + "\n\n")
    with pytest.raises(InputError, match=f"cut short.*claims {count} entries"):
        read_precision(tmp_path / "cut")


@pytest.mark.parametrize("names", [[b"heater", "α".encode()], ["heater ", " α"]])
def test_stored_names_are_those_that_csv_would_give(tmp_path, names):
    np.savez(tmp_path / "theta.npz", theta=np.eye(2), nodes=names)
    for source in (tmp_path / "theta.npz", pd.DataFrame(np.eye(2), names, names)):
        assert read_precision(source).nodes == ("heater", "α")


def test_the_fields_of_records_name_the_nodes(tmp_path):
    np.save(tmp_path / "theta.npy", np.array([(2, 1), (1, 3)], [("fan", "f8"), ("pump", "i4")]))
    precision = read_precision(tmp_path / "theta.npy")
    assert (precision.nodes, precision.matrix.toarray().tolist()) == (
        ("fan", "pump"),
        [[2, 1], [1, 3]],
    )
