"""Tables of samples, in every format and layout, and the options that choose among their cells."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dunes_cli import InputError
from tests.io.data.ring import EDGES, NODES, found_edges, read, read_csv, ring_sweeps
from tests.io.data.samples import codes

TABLE = ring_sweeps(600, thin=4)
ROW = TABLE.index
DENSITY = -(TABLE**2).sum(axis=1) / 2 + 0.35 * (TABLE * np.roll(TABLE, 1, axis=1)).sum(axis=1)


def is_table(samples, table=TABLE):
    same = np.array_equal(samples.values, table.values, equal_nan=True)
    return same and samples.nodes == tuple(table.columns)


WRITERS = {
    "parquet": TABLE.to_parquet,
    "feather": TABLE.to_feather,
    "json": lambda path: TABLE.to_json(path, orient="records"),
    "csv.gz": TABLE.to_csv,
    "tsv": lambda path: TABLE.to_csv(path, sep="\t", decimal=",", encoding="utf-16"),
    "npz": lambda path: np.savez(path, x=TABLE.values, nodes=NODES),
}


@pytest.mark.parametrize("extension", WRITERS)
def test_every_format_gives_the_samples(tmp_path, extension):
    WRITERS[extension](tmp_path / f"table.{extension}")
    assert is_table(read(tmp_path / f"table.{extension}"))


LAYOUTS = {
    "a survey": TABLE.assign(id=ROW + 100, subject=[f"p{row}" for row in ROW], version=3),
    "dated": TABLE.assign(day=pd.date_range("2020-01-01", periods=600)),
    "long, by subject": TABLE.assign(subject=ROW).melt("subject"),
    "long, by id": TABLE.assign(id=ROW).melt("id"),
    "long, by sample": TABLE.assign(sample=[f"p{r}" for r in ROW]).melt("sample", var_name="gene"),
    "Stan": "# model = m\n"
    + TABLE.assign(lp__=DENSITY, stepsize__=0.3).to_csv(index=False).replace("\n", "\n# 1, 1\n", 1),
    "named statistics": TABLE.assign(lp=DENSITY, logprior=-(TABLE.s0**2), iteration=ROW + 1),
    "a density by any name": TABLE.assign(target=DENSITY, draw=ROW),
    "BEAST": TABLE.assign(
        prior=-(TABLE.s0**2), likelihood=DENSITY, posterior=DENSITY - TABLE.s0**2
    ),
    "ArviZ": TABLE.add_prefix("('posterior', '").add_suffix("')").assign(draw=ROW),
    "one column saved as text": TABLE.astype({"s4": str}).to_csv(sep=";", decimal=","),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_the_variables_are_nodes(tmp_path, layout):
    assert is_table(read_csv(tmp_path, LAYOUTS[layout]))


def test_the_variable_that_the_rows_are_sorted_by_is_a_node(tmp_path):
    assert is_table(read_csv(tmp_path, TABLE.sort_values("s0")), TABLE.sort_values("s0"))


@pytest.mark.parametrize(
    ("column", "names", "shift"),
    [("chain", ROW // 50, 0), ("id", ROW // 50, 0), ("cage", ROW // 50, 3), ("cage", None, 3)],
)
def test_groups_of_rows_are_runs(tmp_path, column, names, shift):
    table = TABLE + np.random.default_rng(0).normal(0, shift, (12, 8))[ROW // 50]
    names = [f"c{row // 50}" for row in ROW] if names is None else names
    samples = read_csv(tmp_path, table.assign(**{column: names}))
    assert is_table(samples, table)
    assert samples.starts.tolist() == [*range(0, 600, 50)]


def test_a_missing_cell_keeps_its_row(tmp_path):
    gaps = np.random.default_rng(0).random(TABLE.shape) < 0.05
    assert is_table(read_csv(tmp_path, TABLE.mask(gaps)), TABLE.mask(gaps))
    coded = read_csv(tmp_path, TABLE.mask(gaps, -99))
    assert is_table(coded, TABLE.mask(gaps))
    assert codes(coded) == ["missing_code"]


def test_nodes_are_chosen_by_name_or_glob():
    table = TABLE.set_axis(["x[1]", "x[2]", "x1", *NODES[3:]], axis=1)
    assert read(table, only=["x[*]", "s7"]).nodes == ("x[1]", "x[2]", "s7")
    assert is_table(read(table, drop=["x[1]", "s[3-6]"]), table[["x[2]", "x1", "s7"]])
    with pytest.raises(InputError, match="'y\\*', which fits none of"):
        read(table, drop="y*")


def test_a_burn_in_and_the_transforms():
    assert is_table(read(TABLE, burn_in=100), TABLE[100:])
    assert np.allclose(read(np.exp(TABLE), transform="log").values, TABLE)
    assert np.allclose(read(TABLE**3, transform="rank").values, stats.norm.ppf(TABLE.rank() / 601))


def test_snapshots_with_few_changes_need_the_flag():
    snapshots = TABLE.where(ROW.values[:, np.newaxis] % 8 == np.arange(8)).ffill()[7:]
    assert is_table(read(snapshots, samples=True), snapshots)
    assert read(snapshots).steps == len(snapshots) - 1


def test_samples_give_the_graph_and_say_how_they_were_read(dunes):
    TABLE.to_csv("table.csv")
    result = dunes("recover", "table.csv")
    assert found_edges(result) == EDGES
    assert result.stderr.startswith("Read as samples, one per row.")


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (TABLE.corr().round(3), [], "square, symmetric matrix"),
        (TABLE.cov().where(np.tri(8) > 0), ["--samples"], "square, symmetric matrix"),
        (TABLE, ["--method", "au"], "--method au needs the order"),
        (TABLE, ["--samples", "--sweeps"], "but not both"),
    ],
)
def test_a_refusal_names_its_cause(dunes, table, flags, message):
    table.to_csv("table.csv")
    result = dunes("recover", "table.csv", *flags)
    assert result.exit_code == 2
    assert message in " ".join(result.stderr.split())
