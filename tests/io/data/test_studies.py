"""Surveys, diaries, gene tables and prices: what is no node is left out, and doubts are voiced."""

import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError, recover
from dunes_cli.core.errors import DOUBTFUL_READINGS
from tests.io.data.ring import EDGES, NODES, holds, read, read_csv, ring_log, ring_sweeps
from tests.io.data.samples import codes
from tests.io.data.test_sample_tables import ROW, TABLE, is_table

RNG = np.random.default_rng(0)
ANSWERS = pd.DataFrame(np.digitize(TABLE, [-1.5, -0.5, 0.5, 1.5]) + 1.0, columns=NODES)
WORDS = ["None", "Rarely", "Sometimes", "Often", "Always"]
PEOPLE = TABLE + RNG.normal(0, 1.5, (100, 8))[ROW // 6]
PRICES = (100 * np.exp(TABLE.cumsum() / 50)).round(4)


def before(table, **columns):
    return pd.concat([pd.DataFrame(columns), table], axis=1)


def doubt(samples):
    (warning,) = samples.warnings
    assert warning.code in DOUBTFUL_READINGS
    return warning.message


@pytest.mark.parametrize("person", ["subject", "id", "Proband"])
@pytest.mark.parametrize("visit", ["session", "wave"])
@pytest.mark.parametrize("by_visit", [False, True])
def test_each_person_of_a_panel_is_a_run(person, visit, by_visit):
    frame = before(PEOPLE, **{person: ROW // 6 + 101, visit: ROW % 6 + 1})
    samples = read(frame.sort_values([visit, person], ignore_index=True) if by_visit else frame)
    assert is_table(samples, PEOPLE)
    assert (samples.starts.tolist(), codes(samples)) == ([*range(0, 600, 6)], [])


def test_visits_on_dates_of_their_own_make_a_panel():
    days = pd.to_timedelta(RNG.integers(900, size=100)[ROW // 6] + 30 * (ROW % 6), "D")
    samples = read(before(PEOPLE, mrn=7000 + ROW // 6, seen=pd.Timestamp("2020-01-01") + days))
    assert is_table(samples, PEOPLE)
    assert (len(samples.starts), codes(samples)) == (100, [])


@pytest.mark.parametrize("visit", ["session", "wave"])
def test_a_panel_in_long_form_keeps_its_people(visit):
    frame = before(PEOPLE, subject=ROW // 6, **{visit: ROW % 6})
    samples = read(frame.melt(["subject", visit], var_name="item"))
    assert is_table(samples, PEOPLE)
    assert (len(samples.starts), codes(samples)) == (100, [])


@pytest.mark.parametrize("visits", [2, 3])
@pytest.mark.parametrize("name", [int, "P{:03}".format])
def test_a_short_panel_with_gaps_needs_no_known_name(visits, name):
    kept = (visits > ROW % 6) & (ROW % 35 != 1)
    frame = before(PEOPLE, Proband=[*map(name, ROW // 6)], Messung=ROW % 6 + 1)[kept]
    samples = read(frame.reset_index(drop=True))
    assert is_table(samples, PEOPLE[kept])
    assert len(samples.starts) == 100


@pytest.mark.parametrize(
    ("above", "heading", "below"),
    [
        ("# Constructed from biom file\n", "#OTU ID", ""),
        ("#1.2\n8\t39\n", "Name", ""),
        (
            "!Series_title\tx\n!Sample_type" + "\tRNA" * 40 + "\n!series_matrix_table_begin\n",
            "ID_REF",
            "!series_matrix_table_end\n",
        ),
    ],
    ids=["BIOM", "GCT", "GEO"],
)
def test_the_lines_around_a_table_of_genes_are_passed_over(tmp_path, above, heading, below):
    text = TABLE[:40].T.add_prefix("p").rename_axis(heading).to_csv(sep="\t")
    assert is_table(read_csv(tmp_path, above + text + below, transpose=True), TABLE[:40])


@pytest.mark.parametrize(("day", "beep"), [("day", "beep"), ("Tag", "Messung")])
def test_the_counters_of_a_diary_are_its_clock_and_show_the_nights(day, beep):
    samples = read(before(TABLE, id=ROW // 60, **{day: ROW // 6 % 10 + 1, beep: ROW % 6 + 1}))
    assert is_table(samples)
    gaps = np.diff(samples.clock.times()[:60])
    assert np.flatnonzero(gaps > 2 * gaps.min()).tolist() == [*range(5, 59, 6)]


@pytest.mark.parametrize(
    "table",
    [
        TABLE.assign(s0=RNG.uniform(18, 80, 600)).sort_values("s0"),
        TABLE.assign(s7=np.exp(TABLE.s7)).sort_values("s7", ascending=False),
        TABLE.assign(s0=(10 * TABLE.s0).round()).sort_values("s0"),
        ANSWERS.sort_values(["s0", "s1"]),
    ],
    ids=["even", "skewed", "whole", "by two columns"],
)
def test_a_sorted_table_is_read_as_it_is(table):
    samples = read(table.reset_index(drop=True))
    assert is_table(samples, table)
    assert (len(samples.starts), codes(samples)) == (1, [])


def test_a_survey_tools_records_are_left_out(tmp_path):
    ends = pd.Timestamp("2025-03-01") + pd.to_timedelta(ROW, "h")
    took, ids = RNG.integers(60, 9000, 600), [f"R_{row}" for row in ROW]
    records = {"StartDate": ends - pd.to_timedelta(took, "s"), "EndDate": ends, "Progress": 100}
    frame = before(ANSWERS, **records, **{"Duration (in seconds)": took}, ResponseId=ids)
    questions = ",".join(f"About {name}" for name in frame)
    text = frame.to_csv(index=False).replace("\n", f"\n{questions}\n", 1)
    samples = read_csv(tmp_path, text)
    assert is_table(samples, ANSWERS)
    assert not codes(samples)
    assert "Duration (in seconds)" in read_csv(tmp_path, text, given="Dur*").covariates


def test_a_surveys_id_that_recurs_names_people():
    waves = [f"visit_{row % 6}" for row in ROW]
    frame = before(PEOPLE, record_id=ROW // 6, redcap_event_name=waves, mood_complete=2)
    assert read(frame).starts.tolist() == [*range(0, 600, 6)]


def test_answers_may_be_called_like_bookkeeping():
    names = ["case", "patient", "time", "status", "value", "id", "trial", "label"]
    table = TABLE.gt(TABLE.median()).set_axis(names, axis=1)
    assert is_table(read(table.map({True: "yes", False: "no"}.get)), table)
    assert is_table(read(table.astype(int)), table)


def test_none_is_an_answer_beside_mild_and_severe():
    with pytest.raises(InputError, match="`levels`"):
        read(ANSWERS.map(lambda answer: ["None", "Mild", "Severe"][int(answer) // 2]))


def test_words_of_a_scale_need_their_levels(tmp_path):
    numbers = ANSWERS.assign(age=RNG.integers(18, 70, 600), s7=ANSWERS.s7.clip(1, 3))
    frame = numbers.replace({"s7": {1: "None", 2: "Some", 3: "Always"}})
    frame = frame.replace({node: dict(enumerate(WORDS, 1)) for node in NODES[:7]})
    with pytest.raises(InputError, match="`levels`"):
        read_csv(tmp_path, frame)
    assert is_table(read_csv(tmp_path, frame, levels=[WORDS, "none,some,always"]), numbers)
    with pytest.raises(InputError, match="No column holds the `levels` low, high"):
        read(frame, levels="low,high")


@pytest.mark.parametrize("code", [9, -1, 7])
def test_a_code_beside_a_scale_is_named(code):
    gaps = RNG.random(ANSWERS.shape) < 0.03
    assert f"`missing={code}`" in doubt(read(ANSWERS.mask(gaps, code)))
    assert is_table(read(ANSWERS.mask(gaps, code), missing=code), ANSWERS.mask(gaps))
    assert not codes(read(ANSWERS.mask(gaps, code), missing="none"))


def test_counts_and_plain_answers_raise_no_doubt():
    counts = pd.DataFrame(RNG.poisson(RNG.uniform(0.2, 4, 200), (300, 200))).add_prefix("c")
    assert not codes(read(counts)) + codes(read(ANSWERS))


def test_sum_scores_are_set_aside():
    parts = ANSWERS.iloc[:, :3].sum(axis=1) + 6 - ANSWERS.s3
    frame = before(ANSWERS, mean=ANSWERS.mean(axis=1).round(2)).assign(part=parts)
    samples = read(frame)
    assert is_table(samples, ANSWERS)
    assert "mean, part" in samples.warnings[0].message
    assert len(read(TABLE.assign(mix=TABLE.s0 + 2 * TABLE.s1)).nodes) == 9


@pytest.mark.parametrize(("heading", "spread"), [("gene", 0), ("", 2)])
def test_variables_in_rows_need_transposing(tmp_path, heading, spread):
    table = (TABLE[:40] + spread * np.arange(8)).round(3)
    text = table.T.add_prefix("p").rename_axis(heading).to_csv()
    assert "`transpose=True`" in doubt(read_csv(tmp_path, text))
    assert is_table(read_csv(tmp_path, text, transpose=True), table)
    assert np.array_equal(read(table.values.T, transpose=True).values, table)
    assert not codes(read_csv(tmp_path, table.set_axis([f"p{k}" for k in range(40)]).to_csv()))


def test_shares_need_log_ratios():
    shares = np.exp(TABLE).div(np.exp(TABLE).sum(axis=1), axis=0).assign(age=TABLE.s0 + 40)
    assert 'transform="clr"' in doubt(read(shares))
    ratios = read(shares, transform="clr", given="age")
    assert np.allclose(ratios.values[:, :8], TABLE.sub(TABLE.mean(axis=1), axis=0))
    assert np.array_equal(ratios.values[:, 8], shares.age)
    assert not codes(ratios)
    counts = np.exp(TABLE + 1).round()
    assert np.allclose(*(read(k * counts, transform="clr").values for k in (1, 7)))


def test_prices_need_differences_of_logarithms():
    assert 'transform="log,diff"' in doubt(read(PRICES))
    returns = read(PRICES.assign(run=ROW // 300), transform="log,diff")
    assert np.allclose(50 * returns.values, TABLE.drop([0, 300]), atol=1e-2)
    assert (returns.starts.tolist(), codes(returns)) == ([0, 299], [])
    with pytest.raises(InputError, match="single updates"):
        read(ring_log(100), transform="diff")


def test_header_rows_that_repeat_are_joined(tmp_path):
    days = pd.date_range("2020-01-01", periods=600, name="Date")
    frame = pd.concat({"Close": TABLE, "Open": -TABLE}, axis=1, names=["Price", "Ticker"])
    samples = read_csv(tmp_path, frame.set_axis(days).to_csv(), only="Close.*")
    assert is_table(samples, TABLE.add_prefix("Close."))
    assert samples.clock.spell(samples.clock.times()[1]) == "2020-01-02T00:00:00"


LOG = ring_log(200)
PLAIN = LOG.to_csv(index=False)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", "\n,,V\n", 1),
        PLAIN.replace("\n", "\nUTC,-,V\n", 1),
        LOG.set_axis(["Zeit", "Ort", "Wert"], axis=1).assign(gesendet=LOG.index % 3 > 0),
        PLAIN + "Total,,12.5\n",
        LOG.assign(price=None).to_csv(index=False),
        LOG.set_axis(["Zeit", "Ort", "Wert"], axis=1).assign(Notiz=None).to_csv(index=False),
    ],
    ids=["one unit", "units", "a flag", "a total", "an empty column", "one among unknown names"],
)
def test_rows_and_columns_without_data_are_passed_over(tmp_path, text):
    assert holds(read_csv(tmp_path, text), LOG)


def test_totals_below_a_table_are_no_samples(tmp_path):
    frame = pd.concat([TABLE, TABLE.agg(["sum", "mean"])])
    assert is_table(read_csv(tmp_path, frame.assign(note=None).to_csv()))
    numbered = before(TABLE, no=ROW + 1, name=[f"p{row}" for row in ROW]).to_csv(index=False)
    assert is_table(read_csv(tmp_path, numbered + ",Total (all)" + ",1.5" * 8))


def test_a_frame_may_be_passed_as_data():
    edges = recover(data=ring_sweeps(1500, thin=4)).edges.to_pydict()
    assert {*map(frozenset, zip(edges["source"], edges["target"], strict=True))} == EDGES
    with pytest.raises(InputError, match="once"):
        recover(TABLE, data=TABLE)
