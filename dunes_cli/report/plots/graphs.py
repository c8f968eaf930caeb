"""Drawing a graph: as a network while it can be read, and as a matrix beyond that."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from dunes_cli.core.arrays import Floats
from dunes_cli.report.plots.layout import (
    edge_curves,
    label_places,
    node_places,
    with_heads,
    with_room,
)
from dunes_cli.report.plots.names import Labels, labels_of
from dunes_cli.report.plots.scenes import Look, Scene
from dunes_cli.report.plots.style import INK, PALE, picture, styled_figure

_MOST_NETWORK_NODES, _MOST_NETWORK_EDGES = 120, 400
_MOST_NETWORK_ARROWS = 200  # heads get lost sooner than lines
_MOST_EDGES_ACROSS = 40
_POINTS_AN_INCH = 72
_PAGE_POINTS = 520
_BOLD_LINE = 1.8  # false edges are mostly weak, and a hairline would hide them
_MATRIX_INCHES = 5.5
_MOST_VECTOR_MARKS = 10_000
_MOST_NAMED_TICKS = 12
_TURNS = 23

# A legend's sample of a look at a strength.
_Sample = Callable[[Look, float], Line2D]


def draw_scene(scene: Scene, format: str) -> bytes:
    places = _readable_places(scene)
    with styled_figure(_MATRIX_INCHES, _MATRIX_INCHES) as figure:
        axes = figure.add_axes((0, 0, 1, 1))
        if places is None:
            sample = _matrix(axes, scene, format)
        else:
            sample = _network(axes, scene, places, format)
        axes.set_title(scene.title, pad=10)
        _legend(axes, scene, sample)
        return picture(figure, format)


def _readable_places(scene: Scene) -> Floats | None:
    """The network's layout, or None if it would be too crowded or too long for a page."""
    edge_count = sum(len(group.ends) for group in scene.groups)
    most_edges = _MOST_NETWORK_ARROWS if scene.directed else _MOST_NETWORK_EDGES
    if len(scene.nodes) > _MOST_NETWORK_NODES or edge_count > most_edges:
        return None
    places = node_places(len(scene.nodes), scene.shaping_edges)
    return places if places.max() <= _MOST_EDGES_ACROSS else None


def _network(axes: Axes, scene: Scene, places: Floats, format: str) -> _Sample:
    """Data coordinates are points on the page, so that labels can be placed by their size."""
    labels = labels_of(scene.nodes, format)
    longest = max(map(len, labels.texts))
    inside, roomy = longest <= 3, len(scene.nodes) <= 30
    font_size = 8.0 if roomy else 6.0
    diameter = font_size * (2.4 if inside else 0.9)
    least_edge = (
        (2.1 + 0.7 * scene.directed) * diameter
        if inside
        else font_size * min(4 + 0.5 * longest, 13)
    )
    places = places * max(least_edge, 300 / max(places.max(), 4))
    clearance = diameter / 2 + 3
    places = with_room(places, scene.shaping_edges, clearance, _PAGE_POINTS)

    reversed_ends = {(j, i) for group in scene.groups for i, j in group.ends.tolist()}
    curves = [edge_curves(places, group.ends, clearance, reversed_ends) for group in scene.groups]
    for group, lines in zip(scene.groups, curves, strict=True):
        widths = np.maximum(_line_width(group.strengths), _BOLD_LINE * group.look.stands_out)
        shafts = list(lines)
        if scene.directed:
            shafts, heads = with_heads(lines, 0.5 * font_size + 2.2 * widths, diameter / 2 + 0.5)
            axes.add_collection(PolyCollection(heads, color=group.look.colour, lw=0, zorder=2.5))
        axes.add_collection(LineCollection(shafts, linewidths=widths, **_line(group.look)))
    fill = "white" if inside else INK
    x, y = places.T
    axes.scatter(x, y, s=diameter**2, c=fill, edgecolors=INK, linewidths=0.6, zorder=3)
    on_edges = np.concatenate(curves).reshape(-1, 2)
    corners = _name_nodes(axes, labels, font_size, places, None if inside else on_edges)
    _frame(axes, np.concatenate([places - diameter, places + diameter, corners, on_edges]))

    return lambda look, strength: Line2D([], [], lw=float(_line_width(strength)), **_line(look))


def _line(look: Look) -> dict[str, Any]:
    return {"color": look.colour, "linestyle": look.dashes}


def _line_width(strengths: Any) -> Floats:
    return np.asarray(0.5 + 4.5 * np.nan_to_num(strengths, nan=0.15))


