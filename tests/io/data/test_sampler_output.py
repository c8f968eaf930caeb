import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError, read_trajectory, recover
from tests.io.data.samples import codes, contents, read_saved, updates

NAMES = [f"x[{node},1]" for node in range(1, 7)]
SHUFFLED = [2, 5, 0, 3, 1, 4]


def gibbs_sweeps(order, count=1500):
    """A fixed-order sampler on a path with partial correlations of 0.45."""
    rng = np.random.default_rng(0)
    state, rows = np.zeros(len(order) + 1), []  # the spare zero stands beyond both ends
    for _ in range(count):
        for node in order:
            state[node] = 0.45 * (state[node - 1] + state[node + 1]) + rng.normal()
        rows.append(state[:-1].copy())
    return pd.DataFrame(rows, columns=NAMES)


def save_coda(folder, table, thin=1, chain="CODAchain1.txt", index="CODAindex.txt"):
    rows = len(table)
    lines = [f"{1 + thin * i}  {value}\n" for name in table for i, value in enumerate(table[name])]
    (folder / chain).write_text("".join(lines))
    spans = [f"{name} {i * rows + 1} {(i + 1) * rows}\n" for i, name in enumerate(table)]
    (folder / index).write_text("".join(spans))
    return folder / chain


@pytest.fixture
def small():
    return pd.DataFrame({"a": [0.5, 1.5, 2.5], "b[1,2]": [3.5, 4.5, 5.5], "c": [6.5, 7.5, 8.5]})


@pytest.mark.parametrize(("order", "name"), [(range(6), "file"), (range(5, -1, -1), "reverse")])
def test_auto_finds_the_order(tmp_path, order, name):
    table = gibbs_sweeps(order)
    read = read_saved(tmp_path, table.to_csv(), sweeps=True)
    assert (read.provenance["reading"]["sweep_order"], codes(read)) == (name, [])
    assert read.labels[:6].tolist() == list(order)
    assert contents(read_trajectory(save_coda(tmp_path, table))) == contents(read)


def test_auto_warns_when_neither_order_fits(tmp_path):
    chain = save_coda(tmp_path, gibbs_sweeps(SHUFFLED))
    assert codes(read_trajectory(chain)) == ["sweep_order"]
    (tmp_path / "order.txt").write_text("\n".join(NAMES[node] for node in SHUFFLED))
    recovery = recover(read_trajectory(chain, order=tmp_path / "order.txt"))
    assert (len(recovery.edges), codes(recovery)) == (5, [])


def test_auto_says_when_it_cannot_tell(tmp_path, small):
    assert codes(read_trajectory(save_coda(tmp_path, small))) == ["sweep_order"]


@pytest.mark.parametrize(
    "text",
    [
        "c\r\na\r\n\r\nb[1,2]\r\n",
        "c, a, b[1,2]",
        '"c" "a" "b[1,2]"',
        "1\tbugs::Normal\tc\n2\tbugs::Normal\ta\n3\tbase::Slice\tb[1,2]\n",
    ],
)
def test_an_order_file_is_followed(tmp_path, small, text):
    (tmp_path / "order").write_text(text)
    read = read_trajectory(save_coda(tmp_path, small), order=tmp_path / "order")
    assert updates(read)[:3] == [("c", 7.5), ("a", 1.5), ("b[1,2]", 4.5)]
    assert not read.warnings


def test_a_samplers_file_that_differs_from_the_monitors_warns(tmp_path, small):
    (tmp_path / "order").write_text("1\tglm::Block\tc\n1\tglm::Block\ta\n2\tbugs::Gamma\ttau\n")
    read = read_trajectory(save_coda(tmp_path, small), order=tmp_path / "order")
    assert (read.nodes, codes(read)) == (("a", "c"), ["samplers"] * 3)


@pytest.mark.parametrize(
    ("order", "message"),
    [("a,c", "lacks: b"), ("a,c,d", "not saved: d"), ("a,a,c", "repeats: a"), ("back", "no file")],
)
def test_a_wrong_list_is_refused(tmp_path, small, order, message):
    with pytest.raises(InputError, match=message):
        read_trajectory(save_coda(tmp_path, small), order=order)


@pytest.mark.parametrize(
    ("chain", "index"),
    [
        ("run_chain2.txt", "run_index.txt"),
        ("coda1.txt", "codaIndex.txt"),
        ("m1.out", "m1.ind"),
        ("CODAchain_run.txt", "CODAindex_run.txt"),
    ],
)
def test_the_index_is_found_beside_the_chain(tmp_path, small, chain, index):
    path = save_coda(tmp_path, small.assign(deviance=1.5), chain=chain, index=index)
    assert read_trajectory(path, order="file").nodes == tuple(small)


