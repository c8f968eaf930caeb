import numpy as np
import pytest

from dunes_cli import simulate
from dunes_cli.core.model import families
from tests import reference
from tests.core.statistics.trial_setting import evidence_on, true_pairs


def unaligned_blocks(trajectory, i, tested, j):
    """(x, y) for every i,i,j,i on the Ā-clock that starts after the last one ended."""
    ticks, blocks, t = list(reference.trace(trajectory, {i, *tested})), [], 0
    while t + 4 <= len(ticks):
        labels, (first, second, third, fourth) = zip(*ticks[t : t + 4], strict=True)
        if labels == (i, i, j, i):
            blocks.append((third[j] - second[j], fourth[i] - first[i]))
            t += 3
        t += 1
    return np.array(blocks)


@pytest.mark.parametrize("seed", range(2))
def test_t_is_the_papers_statistic_on_blocks_wherever_they_start(seed):
    precision = families.tree(6, kappa=0.4, seed=seed)
    trajectory, graph = simulate(precision, 12_000, seed=seed), true_pairs(precision)
    pairs, evidence, beta = evidence_on("au", trajectory, graph)
    for slot, (i, j) in enumerate(zip(pairs.node, pairs.probe, strict=True)):
        x, y = unaligned_blocks(trajectory, i, {*graph.probe[graph.node == i], j}, j).T
        drop = (x @ y) ** 2 / (x @ x)
        t = evidence.probes.coefficient[slot] / evidence.probes.error[slot]
        assert evidence.probes.freedom[slot] == len(x) - 1
        assert beta[slot] == pytest.approx(x @ y / (x @ x), rel=1e-9)
        assert t**2 / evidence.probes.freedom[slot] == pytest.approx(
            drop / (y @ y - drop), rel=1e-9
        )
