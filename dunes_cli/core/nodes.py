"""Node names: all integers or all text, and distinct."""

from collections import Counter
from collections.abc import Iterable
from numbers import Integral
from typing import TypeAlias

from dunes_cli.core.errors import InputError, name_some

Node: TypeAlias = int | str
Nodes: TypeAlias = tuple[Node, ...]


def as_nodes(names: Iterable[object] | None, count: int) -> Nodes:
    """Check the names of `count` nodes. Without names, nodes are 0…count-1."""
    if names is None:
        return tuple(range(count))
    given = list(names)
    if len(given) != count:
        raise InputError(f"There are {len(given):,} names for {count:,} nodes. Give one each.")
    numbers = [int(name) for name in given if isinstance(name, Integral)]
    nodes: Nodes = tuple(numbers) if len(numbers) == count else tuple(map(str, given))
    repeated = [name for name, times in Counter(nodes).items() if times > 1]
    if repeated:
        raise InputError(f"Node names repeat: {name_some(repeated)}. Give each its own name.")
    return nodes
