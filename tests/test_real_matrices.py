"""The main job on published matrices and maps, with no flag beyond the length and a seed."""

import numpy as np
import pytest

from dunes_cli import evaluate, read_precision, recover, simulate
from dunes_cli.core.model import families


def spatial_prior(path):
    """R-INLA's graph format: the count, then each node's number, degree and neighbours."""
    count, *words = map(int, path.read_text().split())
    edges = []
    while words:
        node, degree, *words = words
        edges += [(node - 1, neighbour - 1) for neighbour in words[:degree]]
        words = words[degree:]
    return families.laplacian(np.array(edges), range(count), 1e-6)


def recovered(precision, sweeps):
    return recover(simulate(precision, sweeps * len(precision.nodes), seed=1))


@pytest.mark.parametrize(
    ("name", "sweeps", "edges"),
    [
        ("matrices/LFAT5.mtx", 2000, 16),
        ("graphs/scotland.graph", 4000, 132),
        ("graphs/germany.graph", 4000, 1416),
        ("matrices/gr_30_30.mtx", 3000, 3422),
    ],
)
def test_the_graph_is_exact(real_data, name, sweeps, edges):
    precision = (spatial_prior if name.endswith(".graph") else read_precision)(real_data / name)
    recovery = recovered(precision, sweeps)
    assert len(recovery.edges) == edges
    assert evaluate(recovery, precision).exact


def test_a_power_network_gives_its_strong_edges_and_admits_to_weaker_ones(real_data):
    precision = read_precision(real_data / "matrices/494_bus.mtx")
    recovery = recovered(precision, 2000)
    evaluation = evaluate(recovery, precision, min_strength=0.16)
    assert evaluation.false_negatives == 0
    assert evaluation.false_positives == 0
    assert "few_data" in [caveat.code for caveat in recovery.warnings]
