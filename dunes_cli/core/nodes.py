"""Node names: all integers or all text, and distinct."""

from collections import Counter
from collections.abc import Iterable
from numbers import Integral
from typing import Any, TypeAlias

from dunes_cli.core.errors import InputError, name_some

Node: TypeAlias = int | str
Nodes: TypeAlias = tuple[Node, ...]


def as_nodes(names: Iterable[object] | None, count: int) -> Nodes:
    """Check the names of `count` nodes. Without names, nodes are 0…count-1."""
    if names is None:
        return tuple(range(count))
    given: list[Any] = list(names)
    if len(given) != count:
        raise InputError(f"There are {len(given):,} names for {count:,} nodes. Give one each.")
    numbered = all(issubclass(kind, Integral) for kind in set(map(type, given)))
    nodes: Nodes = tuple(map(int if numbered else str, given))
    if len(set(nodes)) < count:
        repeated = [name for name, times in Counter(nodes).items() if times > 1]
        raise InputError(f"Node names repeat: {name_some(repeated)}. Give each its own name.")
    return nodes
