"""The `dunes` command."""

import atexit
import gc
import signal
import sys
from types import FrameType
from typing import Annotated

import typer

from dunes_cli.commands.compare import compare
from dunes_cli.commands.convert import convert
from dunes_cli.commands.evaluate import evaluate
from dunes_cli.commands.generate import generate
from dunes_cli.commands.help import GroupedCommand
from dunes_cli.commands.inspect import inspect
from dunes_cli.commands.plan import plan
from dunes_cli.commands.recover import recover
from dunes_cli.commands.simulate import simulate
from dunes_cli.commands.sweep import sweep
from dunes_cli.version import __version__

app = typer.Typer(
    name="dunes",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Rich would take square brackets in help for markup
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"dunes {__version__}")
        raise typer.Exit


@app.callback()
def dunes(
    version: Annotated[
        bool,
        typer.Option("--version", is_eager=True, callback=_print_version, help="Show the version."),
    ] = False,
) -> None:
    """Learn which variables act on each other directly, from logs or samples.

    \b
    With your own data:
      dunes recover log.csv --plot graph.png

    \b
    With a simulation:
      dunes generate grid --nodes 25 -o theta.npy
      dunes simulate --precision theta.npy
      dunes recover traj.parquet | dunes evaluate - --precision theta.npy
    """


for command in (recover, compare, inspect, convert, evaluate, plan, generate, simulate, sweep):
    app.command(cls=GroupedCommand)(command)


def _unwind(number: int, _: FrameType | None) -> None:
    sys.exit(128 + number)


def _tune_memory() -> None:
    # Numba and SciPy load a great many lasting objects. Searching them for garbage, as they load
    # and again at exit, would take a quarter of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # Having freed one large block, glibc keeps smaller ones for reuse. Otherwise it hands each
    # chunk of updates back to the system, and every page of the next must be faulted in.
    bytes(30 << 20)


def main() -> None:
    _tune_memory()
    # Unwinding, as on Ctrl-C, lets writers remove their unfinished files.
    signal.signal(signal.SIGTERM, _unwind)
    app(prog_name="dunes")
