"""Excel, SPSS, Stata, R, MATLAB and NetCDF give the table that was saved."""

import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
import xarray
from scipy.io import savemat

from dunes_cli import InputError
from dunes_cli.core import extras
from dunes_cli.io import limits
from tests.io.data.ring import NODES, holds, positions, read, ring_log, ring_sweeps
from tests.io.data.samples import codes

TABLE = ring_sweeps(120, thin=5)
LOG = ring_log(300)
ANSWERS = np.arange(120.0) * 7 % 5 + 1


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


def to_excel(path, **sheets):
    with path.open("wb") as file, pd.ExcelWriter(file, "openpyxl") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)


def to_mat_7_3(path, **matrices):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update({name: matrix.T for name, matrix in matrices.items()})
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def to_netcdf(path, variables, group="posterior", **more):
    xarray.Dataset(variables, **more).to_netcdf(path, "a", group=group, engine="h5netcdf")


def by_chain(frame):
    return {name: (("chain", "draw"), frame[name].values.reshape(2, -1)) for name in frame}


WRITERS = {
    "Excel": lambda path, frame: to_excel(path, data=frame, blank=pd.DataFrame()),
    "SPSS": lambda path, frame: pyreadstat.write_sav(frame, path),
    "SPSS, packed": lambda path, frame: pyreadstat.write_sav(frame, path, compress=True),
    "Stata 14": lambda path, frame: frame.to_stata(path, write_index=False, version=118),
    "Stata 10": lambda path, frame: frame.to_stata(path, write_index=False, version=114),
    "R": lambda path, frame: rdata.write_rds(path, frame),
    "R, as text": lambda path, frame: rdata.write_rds(path, frame, file_format="ascii"),
    "R's workspace": lambda path, frame: rdata.write_rda(path, {"n": 3, "d": frame}),
    "R's list": lambda path, frame: rdata.write_rds(path, {"n": 3, "d": frame}),
    "NetCDF": lambda path, frame: to_netcdf(path, by_chain(frame)),
    "MATLAB": lambda path, frame: savemat(
        path, {"s": {"x": frame.values}, "nodes": NODES, "rate": 2}, appendmat=False
    ),
}


@pytest.mark.parametrize("form", WRITERS)
def test_a_table_comes_back_with_its_gaps(path, form):
    table = TABLE.mask(TABLE > 2.5)
    WRITERS[form](path, table)
    samples = read(path)
    assert (samples.nodes, codes(samples)) == (NODES, [])
    assert np.array_equal(samples.values, table, equal_nan=True)


@pytest.mark.parametrize("form", ["Excel", "SPSS", "Stata 14"])
def test_a_log_comes_back_in_order_of_time(path, form):
    WRITERS[form](path, LOG[::-1])
    assert holds(read(path), LOG)


@pytest.mark.parametrize("form", WRITERS)
def test_a_file_that_is_cut_short_is_refused(path, form):
    WRITERS[form](path, TABLE)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match="cut short"):
        read(path)


def test_damage_that_would_crash_the_library_is_refused(path):
    pyreadstat.write_sav(TABLE, path, variable_value_labels={"s0": {1: "one"}})
    data = bytearray(path.read_bytes())
    data[180] = 8  # the first variable claims to be text, and its labels are for numbers
    path.write_bytes(data)
    with pytest.raises(InputError, match="corrupt"):
        read(path)


@pytest.mark.parametrize("form", ["Excel", "SPSS", "Stata 10", "R", "NetCDF"])
def test_without_the_extra_the_format_and_the_command_are_named(path, form, monkeypatch):
    WRITERS[form](path, TABLE)
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=rf"{form.split()[0]} files .* pip install '.\[formats]'"):
        read(path)


SEVERAL = {
    "Excel": lambda path: to_excel(path, a=-TABLE, b=TABLE),
    "R": lambda path: rdata.write_rda(path, {"a": -TABLE, "b": TABLE.values}),
    "MATLAB": lambda path: savemat(path, {"a": -TABLE.values, "b": TABLE.values}, False),
    "MATLAB 7.3": lambda path: to_mat_7_3(path, a=-TABLE.values, b=TABLE.values),
}


@pytest.mark.parametrize("form", SEVERAL)
def test_sheet_chooses_among_several(path, form):
    SEVERAL[form](path)
    assert np.array_equal(read(path, sheet="b").values, TABLE)
    for sheet in (None, "c"):
        with pytest.raises(InputError, match=r"a, b\. Name one with `sheet`"):
            read(path, sheet=sheet)


