"""Drawing a graph: as a network while it can be read, and as a matrix beyond that."""

from collections.abc import Callable
from functools import partial
from itertools import cycle, product
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dunes_cli.core.arrays import Floats
from dunes_cli.report.plots.layout import (
    edge_curves,
    is_crowded,
    label_places,
    node_places,
    with_heads,
    with_room,
)
from dunes_cli.report.plots.names import Labels, labels_of
from dunes_cli.report.plots.scenes import EdgeGroup, Look, Scene
from dunes_cli.report.plots.style import FILLS, INK, PALE, picture, styled, styled_figure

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
_LEGEND_POINTS = 125
_MARKERS = "osDhp"  # a shape for each round of the fills

# A legend's sample of a look at a strength.
_Sample = Callable[[Look, float], Line2D]


def draw_scene(scene: Scene, format: str) -> bytes:
    with styled_figure(_MATRIX_INCHES, _MATRIX_INCHES) as figure:
        _draw(figure.add_axes((0, 0, 1, 1)), scene, format, resizes=True)
        return picture(figure, format)


def plot_scene(scene: Scene, axes: Axes | None) -> Axes:
    """On axes of any size, which then hold the legend too."""
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(figsize=(8, 6)).add_axes((0.08, 0.1, 0.9, 0.82))
    with styled():
        _draw(axes, scene, "png", resizes=False)
    return axes


def _draw(axes: Axes, scene: Scene, format: str, resizes: bool) -> None:
    """If it `resizes`, the figure is fitted to a network, and otherwise the network to the axes."""
    places, zoom, left = _readable_places(scene), 1.0, 1.01
    if places is None:
        sample = _matrix(axes, scene, format)
    else:
        size = _frame(axes, _network(axes, scene, places, format), 0 if resizes else _LEGEND_POINTS)
        if resizes:
            cast(Figure, axes.figure).set_size_inches(*size / _POINTS_AN_INCH)
        else:
            zoom, left = _zoom(axes, size), 1 - _LEGEND_POINTS / size[0]
        sample = partial(_line_sample, zoom)
    axes.set_title(scene.title, pad=10, size=10 * min(zoom, 1) ** 0.5)
    _legend(axes, scene, sample, format, left, zoom)


def _readable_places(scene: Scene) -> Floats | None:
    """The network's layout, or None if it would be too crowded or too long for a page."""
    edge_count = sum(len(group.ends) for group in scene.groups)
    most_edges = _MOST_NETWORK_ARROWS if scene.has_arrows else _MOST_NETWORK_EDGES
    if len(scene.nodes) > _MOST_NETWORK_NODES or edge_count > most_edges:
        return None
    places = node_places(len(scene.nodes), *scene.shaping_edges)
    return places if places.max() <= _MOST_EDGES_ACROSS else None


def _network(axes: Axes, scene: Scene, places: Floats, format: str) -> Floats:
    """Draw it, and return points that span it.

    Data coordinates are points on the page, so that labels can be placed by their size.
    """
    labels = labels_of(scene.nodes, format)
    longest = max(map(len, labels.texts))
    inside, roomy = longest <= 3, len(scene.nodes) <= 30
    font_size = 8.0 if roomy else 6.0
    diameter = font_size * (2.4 if inside else 1.4 if scene.node_groups else 0.9)
    least_edge = (
        (2.1 + 0.7 * scene.has_arrows + scene.is_lagged) * diameter
        if inside
        else font_size * min(4 + 0.5 * longest, 13)
    )
    places = places * max(least_edge, 300 / max(places.max(), 4))
    clearance = diameter / 2 + 3
    places = with_room(places, scene.shaping_edges[0], clearance, _PAGE_POINTS)

    curves = edge_curves(places, np.vstack([group.ends for group in scene.groups]), clearance)
    starts = np.cumsum([len(group.ends) for group in scene.groups])[:-1]
    for group, lines in zip(scene.groups, np.split(curves, starts), strict=True):
        _draw_edges(axes, scene, group, lines, font_size, diameter / 2)
    looks = _node_looks(scene)
    plain = ("white" if inside or looks else INK, "o")
    own = [looks.get(scene.node_groups.get(node, ""), plain) for node in scene.nodes]
    for fill, marker in dict.fromkeys(own):
        x, y = places[[look == (fill, marker) for look in own]].T
        axes.scatter(
            x, y, diameter**2, fill, marker=marker, edgecolors=INK, linewidths=0.6, zorder=3
        )
    on_edges = curves.reshape(-1, 2)
    corners = _name_nodes(axes, labels, font_size, places, None if inside else on_edges)
    return np.concatenate([places - diameter, places + diameter, corners, on_edges])


