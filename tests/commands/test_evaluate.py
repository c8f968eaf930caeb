import json
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.recoveries import validate

TRUE = "source,target\n0,1\n1,2\n2,3\n"
WRONG = "source,target,partial_correlation\n0,1,0.4\n1,2,-0.3\n0,3,-0.06\n"


@pytest.fixture
def evaluate(dunes):
    weights = np.diag([-0.4, 0.3, -0.05], 1)
    np.save("theta.npy", np.eye(4) + weights + weights.T)
    return lambda graph, *flags: dunes(
        "evaluate", "-", "--precision", "theta.npy", *flags, stdin=graph
    )


def test_json_goes_to_a_pipe(evaluate):
    result = evaluate(WRONG)
    assert (result.exit_code, result.stderr) == (0, "")
    assert json.loads(result.stdout) == {
        "exact": False,
        "true_positives": 2,
        "false_positives": 1,
        "false_negatives": 1,
        "precision": 2 / 3,
        "recall": 2 / 3,
        "f1": 2 / 3,
        "false_edges": [{"source": 0, "target": 3, "strength": 0.06}],
        "missed_edges": [{"source": 2, "target": 3, "strength": 0.05}],
        "min_strength": 0,
        "ignored": 0,
        "warnings": [],
    }


@pytest.mark.parametrize("graph", [TRUE, WRONG, "source,target\n", "0 3 1\n0 1 0\n"])
def test_json_follows_its_schema(evaluate, graph):
    validate(json.loads(evaluate(graph).stdout), "evaluation")


def test_the_table_names_the_wrong_edges(evaluate):
    lines = [line.split() for line in evaluate(WRONG, "--format", "table").stdout.splitlines()]
    assert " ".join(lines[0]) == "Not exact: 1 false edge and 1 missed edge."
    assert ["2", "1", "1", "0.667", "0.667", "0.667"] in lines
    assert lines[lines.index(["False", "edges"]) + 2] == ["0", "3", "0.0600"]
    assert lines[lines.index(["Missed", "edges"]) + 2] == ["2", "3", "0.0500"]


def test_require_exact_sets_the_exit_code_and_still_reports(evaluate):
    assert evaluate(TRUE, "--require-exact").exit_code == 0
    result = evaluate(WRONG, "--require-exact")
    assert (result.exit_code, json.loads(result.stdout)["exact"]) == (1, False)
    assert evaluate("0 1\n1 2\n", "--require-exact", "--min-strength", 0.1).exit_code == 0


def test_a_closed_pipe_does_not_hide_a_difference(evaluate, shell):
    Path("wrong.csv").write_text(WRONG)
    result = shell("dunes evaluate wrong.csv --precision theta.npy --require-exact | true")
    assert (result.returncode, result.stderr) == (1, "")


@pytest.mark.parametrize(
    ("graph", "flags", "message"),
    [
        ("", (), "standard input: It is empty"),
        ("source,target,partial_corr", (), "cut short"),
        ("0 1\n1 9\n", (), "standard input: The graph's nodes are not the matrix's"),
        (TRUE, ("--precision", "-"), "cannot both"),
        ("", ("--plot", "errors.jpg"), ".png, .svg or .pdf"),
        ("", ("--plot", "nowhere/errors.png"), "does not exist"),
    ],
)
def test_bad_input_gets_one_message_and_no_result(evaluate, graph, flags, message):
    result = evaluate(graph, "--require-exact", "--plot", "errors.png", *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1
    assert not list(Path().glob("errors*"))


def test_a_warning_outlasts_quiet(evaluate):
    assert "weight 0" in evaluate("0 3 1\n0 1 0\n", "--quiet").stderr


def test_the_plot_is_written(evaluate):
    assert evaluate(WRONG, "--plot", "errors.svg").exit_code == 0
    assert "Missed (1)" in Path("errors.svg").read_text()


def test_a_missing_extra_is_reported_before_the_graph_is_read(evaluate, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = evaluate("", "--plot", "errors.png")
    assert result.exit_code == 2
    assert "pip install '.[plot]'" in result.stderr


def test_arrows_against_a_true_graph(dunes):
    Path("truth.txt").write_text("a -> b\nb -> c\n")
    call = ("evaluate", "-", "--truth", "truth.txt", "--require-exact")
    assert dunes(*call, stdin="b -> c\na -> b\n").exit_code == 0
    result = dunes(*call, stdin="a -> b\nc -> b\n")
    validate(document := json.loads(result.stdout), "evaluation")
    assert (result.exit_code, result.stderr, document["directed"], document["f1"]) == (
        1,
        "",
        True,
        0.5,
    )
    table = dunes(*call, "--format", "table", stdin="a -> b\nc -> b\n").stdout
    assert "1 false arrow and 1 missed arrow.\nReversed, and so both false and missed: 1" in table


@pytest.mark.parametrize("graph", ["b -> a\n", "from,to\nb,a\n"])
def test_it_says_when_it_ignored_direction(dunes, graph):
    Path("graph.txt").write_text(graph)
    result = dunes("evaluate", "graph.txt", "--truth", "-", stdin="source,target\na,b\n")
    assert json.loads(result.stdout)["exact"]
    assert "direction was ignored" in result.stderr.lower()


def test_the_nodes_of_the_graph_help_to_read_a_piped_truth(dunes):
    Path("graph.csv").write_text(",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n")
    result = dunes("evaluate", "graph.csv", "--truth", "-", stdin="left,right\na,b\n")
    assert json.loads(result.stdout)["exact"]
    assert "In the truth: The first row (left, right) was taken for a header" in result.stderr
