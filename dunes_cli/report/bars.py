"""The progress bar: one line with a rate and the time left, drawn only at a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from rich import progress as bars
from rich.text import Text

from dunes_cli.core.progress import Progress, unreported
from dunes_cli.report.console import Messages, plain


class _StageColumn(bars.ProgressColumn):
    def render(self, task: bars.Task) -> Text:
        return plain(task.description)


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
        _StageColumn(),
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