def test_sheet_is_a_flag_and_is_never_ignored(dunes, path):
    SEVERAL["Excel"](path)
    assert dunes("inspect", path, "--sheet", "b").exit_code == 0
    TABLE.to_csv(path)
    for source in (path, TABLE):
        with pytest.raises(InputError, match="`sheet` is for a workbook"):
            read(source, sheet="b")


def test_vectors_of_matlab_are_a_log(path):
    vectors = {
        "t": LOG.index.values * 0.5,
        "node": positions(LOG).values,
        "value": LOG.value.values,
    }
    savemat(path, vectors, appendmat=False)
    assert holds(read(path), LOG, range(8))


def test_declared_codes_are_missing_and_a_scale_keeps_its_numbers(path):
    table = TABLE.assign(s0=np.r_[9, 8, 7, ANSWERS[3:]], s1=1.0 + (TABLE.s1 < 0))
    labels = {"s0": {1: "never", 5: "always", 7: "Refused"}, "s1": {1: "yes", 2: "no"}}
    declared = {"s0": [{"lo": 8, "hi": 9}]}
    pyreadstat.write_sav(table, path, variable_value_labels=labels, missing_ranges=declared)
    values = read(path, missing="refused").values
    assert np.array_equal(values[:, 0], np.r_[[np.nan] * 3, ANSWERS[3:]], equal_nan=True)
    assert np.array_equal(values[:, 1], TABLE.s1 >= 0)


def test_statas_lettered_codes_are_missing(path):
    table = TABLE.assign(s0=["a", *TABLE.s0[1:]])
    pyreadstat.write_dta(table, path, missing_user_values={"s0": ["a"]})
    assert np.argwhere(np.isnan(read(path).values)).tolist() == [[0, 0]]


@pytest.mark.parametrize("form", ["Stata 14", "R"])
def test_the_labels_of_codes_name_the_nodes(path, form):
    WRITERS[form](path, LOG.assign(time=LOG.index * 0.5, node=LOG.node.astype("category")))
    assert holds(read(path), LOG)


def test_arviz_gives_chains_and_elements_without_the_warm_up(path):
    draws = TABLE.values.reshape(2, 60, 8)
    variables = {
        "mu": (("draw", "chain"), draws[..., 0].T),
        "b": (("chain", "draw", "school"), draws[..., 1:4]),
        "m": (("chain", "draw", "i", "j"), draws[..., 4:].reshape(2, 60, 2, 2)),
    }
    to_netcdf(path, by_chain(TABLE), "warmup_posterior")
    with pytest.raises(InputError, match="no group `posterior`"):
        read(path)
    to_netcdf(path, variables, coords={"school": ["A", "é", "C"]})
    samples = read(path)
    assert samples.nodes == ("mu", "b[A]", "b[é]", "b[C]", "m[0,0]", "m[0,1]", "m[1,0]", "m[1,1]")
    assert np.array_equal(samples.values, TABLE)
    assert samples.starts.tolist() == [0, 60]


def test_a_link_to_another_file_is_not_followed(path, tmp_path):
    to_netcdf(tmp_path / "other", by_chain(TABLE))
    with h5py.File(path, "w") as file:
        file["posterior"] = h5py.ExternalLink(tmp_path / "other", "posterior")
    with pytest.raises(InputError, match="no group `posterior`"):
        read(path)


def test_a_far_cell_is_refused_unless_it_is_empty(path):
    book = openpyxl.Workbook()
    for row in [NODES, *TABLE.values.tolist()]:
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0"
    book.save(path)
    assert np.array_equal(read(path).values, TABLE)
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="the limit is 50,000,000"):
        read(path)


def test_what_unpacks_past_the_limit_is_refused(path, monkeypatch):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 1 << 20)
    WRITERS["Excel"](path, TABLE)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", b" " * (16 << 20))
    with pytest.raises(InputError, match="unpacks to more than"):
        read(path)
    with h5py.File(path, "w") as file:
        file.create_dataset("posterior/x", (4, 10**9), float)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(path)


def test_the_levels_of_a_pandas_column_are_joined(path):
    wide = LOG.pivot(index="time", columns="node", values=["value"])
    for frame in (wide, wide.reset_index()):
        frame.to_parquet(path)
        assert holds(read(path), LOG, [f"value.{node}" for node in NODES])


def test_half_precision_is_read(path):
    log = LOG.astype({"value": np.float16})
    log.to_parquet(path)
    assert holds(read(path), log)
