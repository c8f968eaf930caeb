"""Real tables against their known networks. docs/real-data.md says where to get them."""

import pytest

from dunes_cli import evaluate, recover


@pytest.mark.parametrize(
    ("table", "network", "flags", "least_f1"),
    [
        ("danube_floods.csv", "danube", {"transform": "rank"}, 0.80),
        ("danube_daily.csv", "danube", {"transform": "rank", "kappa": 0.3}, 0.80),
        ("netsim6.csv", "netsim6", {}, 0.95),
        ("netsim4.csv", "netsim4", {"fdr": 0.1}, 0.75),
    ],
)
def test_the_known_network_is_mostly_found(real_data, table, network, flags, least_f1):
    folder = real_data / "tables"
    recovery = recover(folder / table, **flags)
    assert evaluate(recovery, truth=folder / f"{network}_edges.csv").f1 >= least_f1
