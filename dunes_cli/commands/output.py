"""Where what `report` makes meets what `io` writes."""

from collections.abc import Sequence

from rich.console import RenderableType

from dunes_cli.io.atomic import atomic_output
from dunes_cli.report.console import Messages


def write_bytes(content: bytes, path: str) -> None:
    with atomic_output(path) as file:
        file.write(content)


def write_table(table: RenderableType, path: str) -> None:
    """Fitted to the terminal, or whole in a file or a pipe."""
    from dunes_cli.report.tables import show_table, table_bytes

    if path == "-":
        show_table(table)
    else:
        write_bytes(table_bytes(table), path)


def say_if_names_are_lost(messages: Messages, nodes: Sequence[object], matrix_path: str) -> None:
    if matrix_path.lower().endswith(".npy") and list(nodes) != list(range(len(nodes))):
        messages.say("A .npy file has no names, so its nodes count from 0. .npz keeps them.")