def _draw_edges(
    axes: Axes, scene: Scene, group: EdgeGroup, curves: Floats, font_size: float, radius: float
) -> None:
    arrows, colours = scene.arrows(group), to_rgba_array([group.look.colour] * len(curves))
    ends, strengths = scene.shaping_edges
    if is_crowded(len(scene.nodes), ends) and (strengths > 0).all() and not group.look.stands_out:
        colours[:, 3] = np.clip(
            group.strengths / np.quantile(strengths, 0.9), 0.3, 1
        )  # weak ones fade
    widths = np.maximum(_line_width(group.strengths), _BOLD_LINE * group.look.stands_out)
    shafts, heads = with_heads(curves[arrows], 0.5 * font_size + 2.2 * widths[arrows], radius + 0.5)
    if heads:
        axes.add_collection(PolyCollection(heads, color=colours[arrows], lw=0, zorder=2.5))
    lines, order = [*shafts, *curves[~arrows]], np.argsort(~arrows, kind="stable")
    looks: Any = _line(group.look) | {"color": colours[order], "linewidths": widths[order]}
    axes.add_collection(LineCollection(lines, **looks))
    patch = {"boxstyle": "circle,pad=0.12", "facecolor": "white", "linewidth": 0}
    for curve, lag in (
        () if group.lags is None else zip(curves[arrows], group.lags[arrows], strict=True)
    ):
        x, y = curve[2 * len(curve) // 5]  # short of the middle, where lines tend to cross
        axes.text(
            x, y, str(lag), size=0.85 * font_size, ha="center", va="center_baseline", bbox=patch
        )


def _node_looks(scene: Scene) -> dict[str, tuple[str, str]]:
    """The fill and the marker of each group of nodes."""
    looks = cycle((fill, marker) for marker in _MARKERS for fill in FILLS)
    return dict(zip(dict.fromkeys(scene.node_groups.values()), looks, strict=False))


def _line_sample(zoom: float, look: Look, strength: float) -> Line2D:
    return Line2D([], [], lw=zoom * float(_line_width(strength)), **_line(look))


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
    sizes = np.array([_size(text, axes) for text in texts])
    centres = (
        places if on_edges is None else label_places(places, on_edges, sizes, gap=0.8 * font_size)
    )
    for text, centre in zip(texts, centres, strict=True):
        text.set_position(centre)
        if on_edges is not None:
            text.set_bbox({"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5})
    return np.concatenate([centres - sizes / 2, centres + sizes / 2])


def _size(artist: Artist, axes: Axes) -> Floats:
    """Its width and height in points."""
    return np.asarray(np.array(artist.get_window_extent().size) * _POINTS_AN_INCH / axes.figure.dpi)


def _frame(axes: Axes, points: Floats, right_margin: float) -> Floats:
    """Set limits in which the title and the legend have room, and return their size."""
    low, high = points.min(axis=0), points.max(axis=0)
    spare = np.maximum(np.array([300, 150]) - (high - low), 0) / 2
    low, high = low - spare, high + spare + (right_margin, 0)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    return np.asarray(high - low)


def _zoom(axes: Axes, size: Floats) -> float:
    """Scale what is measured in points, so that a network of this size fills the axes."""
    zoom = float(min(_size(axes, axes) / size))
    axes.set_aspect("equal")
    for text in axes.texts:
        text.set_fontsize(zoom * float(text.get_fontsize()))
    for collection in axes.collections:
        collection.set(linewidth=zoom * np.asarray(collection.get_linewidth()))
        if isinstance(collection, PathCollection):
            collection.set_sizes(zoom**2 * collection.get_sizes())
    return zoom


def _matrix(axes: Axes, scene: Scene, format: str) -> _Sample:
    """An edge has a mark at (i, j) and at (j, i), and an arrow one in its source's row."""
    count = len(scene.nodes)
    marks = sum(int((2 - scene.arrows(group)).sum()) for group in scene.groups)
    cell = min(_size(axes, axes)) / count
    # Marks outgrow their cells in a large matrix, as far as its emptiness allows.
    full = min(max(cell, min(4.0, 200 / np.sqrt(marks + 1))), 14.0)

    def side(look: Look, strengths: Any) -> Floats:
        sides = full * np.sqrt(0.1 + 0.9 * np.nan_to_num(strengths, nan=0.3))
        return np.asarray(sides + 3 if look.stands_out and marks < 50 * count else sides)

    axes.axline((0, 0), slope=1, color=PALE, linewidth=0.6, zorder=0)
    # Groups take turns, so that where marks overlap no sign hides the other.
    for turn, group in product(range(_TURNS), scene.groups):
        look, both = group.look, ~scene.arrows(group)[turn::_TURNS]
        ends, sides = group.ends[turn::_TURNS], side(look, group.strengths[turn::_TURNS])
        rows, columns = np.vstack([ends, ends[both, ::-1]]).T
        axes.scatter(
            columns,
            rows,
            s=np.r_[sides, sides[both]] ** 2,
            c=look.colour,
            marker=look.marker,
            linewidths=0,
            zorder=2 if look.stands_out else 1,
            rasterized=marks > _MOST_VECTOR_MARKS,
        )
    for name, (fill, marker) in _node_looks(scene).items():
        members = [i for i, node in enumerate(scene.nodes) if scene.node_groups.get(node) == name]
        above = np.full(len(members), -1 - 0.02 * count)
        axes.scatter(members, above, 9, fill, marker=marker, linewidths=0, clip_on=False)
    margin = 0.5 + 0.01 * count
    axes.set(xlim=(-margin, count - 1 + margin), ylim=(count - 1 + margin, -margin))
    axes.set_aspect("equal", anchor="W")
    axes.spines[:].set_visible(True)
    _name_ticks(axes, scene, format)

    def sample(look: Look, strength: float) -> Line2D:
        size = float(side(look, strength)) if look.colour == INK else 6.0
        return Line2D([], [], lw=0, marker=look.marker, color=look.colour, ms=size, mew=0)

    return sample


def _name_ticks(axes: Axes, scene: Scene, format: str) -> None:
    count = len(scene.nodes)
    rows, columns = ("Source", "Target") if scene.has_arrows else ("Node", "Node")
    axes.set(xlabel=columns, ylabel=rows)
    if scene.nodes != tuple(range(count)):
        ticks = range(0, count, -(-count // _MOST_NAMED_TICKS))
        labels = labels_of([scene.nodes[tick] for tick in ticks], format)
        axes.set_xticks(ticks, labels.texts, rotation=90, size=7, **labels.keywords)
        axes.set_yticks(ticks, labels.texts, size=7, **labels.keywords)


def _legend(
    axes: Axes, scene: Scene, sample: _Sample, format: str, left: float, zoom: float
) -> None:
    """One legend, right of the picture: the kinds of edge, their strengths, the groups of nodes."""
    entries = [(sample(group.look, 0.3), group.label) for group in scene.groups]
    known = np.isfinite(np.concatenate([group.strengths for group in scene.groups]))
    if 2 * known.sum() > len(known):  # otherwise most widths mean nothing
        entries.append((Line2D([], [], lw=0), "\nStrength"))
        entries += [(sample(Look(INK), strength), f"{strength}") for strength in (0.1, 0.3, 0.9)]
    if axes.texts and scene.is_lagged:
        entries.append((Line2D([], [], lw=0), "\nArrows show\ntheir lag"))
    looks = _node_looks(scene)
    names = labels_of(list(looks), format)
    if looks:
        entries.append((Line2D([], [], lw=0), "\nGroup"))
    for (fill, marker), name in zip(looks.values(), names.texts, strict=True):
        dot = Line2D([], [], lw=0, marker=marker, ms=9 * zoom, mfc=fill, mec=INK, mew=0.6 * zoom)
        entries.append((dot, name))
    legend = axes.legend(
        [handle for handle, _ in entries],
        [""] * len(entries),
        title=scene.legend,
        alignment="left",
        loc="upper left",
        bbox_to_anchor=(left, 1),
        handlelength=2.4,
        fontsize=9 * zoom,
        title_fontsize=9 * zoom,
    )
    # Set afterwards, since a legend would pass over a label that starts with an underscore.
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **names.keywords)
