"""The result that `recover` returns: the core's, which can also show and draw itself."""

from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from typing import Any, Self

from dunes_cli.core.errors import InputError
from dunes_cli.core.extras import require_extra
from dunes_cli.core.nodes import Node, Nodes
from dunes_cli.core.results import recovery
from dunes_cli.core.results.spellings import matched, named
from dunes_cli.io.source import reading
from dunes_cli.io.tables.delimited import read_delimited
from dunes_cli.io.tables.formula_guard import unguard
from dunes_cli.io.tables.text import read_text


class Recovery(recovery.Recovery):
    __doc__ = recovery.Recovery.__doc__

    @classmethod
    def _of(cls, result: recovery.Recovery) -> Self:
        return cls(**{each.name: getattr(result, each.name) for each in fields(result)})

    def plot(self, ax: Any = None, *, groups: Any = None) -> Any:
        """Draw the graph on Matplotlib's axes `ax`, or on a new figure, and return the axes.

        `groups` colours the nodes. It maps nodes to groups, or is a file of node and group.
        """
        require_extra("plot", "`plot`")
        from dunes_cli.report.plots import plot_recovery

        return plot_recovery(self, node_groups(groups, self.nodes), ax)

    def __repr__(self) -> str:
        from dunes_cli.report.notebook import recovery_text

        return recovery_text(self)

    def _repr_html_(self) -> str:
        from dunes_cli.report.notebook import recovery_html

        return recovery_html(self)


def node_groups(groups: Any, nodes: Nodes) -> dict[Node, str]:
    """The group of each node that has one, in the order given.

    A list may cover more items than were analysed, so an unknown name is an error only where a
    node is left without a group.
    """
    if groups is None:
        return {}
    if isinstance(groups, str | PathLike):
        groups = _read_groups(groups, nodes)
    elif hasattr(groups, "columns") or not hasattr(groups, "items"):
        raise InputError("`groups` must map nodes to groups, as a dict does, or name a file.")
    given = {str(name): str(group) for name, group in groups.items()}
    known = matched(given, nodes)
    node_of = named(known if len(known) == len(nodes) else given, nodes, "`groups`")
    return {node_of[name]: group for name, group in given.items() if name in node_of and group}


def _read_groups(path: str | PathLike[str], nodes: Nodes) -> Mapping[str, str]:
    """The columns node and group, or else the first two, with a header or without."""
    with reading(path) as source:
        sheet = read_delimited(read_text(source))
        header = [cell.casefold() for cell in sheet.row(0)]
        if len(header) < 2:
            raise InputError("It has one column. Give two, node and group.")
        is_headed = {"node", "group"} <= set(header)
        columns = (header.index("node"), header.index("group")) if is_headed else (0, 1)
        if is_headed or not matched(sheet.row(0)[:1], nodes):
            sheet = sheet.without_first_row()
        names, labels = (sheet.cells.column(column).to_pylist() for column in columns)
        groups: dict[str, str] = {}
        for name, label in zip(map(unguard, names), labels, strict=True):
            if groups.setdefault(name, label) != label:
                raise InputError(f"It puts {name!r} in two groups. Give each node one.")
        return groups
