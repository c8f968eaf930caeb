"""Results as pictures. Each `draw_*` returns a file's bytes, in the format of `path`'s extension.

Matplotlib and NetworkX are optional and slow to load, so they are imported only to draw.
"""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dunes_cli.core.errors import InputError
from dunes_cli.core.extras import require_extra
from dunes_cli.core.nodes import Node

if TYPE_CHECKING:
    from dunes_cli.core.results.comparison import Comparison
    from dunes_cli.core.results.recovery import Recovery
    from dunes_cli.core.results.scoring import Evaluation
    from dunes_cli.report.timeline import Timeline


def check_plot(path: str | PathLike[str] | None) -> None:
    """Stop, before any work, if a picture is asked for that cannot be drawn."""
    if path is not None:
        if _format(path) not in ("png", "svg", "pdf"):
            raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
        require_extra("plot", "--plot")


def draw_recovery(
    recovery: "Recovery", path: str | PathLike[str], groups: Mapping[Node, str] | None = None
) -> bytes:
    """The graph, with each edge's sign by colour and its strength by width."""
    from dunes_cli.report.plots.graphs import draw_scene
    from dunes_cli.report.plots.scenes import recovery_scene

    return draw_scene(recovery_scene(recovery, groups or {}), _format(path))


def plot_recovery(recovery: "Recovery", groups: Mapping[Node, str], axes: Any) -> Any:
    """The same picture on Matplotlib's `axes`, or on a new figure of pyplot's."""
    from dunes_cli.report.plots.graphs import plot_scene
    from dunes_cli.report.plots.scenes import recovery_scene

    return plot_scene(recovery_scene(recovery, groups), axes)


def draw_evaluation(evaluation: "Evaluation", path: str | PathLike[str]) -> bytes:
    """The found, false and missed edges."""
    from dunes_cli.report.plots.graphs import draw_scene
    from dunes_cli.report.plots.scenes import evaluation_scene

    return draw_scene(evaluation_scene(evaluation), _format(path))


def draw_comparison(comparison: "Comparison", path: str | PathLike[str]) -> bytes:
    """Each group's graph on one layout, and any evidence of a change over time."""
    from dunes_cli.report.plots.comparison import draw_panels

    return draw_panels(comparison, _format(path))


def draw_sweep(table: Any, path: str | PathLike[str]) -> bytes:
    """The rate of exact recovery, and mean precision and recall, against the length."""
    from dunes_cli.report.plots.sweep import draw_rates

    return draw_rates(table, _format(path))


def draw_timeline(timeline: "Timeline", path: str | PathLike[str]) -> bytes:
    """Each node's values over time, with wild readings, gaps and the starts of runs marked."""
    from dunes_cli.report.plots.traces import draw_traces

    return draw_traces(timeline, _format(path))


def _format(path: str | PathLike[str]) -> str:
    return Path(path).suffix.lower().removeprefix(".")
