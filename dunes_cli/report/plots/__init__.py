"""Results as pictures. Each `draw_*` returns a file's bytes, in the format of `path`'s extension.

Matplotlib and NetworkX are optional and slow to load, so they are imported only to draw.
"""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dunes_cli.core.errors import InputError
from dunes_cli.core.extras import require_extra

if TYPE_CHECKING:
    from dunes_cli.core.results.recovery import Recovery
    from dunes_cli.core.results.scoring import Evaluation
    from dunes_cli.report.timeline import Timeline

__all__ = ["check_plot", "draw_evaluation", "draw_recovery", "draw_sweep", "draw_timeline"]


def check_plot(path: str | PathLike[str]) -> str:
    """Stop, before any work, unless a picture can be drawn for `path`. Return its format."""
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    require_extra("plot", "--plot")
    return format


def draw_recovery(recovery: "Recovery", path: str | PathLike[str]) -> bytes:
    """The graph, with each edge's sign by colour and its strength by width."""
    format = check_plot(path)
    from dunes_cli.report.plots.graphs import draw_scene
    from dunes_cli.report.plots.scenes import recovery_scene

    return draw_scene(recovery_scene(recovery), format)


def draw_evaluation(evaluation: "Evaluation", path: str | PathLike[str]) -> bytes:
    """The found, false and missed edges."""
    format = check_plot(path)
    from dunes_cli.report.plots.graphs import draw_scene
    from dunes_cli.report.plots.scenes import evaluation_scene

    return draw_scene(evaluation_scene(evaluation), format)


def draw_sweep(table: Any, path: str | PathLike[str]) -> bytes:
    """The rate of exact recovery, and mean precision and recall, against the length."""
    format = check_plot(path)
    from dunes_cli.report.plots.sweep import draw_rates

    return draw_rates(table, format)


def draw_timeline(timeline: "Timeline", path: str | PathLike[str]) -> bytes:
    """Each node's values over time, with wild readings, gaps and the starts of runs marked."""
    format = check_plot(path)
    from dunes_cli.report.plots.traces import draw_traces

    return draw_traces(timeline, format)
