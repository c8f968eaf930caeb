"""`require` and `forbid` become edges between the data's own nodes, or one clear error."""

import networkx as nx
import numpy as np
import pytest

from dunes_cli import InputError, recover
from dunes_cli.api.graphs import graph_reader
from dunes_cli.core.results.known_edges import known_edges

NODES = ("pump", "flow", "heater")
TABLE = np.random.default_rng(0).standard_normal((50, 3))


def known(graph, directed=False, lags=0):
    return set(known_edges(graph_reader(graph, "graph")(NODES), "require", NODES, directed, lags))


def test_the_ends_keep_their_order_only_with_direction_or_a_lag(tmp_path):
    path = tmp_path / "known.csv"
    path.write_text("source,target\nheater,pump\npump,flow\nflow,pump\n")
    assert known(path) == {("pump", "heater", None), ("pump", "flow", None)}
    arrows = {("heater", "pump", None), ("pump", "flow", None), ("flow", "pump", None)}
    assert known(path, directed=True) == arrows
    path.write_text("source,target,lag\nheater,pump,2\nflow,pump,0\n")
    assert known(path, lags=2) == {("heater", "pump", 2), ("pump", "flow", 0)}
    with pytest.raises(InputError, match="`lags=2` or more"):
        known(path, lags=1)


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(InputError, match=r"names 'Heatr'.*Did you mean 'heater'\?"):
        known([("pump", "Heatr")])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"require": [(0, 1)], "forbid": [(1, 0)]}, "in both"),
        ({"require": [(1, 0, 1)], "forbid": [(0, 1)], "lags": 1}, "in both"),
        ({"forbid": nx.DiGraph([(0, 1)]), "lags": 1}, "need their lags"),
        ({"hidden": "many"}, "whole number, or auto"),
        ({"lags": -1}, "0 or more"),
        ({"stability": 0}, "1 or more"),
        *(
            ({"paper": True, name: value}, f"`{name}` is no part of the paper")
            for name, value in {"lags": 1, "hidden": 0, "stability": 9, "forbid": []}.items()
        ),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(InputError, match=message):
        recover(TABLE, samples=True, **keywords)
