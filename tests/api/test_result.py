"""A result shows itself, draws itself, and lists its nodes."""

import json
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest
from matplotlib.figure import Figure

from dunes_cli import InputError, Recovery, evaluate, recover
from dunes_cli.api.result import node_groups
from dunes_cli.core.errors import Caveat
from tests.conftest import ROOT
from tests.recoveries import path_recovery

LAB = ROOT / "sample_data" / "lab.parquet"


@pytest.fixture(scope="module")
def result():
    return recover(LAB)


def test_the_repr_has_the_summary_and_the_warnings(result):
    assert isinstance(result, Recovery)
    lines = repr(replace(result, warnings=(Caveat("code", "Mind \x1b the gap."),))).splitlines()
    assert lines[0].startswith("Found 11 edges among 10 nodes from 7,000 updates")
    assert lines[-1] == "Warning: Mind \\x1b the gap."


def test_html_shows_users_text_as_text(result):
    named = path_recovery(["<script>", "a&b", *map(str, range(30))])
    warnings = (Caveat("code", "At <img src=x>."),)
    html = replace(
        result, nodes=named.nodes, edges=named.edges[:2], warnings=warnings
    )._repr_html_()
    assert "<script" not in html
    assert "<td>&lt;script&gt;</td><td>a&amp;b</td>" in html
    assert "Warning: At &lt;img src=x&gt;." in html
    assert "11 more" in replace(result, nodes=named.nodes, edges=named.edges)._repr_html_()


def test_it_draws_on_the_given_axes_and_leaves_their_figure_alone(result):
    figure = Figure(figsize=(9, 4))
    left, right = figure.subplots(1, 2)
    assert result.plot(ax=right, groups={"pump": "water"}) is right
    assert {text.get_text() for text in right.texts} == set(result.nodes)
    assert right.get_legend().get_texts()[-1].get_text() == "water"
    assert (figure.get_size_inches().tolist(), len(left.texts)) == ([9, 4], 0)


@pytest.mark.parametrize(
    "text",
    [
        "node,group\na,x\nb,y\n",
        "a,x\nb,y\n",
        "item;scale\na;x\nb;y\n",
        "Group\tnote\tNode\nx\t\ta\ny\tok\tb\nz\t\tdropped\n",
    ],
)
def test_a_table_of_groups(tmp_path, text):
    (tmp_path / "groups").write_text(text)
    assert node_groups(tmp_path / "groups", ("a", "b")) == {"a": "x", "b": "y"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pump,x\nflwo,y\n", "Did you mean 'flow'"),
        ("pump,x\npump,y\n", "two groups"),
        ("pump\n", "one"),
    ],
)
def test_a_wrong_table_of_groups(tmp_path, text, message):
    (tmp_path / "groups").write_text(text)
    with pytest.raises(InputError, match=message):
        node_groups(tmp_path / "groups", ("pump", "flow"))


def test_the_command_writes_the_nodes_and_colours_the_plot(dunes, result, tmp_path):
    (tmp_path / "groups.csv").write_text("node,group\npump,water\n")
    dunes("recover", LAB, "--nodes-out", "n.csv", "--groups", "groups.csv", "--plot", "g.svg")
    written = pd.read_csv("n.csv")
    pd.testing.assert_frame_equal(written, result.node_table.to_pandas())
    assert ">water<" in (tmp_path / "g.svg").read_text()
    dunes("recover", LAB, "--nodes-out", "n.json")
    assert json.loads((tmp_path / "n.json").read_text())["nodes"][0]["node"] == "heater"
    assert "Add --plot" in dunes("recover", LAB, "--groups", "groups.csv").stderr


def test_a_graph_in_the_place_of_the_matrix_names_truth(result):
    with pytest.raises(InputError, match="`truth=`"):
        evaluate(result, nx.path_graph(3))
