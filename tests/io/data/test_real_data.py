"""Real sampler output and a real log, through the commands and with no flag to help."""

import json

import numpy as np
import pytest


def result_of(dunes, *arguments):
    result = dunes(*arguments, "--format", "json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def codes_in(graph):
    return {warning["code"] for warning in graph["graph"]["warnings"]}


def test_jags_output_gives_its_path(dunes, real_data):
    folder = real_data / "jags-chain"
    graph = result_of(dunes, "recover", folder / "CODAchain1.txt")
    path = [(f"x[{node}]", f"x[{node + 1}]") for node in range(1, 12)]
    assert [(edge["source"], edge["target"]) for edge in graph["edges"]] == path
    truth = [0.8 / 2.14] * 10 + [0.8 / np.sqrt(2.14 * 1.5)]
    found = [edge["partial_correlation"] for edge in graph["edges"]]
    np.testing.assert_allclose(found, truth, atol=0.04)
    assert not codes_in(graph)
    told = result_of(
        dunes, "recover", folder / "CODAchain1.txt", "--order", folder / "samplers.txt"
    )
    assert told["edges"] == graph["edges"]


def test_jags_output_in_the_wrong_order_warns(dunes, real_data):
    result = dunes("recover", real_data / "jags-chain" / "CODAchain1.txt", "--order", "file")
    assert (result.exit_code, "--order" in result.stderr) == (0, True)


@pytest.mark.parametrize(
    ("name", "nodes", "updates", "codes"),
    [
        ("coda-regression/CODAchain1.txt", 2, 9998, {"two_variables"}),
        ("logs/openxc-trace-shorter.json", 10, 943, {"backward_times", "tied_times"}),
    ],
)
def test_other_data_are_described_and_doubted(dunes, real_data, name, nodes, updates, codes):
    inspection = result_of(dunes, "inspect", real_data / name)
    assert (len(inspection["nodes"]), inspection["updates"]) == (nodes, updates)
    assert codes <= codes_in(result_of(dunes, "recover", real_data / name))


def test_every_openxc_row_is_accounted_for(dunes, real_data):
    path = real_data / "logs" / "openxc-trace-shorter.json"
    inspection = result_of(dunes, "inspect", path)
    facts = inspection["provenance"]["reading"]
    initial = 8  # the two other signals are first seen late
    rows = len(path.read_text().splitlines())
    assert inspection["updates"] + facts["readings_before_start"] + initial == facts["rows"] == rows
