"""The data argument and the reading flags, which `recover`, `inspect` and `convert` share."""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from typing import Annotated, Any, TypeAlias

import typer

from dunes_cli.commands.help import Group
from dunes_cli.commands.options import flag, parse_count

DataFiles = Annotated[
    list[str],
    typer.Argument(
        metavar="DATA...",
        help="A log, a table or sampler output. Several files are several runs. "
        "- is standard input.",
    ),
]
Given = Annotated[
    list[str] | None,
    flag(
        "PATTERN",
        "Covariates to allow for, which get no edges: A,B. May be repeated.",
        Group.KNOWLEDGE,
        "--given",
    ),
]
ReadingFlags: TypeAlias = dict[str, Any]


def _flag(
    name: str, kind: Any, default: Any, help: str, metavar: str | None = None, **more: Any
) -> inspect.Parameter:
    option = flag(metavar, help, Group.READING, f"--{name.replace('_', '-')}", **more)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def _text(name: str, metavar: str, help: str, default: str | None = None) -> inspect.Parameter:
    return _flag(name, str | None, default, help, metavar=metavar)


def _texts(name: str, metavar: str, help: str) -> inspect.Parameter:
    return _flag(name, list[str] | None, None, f"{help} May be repeated.", metavar=metavar)


_FLAGS = (
    _text("label_column", "NAME", "The column that names the updated node, or several: A,B."),
    _text("state_column", "NAME", "The column that holds the new value."),
    _text("time_column", "NAME", "The column that orders the rows."),
    _text("run_column", "NAME", "The column that tells runs apart, or none."),
    _flag("keep_order", bool, False, "Take the rows as they stand, whatever the times say."),
    _flag("samples", bool, False, "Each row is a sample or a snapshot."),
    _flag("sweeps", bool, False, "Each row is a sweep of a fixed-order sampler."),
    _text(
        "order",
        "ORDER",
        "The update order in a sweep: auto, file, reverse, a,b,c or a file of names.",
        default="auto",
    ),
    _text("index", "FILE", "The index of a CODA chain."),
    _text("sheet", "NAME", "The sheet of a workbook, or the variable of a .mat or .RData file."),
    _texts("missing", "VALUE", "A number or word that means no reading."),
    _texts("only", "PATTERN", "Keep only the nodes with these names or globs: A,B."),
    _texts("drop", "PATTERN", "Leave out the nodes with these names or globs: A,B."),
    _flag(
        "burn_in",
        int | None,
        None,
        "Leave out the first N updates, sweeps or samples of each run.",
        metavar="N",
        parser=partial(parse_count, least=0),
    ),
    _text("since", "TIME", "Leave out what comes before this time, step or row."),
    _text("until", "TIME", "Leave out what comes after this time, step or row."),
    _flag("transpose", bool, False, "Each row is a variable, and each column a sample."),
    _texts("levels", "A,B,C", "These words stand for 1, 2, 3."),
    _text("transform", "A,B", "Apply log, rank, diff (changes) or clr (log-ratios), in order."),
)


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the flags in place of the parameter `reading`, which gets their values."""

    @wraps(command)
    def expanded(**given: Any) -> None:
        reading = {each.name: given.pop(each.name) for each in _FLAGS}
        command(reading=reading, **given)

    own = inspect.signature(command).parameters
    parameters = [*(own[name] for name in own if name != "reading"), *_FLAGS]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded
