"""Drawing a timeline: a trace for each node, or a map of many nodes above the traces of a few."""

from itertools import chain, zip_longest
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import EngFormatter, MaxNLocator

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.report.console import counted
from dunes_cli.report.plots.names import labels_of
from dunes_cli.report.plots.style import BLUE, GREY, INK, VERMILION, picture, styled_figure
from dunes_cli.report.timeline import Timeline, marked_starts

_MOST_TRACES, _TRACES_UNDER_A_MAP, _NAMES_ON_A_MAP, _MOST_NUMBERED_RUNS = 24, 8, 25, 20
_WIDTH, _TRACE_HEIGHT, _MAP_HEIGHT, _TITLE_HEIGHT = 7.0, 0.48, 4.0, 0.3  # in inches
_BAND, _GAP = "#B3D5E8", "#A8A8A8"


def draw_traces(timeline: Timeline, format: str) -> bytes:
    has_map = len(timeline.shown) > _MOST_TRACES
    rows = _worth_a_look(timeline) if has_map else np.arange(len(timeline.shown))
    heights = [_MAP_HEIGHT, _TITLE_HEIGHT] * has_map + [_TRACE_HEIGHT] * len(rows)
    with styled_figure(_WIDTH, 1.1 * sum(heights)) as figure:
        layout = {
            "height_ratios": heights,
            "hspace": 0.07 / np.mean(heights),
            "top": 1,
            "bottom": 0,
        }
        panels = list(figure.subplots(len(heights), squeeze=False, gridspec_kw=layout)[:, 0])
        if has_map:
            panels.pop(1).remove()
            _draw_map(panels[0], timeline, format)
            title = f"The {len(rows)} nodes with the most gaps, wild readings or drift"
            panels[1].set_title(title, fontsize=9)
        names = labels_of([timeline.data.nodes[node] for node in timeline.shown[rows]], format)
        for axes, row, name in zip(panels[has_map:], rows.tolist(), names.texts, strict=True):
            _draw_trace(axes, timeline, row)
            axes.set_ylabel(name, rotation=0, ha="right", va="center", size=8, **names.keywords)
        _mark_time(panels, timeline)
        panels[0].set_title(_title(timeline), pad=8)
        _add_legend(panels[-1], timeline)
        return picture(figure, format)


def _draw_trace(axes: Any, timeline: Timeline, row: int) -> None:
    """In the node's own units. A wild reading that is off the scale is drawn at its end."""
    bounds, mean, missing = timeline.bounds, timeline.mean[row], timeline.missing[row]
    middles = (bounds[:-1] + bounds[1:]) / 2
    cuts = np.searchsorted(bounds, marked_starts(timeline.census.preparation)[1:])
    for run in np.split(np.arange(len(mean)), cuts):
        band = timeline.low[row, run], timeline.high[row, run]
        axes.fill_between(middles[run], *band, color=_BAND, linewidth=0)
        axes.plot(middles[run], mean[run], color=BLUE, linewidth=0.7)
    if missing.any():
        axes.stairs(missing, bounds, fill=True, color=_GAP, transform=axes.get_xaxis_transform())
    low, high = axes.set_ylim(axes.get_ylim())
    limits = low + 0.1 * (high - low), high - 0.1 * (high - low)
    if (wild := ~np.isnan(timeline.wild[row])).any():
        axes.plot(
            middles[wild],
            np.clip(timeline.wild[row, wild], *limits),
            **_crosses(timeline.wild_count),
        )
    axes.yaxis.tick_right()
    axes.yaxis.set_major_locator(MaxNLocator(3, min_n_ticks=2))
    axes.yaxis.set_major_formatter("{x:.10g}")
    axes.tick_params(axis="y", labelsize=6, length=2)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines.right.set_visible(True)


def _draw_map(axes: Any, timeline: Timeline, format: str) -> None:
    bounds, count, levels = timeline.bounds, len(timeline.shown), _levels(timeline)
    # Where a node wanders far, its own spread sets the scale, or its row would be all one colour.
    levels /= np.maximum(levels.std(axis=1, keepdims=True), 1)
    mesh = axes.pcolormesh(
        bounds,
        np.arange(count + 1) - 0.5,
        np.where(timeline.missing > 0.5, np.nan, levels),
        cmap=colormaps["PRGn"].with_extremes(bad=_GAP),
        vmin=-4,
        vmax=4,
        rasterized=True,
    )
    key = axes.figure.colorbar(mesh, axes.inset_axes((1.015, 0.25, 0.015, 0.5)), ticks=(-4, 0, 4))
    key.set_label("Standard deviations from the node's usual level", size=8)
    rows, spans = np.nonzero(timeline.missing > 0.5)
    if count > 200:  # a row is then too thin to see
        axes.hlines(rows, bounds[spans], bounds[spans + 1], GREY, linewidth=2, rasterized=True)
    rows, spans = np.nonzero(~np.isnan(timeline.wild))
    axes.plot(bounds[spans], rows, rasterized=True, **_crosses(timeline.wild_count))
    named = np.arange(0, count, -(-count // _NAMES_ON_A_MAP))
    nodes = [timeline.data.nodes[node] for node in timeline.shown[named]]
    names = labels_of(nodes, format, one_line=True)
    axes.set_yticks(named, names.texts, size=7, **names.keywords)
    axes.set_ylim(count - 0.5, -0.5)


def _crosses(count: int) -> dict[str, Any]:
    """The marks of wild readings. Many are drawn small, or they would hide the data."""
    size = np.clip(60 / np.sqrt(count + 1), 2, 4.5)
    look = {"color": VERMILION, "marker": "x", "linestyle": "", "clip_on": False}
    return look | {"ms": size, "mew": size / 4.5}


def _levels(timeline: Timeline) -> Floats:
    """Each span's mean less the node's median, in units of its noise."""
    never_read = np.isnan(timeline.mean).all(axis=1, keepdims=True)
    centres = np.nanmedian(np.where(never_read, 0, timeline.mean), axis=1)
    moves = timeline.census.changes[timeline.shown] > 0
    noise = np.where(moves, timeline.census.step_deviation[timeline.shown] / np.sqrt(2), np.inf)
    return np.asarray(np.nan_to_num((timeline.mean - centres[:, None]) / noise[:, None]))


def _worth_a_look(timeline: Timeline) -> Ints:
    """The worst rows of each kind in turn."""
    gaps, wild = timeline.missing.sum(axis=1), (~np.isnan(timeline.wild)).sum(axis=1)
    drift = 1 + _levels(timeline).std(axis=1)
    rankings = [np.argsort(-by, kind="stable")[: (by > 0).sum()] for by in (gaps, wild, drift)]
    rows = dict.fromkeys(row for row in chain(*zip_longest(*rankings)) if row is not None)
    return np.sort(list(rows)[:_TRACES_UNDER_A_MAP])


def _mark_time(panels: list[Any], timeline: Timeline) -> None:
    starts, end = marked_starts(timeline.census.preparation), timeline.bounds[-1]
    for axes in panels:
        axes.set_xlim(0, end)
        axes.vlines(starts[1:], 0, 1, INK, linewidth=0.6, transform=axes.get_xaxis_transform())
        axes.xaxis.set_visible(axes is panels[-1])
    last = panels[-1]
    last.spines.bottom.set(visible=True, position=("outward", 4))
    last.xaxis.set_major_locator(MaxNLocator(8, steps=(1, 2, 5, 10), integer=True))
    last.xaxis.set_major_formatter(EngFormatter(sep=""))
    last.set_xlabel("Row" if timeline.census.preparation.is_table else "Update")
    if 1 < len(starts) <= _MOST_NUMBERED_RUNS:
        above, word = panels[0].secondary_xaxis("top"), "run " * (len(starts) <= 10)
        numbers = [f"{word}{run + 1}" for run in range(len(starts))]
        above.set_ticks((starts + np.append(starts[1:], end)) / 2, numbers, size=8)
        above.tick_params(length=0)
        above.spines.top.set_visible(False)


def _title(timeline: Timeline) -> str:
    read, count = timeline.census.preparation, len(timeline.data.nodes)
    some = f"{len(timeline.shown):,} of " if len(timeline.shown) < count else ""
    length = counted(read.length, "row" if read.is_table else "update")
    runs = f" in {len(read.runs.starts):,} runs" if len(read.runs.starts) > 1 else ""
    wild = f", {counted(timeline.wild_count, 'wild reading')}" if timeline.wild_count else ""
    return f"{some}{counted(count, 'node')}, {length}{runs}{wild}"


def _add_legend(axes: Any, timeline: Timeline) -> None:
    is_condensed = (timeline.high > timeline.low).any()
    keys: list[Any] = [Line2D([], [], color=BLUE, label="Mean" if is_condensed else "Value")]
    if is_condensed:
        keys.append(Patch(color=_BAND, label="Lowest to highest"))
    if timeline.wild_count:
        keys.append(Line2D([], [], label="Wild reading", **_crosses(1)))
    if timeline.missing.any():
        keys.append(Patch(color=_GAP, label="No reading"))
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.9), ncols=4)
