"""Standard error, where people read messages and watch progress.

Everything is printed as `Text`, since Rich takes square brackets in a plain string for markup.
"""

import logging
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import Lock

from rich import progress as bars
from rich.console import Console
from rich.text import Text

from dunes_cli.core.errors import Caveat
from dunes_cli.core.errors import counted as counted
from dunes_cli.core.progress import Progress, unreported

# Control codes, line separators and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# A parameter, as the core names it: `delta`, `method="ls"`, `paper=True`.
_PARAMETER = re.compile(r"""(?<!\w)`([a-z][a-z_]*)(?:=(?:True|["']?([^`"']*)["']?))?`""")
_log = logging.getLogger("dunes_cli")


def printable(text: object) -> str:
    """Spell out the characters that a terminal would obey instead of showing."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], str(text))


def as_flags(message: str) -> str:
    """The message with its parameters spelled as the command line's flags."""

    def flag(match: re.Match[str]) -> str:
        return " ".join(filter(None, (f"--{match[1].replace('_', '-')}", match[2])))

    return _PARAMETER.sub(flag, message)


def with_flags(caveats: Iterable[Caveat]) -> tuple[Caveat, ...]:
    return tuple(Caveat(caveat.code, as_flags(caveat.message)) for caveat in caveats)


def plain(text: object, style: str = "") -> Text:
    """Users' text, safe to hand to Rich."""
    return Text(printable(text), style=style)


def make_console(stderr: bool = False) -> Console:
    """A console that leaves text as it is."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


class Messages(logging.Handler):
    """One command's standard error. While it is open, it also shows what the library logs."""

    def __init__(self, quiet: bool = False) -> None:
        super().__init__()
        self.quiet = quiet
        self.console = make_console(stderr=True)

    def __enter__(self) -> "Messages":
        _log.setLevel(logging.INFO)
        _log.addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        _log.removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        self.say(record.getMessage(), style="dim")

    def say(self, text: str, style: str = "") -> None:
        """Print a line of the summary, unless the user asked for quiet."""
        if not self.quiet:
            self._print(plain(text, style))

    def wrote(self, *paths: str | None) -> None:
        """Name those of a command's outputs that are files."""
        if files := [path for path in paths if path and path != "-"]:
            self.say(f"Wrote {', '.join(files)}.")

    def warn(self, caveats: Iterable[Caveat]) -> None:
        for caveat in with_flags(caveats):
            self._print(Text.assemble(("Warning: ", "bold yellow"), plain(caveat.message)))

    def error(self, text: str) -> None:
        self._print(Text.assemble(("Error: ", "bold red"), plain(as_flags(text))))

    def _print(self, line: Text) -> None:
        # In a log file a message stays on one line, where grep can find it.
        self.console.print(line, soft_wrap=not self.console.is_terminal)


def destination(path: str) -> str:
    """An output's name in a message."""
    return "standard output" if path == "-" else path


class _RateColumn(bars.ProgressColumn):
    def render(self, task: bars.Task) -> Text:
        rate = task.speed
        if not rate:
            return Text("")
        for size, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
            if rate >= size:
                return Text(f"{rate / size:.1f}{prefix}/s", style="dim")
        return Text(f"{rate:.1f}/s", style="dim")


@contextmanager
def progress_bar(messages: Messages) -> Iterator[Progress]:
    """A `Progress` callback that draws the current stage, and leaves nothing on the screen."""
    if messages.quiet or not sys.stderr.isatty():
        yield unreported
        return
    display = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=24),
        bars.TaskProgressColumn(text_format="{task.percentage:>3.0f}%", markup=False),
        _RateColumn(),
        bars.TimeRemainingColumn(compact=True),
        console=messages.console,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    lock = Lock()

    def report(stage: str, done: int, total: int) -> None:
        stage = printable(stage)
        with lock:
            if not display.tasks:
                # Started late, so that a stage waiting on a pipe does not draw over its feeder.
                display.add_task(stage, total=total)
                display.start()
            task = display.tasks[0]
            if task.description != stage or done < task.completed:
                display.reset(task.id, description=stage, total=total)
            display.update(task.id, completed=done, total=total)

    try:
        yield report
    finally:
        if display.tasks:
            display.stop()