def _name_nodes(
    axes: Axes, labels: Labels, font_size: float, places: Floats, on_edges: Floats | None
) -> Floats:
    """Write names on their nodes or, given edges to avoid, beside them. Return their corners."""
    keywords = {"ha": "center", "va": "center", "size": font_size, "zorder": 4, **labels.keywords}
    if on_edges is None:
        keywords["va"] = "center_baseline"  # digits have nothing below the line
    texts = [axes.text(0, 0, text, **keywords) for text in labels.texts]
    sizes = np.array([text.get_window_extent().size for text in texts])
    sizes *= _POINTS_AN_INCH / axes.figure.dpi
    centres = (
        places if on_edges is None else label_places(places, on_edges, sizes, gap=0.8 * font_size)
    )
    for text, centre in zip(texts, centres, strict=True):
        text.set_position(centre)
        if on_edges is not None:
            text.set_bbox({"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5})
    return np.concatenate([centres - sizes / 2, centres + sizes / 2])


def _frame(axes: Axes, points: Floats) -> None:
    """Size the figure so that one unit is one point, and the title and legend have room."""
    low, high = points.min(axis=0), points.max(axis=0)
    spare = np.maximum(np.array([300, 150]) - (high - low), 0) / 2
    low, high = low - spare, high + spare
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.set_size_inches(*(high - low) / _POINTS_AN_INCH)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()


def _matrix(axes: Axes, scene: Scene, format: str) -> _Sample:
    """An edge has a mark at (i, j) and at (j, i), and an arrow one in its source's row."""
    count, copies = len(scene.nodes), 1 if scene.directed else 2
    marks = copies * sum(len(group.ends) for group in scene.groups)
    cell = _MATRIX_INCHES * _POINTS_AN_INCH / count
    # Marks outgrow their cells in a large matrix, as far as its emptiness allows.
    full = min(max(cell, min(4.0, 200 / np.sqrt(marks + 1))), 14.0)

    def side(look: Look, strengths: Any) -> Floats:
        sides = full * np.sqrt(0.1 + 0.9 * np.nan_to_num(strengths, nan=0.3))
        return np.asarray(sides + 3 if look.stands_out and marks < 50 * count else sides)

    axes.axline((0, 0), slope=1, color=PALE, linewidth=0.6, zorder=0)
    # Groups take turns, so that where marks overlap no sign hides the other.
    for turn, group in product(range(_TURNS), scene.groups):
        ends, look = group.ends[turn::_TURNS], group.look
        axes.scatter(
            ends[:, -copies:].ravel(),
            ends[:, ::-1][:, -copies:].ravel(),
            s=np.repeat(side(look, group.strengths[turn::_TURNS]), copies) ** 2,
            c=look.colour,
            marker=look.marker,
            linewidths=0,
            zorder=2 if look.stands_out else 1,
            rasterized=marks > _MOST_VECTOR_MARKS,
        )
    margin = 0.5 + 0.01 * count
    axes.set(xlim=(-margin, count - 1 + margin), ylim=(count - 1 + margin, -margin))
    axes.spines[:].set_visible(True)
    _name_ticks(axes, scene, format)

    def sample(look: Look, strength: float) -> Line2D:
        size = float(side(look, strength)) if look.colour == INK else 6.0
        return Line2D([], [], lw=0, marker=look.marker, color=look.colour, ms=size, mew=0)

    return sample


def _name_ticks(axes: Axes, scene: Scene, format: str) -> None:
    count = len(scene.nodes)
    rows, columns = ("Source", "Target") if scene.directed else ("Node", "Node")
    axes.set(xlabel=columns, ylabel=rows)
    if scene.nodes != tuple(range(count)):
        ticks = range(0, count, -(-count // _MOST_NAMED_TICKS))
        labels = labels_of([scene.nodes[tick] for tick in ticks], format)
        axes.set_xticks(ticks, labels.texts, rotation=90, size=7, **labels.keywords)
        axes.set_yticks(ticks, labels.texts, size=7, **labels.keywords)


def _legend(axes: Axes, scene: Scene, sample: _Sample) -> None:
    """One legend, right of the picture: the groups, then a scale of strengths."""
    entries = [(sample(group.look, 0.3), group.label) for group in scene.groups]
    known = np.isfinite(np.concatenate([group.strengths for group in scene.groups]))
    if 2 * known.sum() > len(known):  # otherwise most widths mean nothing
        entries.append((Line2D([], [], lw=0), "\nStrength"))
        entries += [(sample(Look(INK), strength), f"{strength}") for strength in (0.1, 0.3, 0.9)]
    handles, texts = zip(*entries, strict=True)
    axes.legend(
        handles,
        texts,
        title=scene.legend,
        alignment="left",
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        handlelength=2.4,
    )