def test_the_longest_stem_or_a_flag_chooses_the_index(tmp_path, small):
    other = small.set_axis(["u", "v", "w"], axis=1)
    save_coda(tmp_path, other, chain="model1.txt", index="modelIndex.txt")
    chain = save_coda(tmp_path, small, chain="model21.txt", index="model2Index.txt")
    assert read_trajectory(chain, order="file").nodes == tuple(small)
    given = read_trajectory(chain, order="file", index=tmp_path / "modelIndex.txt")
    assert given.nodes == tuple(other)


def test_a_vector_that_jags_lists_whole_is_kept_with_a_warning(tmp_path, small):
    (tmp_path / "order").write_text("1\tbugs::Normal\tc\n2\tbugs::ConjugateMNormal\tb\n")
    chain = save_coda(tmp_path, small.set_axis(["b[1]", "b[2]", "c"], axis=1))
    read = read_trajectory(chain, order=tmp_path / "order")
    assert updates(read)[:3] == [("c", 7.5), ("b[1]", 1.5), ("b[2]", 4.5)]
    assert read.warnings[0].message.startswith("Drawn in blocks, not one at a time: b[1], b[2].")


def test_a_deviance_that_was_monitored_late_is_no_obstacle(tmp_path, small):
    chain, index = save_coda(tmp_path, small), tmp_path / "CODAindex.txt"
    chain.write_text(chain.read_text() + "3  9.5\n")
    index.write_text(index.read_text() + "deviance 10 10\n")
    assert read_trajectory(chain, order="file").nodes == tuple(small)


def test_thinning_warns(tmp_path, small):
    read = read_trajectory(save_coda(tmp_path, small, thin=10), order="file")
    assert codes(read) == ["skipped_sweeps"]


def test_half_a_pair_is_refused(tmp_path, small):
    chain = save_coda(tmp_path, small)
    with pytest.raises(InputError, match="Name the chain file"):
        read_trajectory(tmp_path / "CODAindex.txt")
    chain.write_text(chain.read_text().removesuffix("3  8.5\n"))
    with pytest.raises(InputError, match=r"8 rows, and CODAindex\.txt lists 9"):
        read_trajectory(chain)
    (tmp_path / "CODAindex.txt").unlink()
    with pytest.raises(InputError, match="no index is beside it"):
        read_trajectory(chain)


def test_an_order_without_sweeps_is_refused(tmp_path, small):
    with pytest.raises(InputError, match="Add `sweeps=True`"):
        read_saved(tmp_path, small.to_csv(), order="file")


def test_a_missing_draw_is_unknown(tmp_path):
    read = read_saved(tmp_path, "a,b\n1,2\nNA,3\n4,5\n", sweeps=True, order="reverse")
    assert updates(read) == [("b", 3), ("a", None), ("b", 5), ("a", 4)]


def test_a_clock_is_no_variable_but_a_slow_descent_is(tmp_path):
    table = gibbs_sweeps(range(6), 50)
    timed = table.assign(elapsed=table.index * 0.3).to_csv()
    assert read_saved(tmp_path, timed, sweeps=True, order="file").nodes == tuple(NAMES)
    falling = table.sub(100.0 * table.index, axis=0).to_csv()
    assert read_saved(tmp_path, falling, sweeps=True, order="file").nodes == tuple(NAMES)


def test_draws_that_repeat_warn(tmp_path):
    table = gibbs_sweeps(range(6), 50).assign(fixed=1.5)
    assert not codes(read_saved(tmp_path, table.to_csv(), sweeps=True, order="file"))
    table[NAMES[2]] = table[NAMES[2]].to_numpy()[table.index // 2]
    read = read_saved(tmp_path, table.to_csv(), sweeps=True, order="file")
    assert codes(read) == ["repeated_draws"]


def test_a_lone_pair_warns_until_the_samplers_vouch_for_it(tmp_path, small):
    chain = save_coda(tmp_path, small[["a", "c"]])
    assert codes(read_trajectory(chain, order="file")) == ["two_variables"]
    (tmp_path / "samplers").write_text("1\tbugs::Normal\tc\n2\tbugs::Normal\ta\n")
    assert not codes(read_trajectory(chain, order=tmp_path / "samplers"))


def test_sweeps_have_no_label_column(tmp_path, small):
    with pytest.raises(InputError, match="Leave out `sweeps=True`"):
        read_saved(tmp_path, small.to_csv(), sweeps=True, label_column="a")
