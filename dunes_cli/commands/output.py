"""Where what `report` makes meets what `io` writes."""

from collections.abc import Sequence

from rich.console import RenderableType

from dunes_cli.core.errors import Caveat, name_some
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


def warn_if_names_are_lost(messages: Messages, nodes: Sequence[object], matrix_path: str) -> None:
    if matrix_path.lower().endswith(".npy") and list(nodes) != list(range(len(nodes))):
        message = (
            f"{matrix_path} has no names. Its rows are {name_some(nodes, 12)}, in that order. "
            "Use .npz, .mtx or .csv to keep them."
        )
        messages.warn([Caveat("names_lost", message)])
