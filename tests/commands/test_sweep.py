import io
import json
from pathlib import Path

import pandas as pd
import pytest

from dunes_cli.core.planning.trials import TrialScore, tabulate
from tests.conftest import ROOT
from tests.recoveries import validate

SWEEP = ("sweep", "--precision", ROOT / "sample_data" / "theta.npy", "--trials", 8, "--seed", 1)


def test_the_rate_of_exact_recovery_rises_with_the_length(dunes):
    table = pd.read_csv(io.StringIO(dunes(*SWEEP, "--steps", "2e4,50,3_000").stdout))
    assert table["steps"].tolist() == [50, 3000, 20_000]
    assert table["exact_rate"].tolist() == [0, 0, 1]
    assert table["mean_recall"][0] == 0 < table["mean_recall"][1] < table["mean_recall"][2] == 1


def test_a_false_discovery_rate_finds_more_in_a_short_run(dunes):
    def swept(*flags):
        dunes(*SWEEP, "--steps", 1500, *flags, "-o", "s.json")
        return json.loads(Path("s.json").read_text())

    strict, lax = swept(), swept("--fdr", 0.1)
    validate(lax, "sweep")
    assert lax["provenance"]["parameters"]["fdr"] == 0.1
    assert lax["lengths"][0]["mean_recall"] > strict["lengths"][0]["mean_recall"] + 0.2
    assert 0.87 < lax["lengths"][0]["mean_precision"] < 1


def test_a_seed_gives_one_table_whatever_the_threads(dunes):
    words = (*SWEEP, "--steps", "2e3,3e3", "--trials", 3)
    one, three = (dunes(*words, "--jobs", jobs).stdout for jobs in (1, 3))
    assert one == three != dunes(*words, "--seed", 2).stdout


def test_every_format_holds_the_same_rows(dunes):
    for name in ("s.json", "s.tsv", "s.parquet"):
        dunes(
            *SWEEP,
            "--steps",
            "4e3",
            "-o",
            name,
            "--trials",
            2,
            *["--plot", "s.svg"] * (name == "s.json"),
        )
    document = json.loads(Path("s.json").read_text())
    validate(document, "sweep")
    for table in (pd.read_csv("s.tsv", sep="\t"), pd.read_parquet("s.parquet")):
        assert table.to_dict("records") == [pytest.approx(document["lengths"][0])]
    assert "<svg" in Path("s.svg").read_text()


@pytest.mark.parametrize(
    "flags", [("--steps", "1e3,,2e3"), ("--steps", "0"), ("--steps", "1e3", "-o", "s.xls")]
)
def test_a_bad_call_is_exit_2(dunes, flags):
    result = dunes(*SWEEP, *flags)
    assert (result.exit_code, result.stdout) == (2, "")


@pytest.mark.parametrize(
    ("successes", "expected"), [(0, [0, 0.1611]), (7, [0.1812, 0.5671]), (20, [0.8389, 1])]
)
def test_the_interval_is_wilsons(successes, expected):
    [row] = tabulate([1], [TrialScore(k < successes, 1, 1) for k in range(20)]).to_pylist()
    assert [row["ci_low"], row["ci_high"]] == pytest.approx(expected, abs=1e-4)
