import io
import logging
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from dunes_cli import evaluate
from dunes_cli.core.model import families
from dunes_cli.report.console import printable
from dunes_cli.report.plots import draw_evaluation, draw_recovery, draw_sweep
from dunes_cli.report.plots.layout import edge_curves, node_places, with_heads, with_room
from dunes_cli.report.plots.names import labels_of
from dunes_cli.report.plots.style import BLUE, FILLS, VERMILION
from tests.recoveries import (
    AWKWARD_NAMES,
    SWEEP,
    directed_recovery,
    lagged_recovery,
    noisy_recovery,
    path_recovery,
    recovery_of,
)


def words(svg):
    return [text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def ink(png, colour):
    pixels = imread(io.BytesIO(png))[..., :3]
    return np.sum(np.abs(pixels - to_rgb(colour)).max(axis=2) < 0.02)


@pytest.mark.parametrize(
    ("format", "magic"), [("png", b"PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_a_picture_depends_on_the_result_alone(format, magic):
    recovery = noisy_recovery(families.regular(10))
    first = draw_recovery(recovery, f"a.{format}")
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        assert draw_recovery(recovery, f"b.{format}") == first
    assert magic in first[:8]
    assert b"CreationDate" not in first


def test_names_are_drawn_as_they_are():
    drawn = words(draw_recovery(path_recovery(AWKWARD_NAMES), "a.svg"))
    assert [name for name in AWKWARD_NAMES if printable(name).strip() not in drawn] == []


def test_a_matrix_view_takes_awkward_names_too():
    recovery = path_recovery([f"$x^${index}" for index in range(200)])
    assert words(draw_recovery(recovery, "a.svg")).count("$x^$0") == 2


def test_a_letter_that_no_font_has_is_spelled_out(caplog):
    with caplog.at_level(logging.INFO, "dunes_cli"):
        assert labels_of(["Москва", "a\U000efffd"], "png").texts == ["Москва", "a\\U000efffd"]
    assert ".svg" in caplog.text


@pytest.mark.parametrize("size", [6, 300])
def test_colour_shows_the_sign_and_ink_the_strength(size):
    def picture(correlation):
        edges = [(i, i + size // 2, correlation) for i in range(size // 2)]
        return draw_recovery(recovery_of(range(size), edges), "a.png")

    weak, strong, negative = picture(0.1), picture(0.8), picture(-0.8)
    assert ink(strong, BLUE) > 1.5 * ink(weak, BLUE)
    assert ink(negative, VERMILION) > 3 * ink(strong, VERMILION)


@pytest.mark.parametrize("size", [1, 2, 500])
def test_an_empty_graph(size):
    assert "Positive (0)" in words(draw_recovery(recovery_of(range(size), []), "a.svg"))


@pytest.mark.parametrize("size", [6, 200])
def test_an_evaluation_counts_each_kind_of_edge(size):
    graph = recovery_of(range(size), [(0, 1, 0.3), (0, 4, 0.1), (0, 5, np.nan)])
    drawn = words(draw_evaluation(evaluate(graph, families.chain(size)), "a.svg"))
    assert {"Found (1)", "False (2)", f"Missed ({size - 2})"} <= set(drawn)


@pytest.mark.parametrize("rows", [1, 3])
def test_a_sweep(rows):
    assert {"Mean recall", "Updates", "2k"} <= set(words(draw_sweep(SWEEP[:rows], "a.svg")))


@pytest.mark.parametrize("family", [families.star, families.tree, families.chain, families.masked])
def test_no_two_nodes_are_drawn_on_each_other(family):
    ends = np.argwhere(np.triu(family(40).matrix.toarray(), 1))
    places = node_places(43, ends, np.ones(len(ends)))
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    assert distances[np.triu_indices(43, 1)].min() > 0.5


def test_an_edge_bends_only_to_pass_a_node():
    places = np.array([(0.0, 0), (50, 0), (100, 0)])
    short, long = edge_curves(places, np.array([(0, 1), (0, 2)]), clearance=8)
    assert not short[:, 1].any()
    assert np.linalg.norm(long - places[1], axis=1).min() >= 8


def test_only_a_crowded_network_is_enlarged_and_only_to_the_page():
    places, ends = np.array([(0.0, 0), (50, 5), (100, 0)]), np.array([(0, 2)])
    assert with_room(places, ends, clearance=4, widest=500).max() == 100
    assert 160 <= with_room(places, ends, clearance=8, widest=500).max() <= 200
    assert with_room(places, ends, clearance=80, widest=500).max() <= 500


def test_an_arrow_ends_in_a_head_short_of_its_target_and_parts_from_its_opposite():
    places, ends = np.array([(0.0, 0), (100, 0)]), np.array([(0, 1), (1, 0)])
    there, back = edge_curves(places, ends, clearance=8)
    assert there[:, 1].max() == -back[:, 1].min() >= 4
    [shaft], [head] = with_heads(edge_curves(places, ends[1:], 8), np.array([10.0]), gap=5)
    np.testing.assert_allclose(head[:, 0], [5, 15, 15])
    np.testing.assert_allclose(shaft[[0, -1], 0], [100, 14])


def test_a_network_of_arrows_has_heads():
    arrows = draw_recovery(directed_recovery("ab", [(0, 1, 0.5)]), "a.svg")
    edges = draw_recovery(recovery_of("ab", [(0, 1, 0.5)]), "a.svg")
    assert (b"PolyCollection" in arrows, b"PolyCollection" in edges) == (True, False)


def test_a_matrix_of_arrows_has_sources_for_rows():
    arrows = [(i, i + 100, -0.9) for i in range(100)]
    pixels = imread(io.BytesIO(draw_recovery(directed_recovery(range(200), arrows), "a.png")))
    square = pixels[:, : len(pixels), :3]
    rows, columns = np.nonzero(np.abs(square - to_rgb(VERMILION)).max(axis=2) < 0.02)
    assert len(rows) > 100
    assert (columns > rows).all()


def test_a_truth_without_strengths_gets_no_scale_of_them():
    recovery, truth = path_recovery("abcde"), nx.path_graph("abcd")
    truth.add_edge("a", "e")
    drawn = words(draw_evaluation(evaluate(recovery, truth=truth), "a.svg"))
    assert "3 of 4 edges found, and 1 false (5 nodes)" in drawn
    assert "Strength" not in drawn
    assert "Strength" in words(draw_evaluation(evaluate(recovery, truth=recovery), "a.svg"))


def test_groups_colour_the_nodes_and_stand_in_the_legend_as_they_are():
    recovery, groups = path_recovery("abcde"), {"a": "_$x^$", "b": "<b>", "c": "<b>"}
    assert {"Group", "_$x^$", "<b>"} <= set(words(draw_recovery(recovery, "a.svg", groups)))
    picture = draw_recovery(recovery, "a.png", groups)
    assert ink(picture, FILLS[1]) > 1.3 * ink(picture, FILLS[0]) > 0 == ink(picture, FILLS[2])


def test_arrows_show_their_lags_and_an_edge_within_a_tick_has_no_head():
    lagged = lagged_recovery("ab", [(0, 1, 0.5, 0), (0, 1, 0.2, 7), (1, 0, 0.2, 4)])
    for svg in (
        draw_recovery(lagged, "a.svg"),
        draw_evaluation(evaluate(lagged, truth=lagged), "a.svg"),
    ):
        assert {"7", "4", "0"} & set(words(svg)) == {"7", "4"}
    assert b"PolyCollection" not in draw_recovery(lagged_recovery("ab", [(0, 1, 0.5, 0)]), "a.svg")
