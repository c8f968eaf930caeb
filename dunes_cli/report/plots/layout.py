"""Where nodes, edges and labels go. Nothing here is random."""

from collections import Counter

import networkx as nx
import numpy as np

from dunes_cli.core.arrays import Floats, Ints

_COMPASS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_SPREADING_ROUNDS = 60
_CURVE_POINTS = 41
_BENDS = np.array([0, 1, -1, 1.5, -1.5, 2.2, -2.2])
_LANE_WIDTHS = np.array([1.6, 2.4, 3.2, 4.4])
_ENLARGEMENT, _STRAIGHT_SHARE = 1.15, 0.8


def node_places(node_count: int, ends: Ints, strengths: Floats) -> Floats:
    """p×2 places, in units of about one edge: each component laid out alone, then shelved."""
    graph = nx.empty_graph(node_count)
    lengths = _lengths(node_count, ends, strengths).tolist()
    # Of several edges between two nodes, the shortest comes last and stands.
    graph.add_weighted_edges_from(
        (*pair, size)
        for size, pair in sorted(zip(lengths, ends.tolist(), strict=True), reverse=True)
    )
    components = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    shapes = [_shape(graph, members) for members in components]
    sizes = [shape.max(axis=0) + 1 for shape in shapes]
    shelf = max(*(size[0] for size in sizes), 1.3 * np.sqrt(sum(map(np.prod, sizes))))
    places = np.empty((node_count, 2))
    left = top = tallest = 0.0
    for members, shape, (width, height) in zip(components, shapes, sizes, strict=True):
        if left + width > shelf:
            left, top, tallest = 0.0, top + tallest, 0.0
        places[members] = (shape + np.array([left, top])) * (1, -1)
        left, tallest = left + width, max(tallest, height)
    return np.asarray(places - places.min(axis=0))


def is_crowded(node_count: int, ends: Ints) -> bool:
    return len(ends) > 1.5 * node_count


def _lengths(node_count: int, ends: Ints, strengths: Floats) -> Floats:
    """Weak edges are long, so that clusters show. A sparse graph needs no such help."""
    if not is_crowded(node_count, ends) or not (strengths > 0).all():
        return np.ones(len(ends))
    return np.asarray(np.clip(np.median(strengths) / strengths, 1 / 2, 2).round(2))


def _shape(graph: nx.Graph, members: list[int]) -> Floats:
    """Kamada and Kawai's layout, upright and with room round every node."""
    part = nx.Graph(nx.to_numpy_array(graph, nodelist=members))
    if nx.is_tree(part) and max(degree for _, degree in part.degree) <= 2:
        return _folded_path(part)
    points = np.array(list(nx.kamada_kawai_layout(part, pos=_first_guess(part)).values()))
    points = _upright(points)
    points /= np.median([np.linalg.norm(points[i] - points[j]) for i, j in part.edges])
    for _ in range(_SPREADING_ROUNDS):
        apart = points[:, None] - points
        distances = np.linalg.norm(apart, axis=2, keepdims=True) + 1e-9
        points += 0.3 * (apart / distances * np.maximum(0.75 - distances, 0)).sum(axis=1)
    return np.asarray(points - points.min(axis=0))


def _folded_path(path: nx.Graph) -> Floats:
    """To and fro in rows, since a long path in one line would not fit a page."""
    start = min(path, key=path.degree)
    steps = nx.shortest_path_length(path, start)
    width = max(4, int(np.ceil(np.sqrt(len(path)))))
    rows, columns = np.divmod([steps[node] for node in path], width)
    return np.column_stack([np.where(rows % 2, width - 1 - columns, columns), rows]).astype(float)


def _upright(points: Floats) -> Floats:
    """Turned to fill the smallest box, and wider than tall."""
    turned = np.exp(1j * np.radians(np.arange(90)))[:, None] * (points @ np.array([1, 1j]))
    best = turned[np.argmin(np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1))]
    return np.column_stack(sorted([best.real, best.imag], key=np.ptp, reverse=True))


def _first_guess(part: nx.Graph) -> dict[int, Floats]:
    """Classical scaling of the path lengths, which unfolds grids. A small ring parts twins."""
    squares = nx.floyd_warshall_numpy(part) ** 2
    centring = np.eye(len(part)) - 1 / len(part)
    values, vectors = np.linalg.eigh(-centring @ squares @ centring / 2)
    ring = np.array(list(nx.circular_layout(part).values()))
    return dict(enumerate(vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + 0.1 * ring))


def with_room(places: Floats, ends: Ints, clearance: float, widest: float) -> Floats:
    """Enlarged, up to the size `widest`, until few edges have to bend round a node."""
    while len(ends) and _ENLARGEMENT * places.max() <= widest:
        middles = edge_curves(places, ends, clearance)[:, _CURVE_POINTS // 2]
        if np.isclose(middles, places[ends].mean(axis=1)).all(axis=1).mean() >= _STRAIGHT_SHARE:
            break
        places = _ENLARGEMENT * places
    return places


def edge_curves(places: Floats, ends: Ints, clearance: float) -> Floats:
    """Points along each edge. It bends where a straight line would seem to touch a third node.

    Edges that join the same two nodes run side by side, each in its own lane.
    """
    pairs = [tuple(sorted(pair)) for pair in ends.tolist()]
    lanes, taken = Counter(pairs), Counter[tuple[int, ...]]()
    nodes = places @ np.array([1, 1j])
    along = np.linspace(0, 1, _CURVE_POINTS)
    curves = np.empty((len(ends), _CURVE_POINTS), complex)
    for edge, pair in enumerate(ends):
        start, span = nodes[pair[0]], nodes[pair[1]] - nodes[pair[0]]
        bulge = 4j * along * (1 - along) * span / abs(span) * max(clearance, abs(span) / 25)
        key = pairs[edge]
        lane = ((lanes[key] - 1) / 2 - taken[key]) * np.sign(pair[1] - pair[0])
        taken[key] += 1
        bends = _BENDS if lanes[key] == 1 else lane * _LANE_WIDTHS
        options = start + along * span + bends[:, None] * bulge
        distances = np.abs(options[:, :, None] - np.delete(nodes, pair)).min(axis=1)
        curves[edge] = options[np.argmin(np.square(np.maximum(clearance - distances, 0)).sum(1))]
    return np.stack([curves.real, curves.imag], axis=-1)


def with_heads(curves: Floats, sizes: Floats, gap: float) -> tuple[list[Floats], list[Floats]]:
    """Each curve as a shaft and a triangular head of that size, whose tip is `gap` from its end."""
    shafts, heads = [], []
    for points, size in zip(curves @ np.array([1, 1j]), sizes, strict=True):
        along = np.r_[0, np.cumsum(np.abs(np.diff(points)))]
        neck = max(along[-1] - gap - size, 0)
        base, tip = np.interp([neck, neck + size], along, points)
        wing = 0.38j * (tip - base)
        shafts.append(np.r_[points[along < neck], base, base + 0.1 * (tip - base)])
        heads.append(np.array([tip, base + wing, base - wing]))
    return _as_points(shafts), _as_points(heads)


def _as_points(paths: list[Floats]) -> list[Floats]:
    return [np.column_stack([path.real, path.imag]) for path in paths]


def label_places(places: Floats, on_edges: Floats, sizes: Floats, gap: float) -> Floats:
    """The centre of each label, on the side of its node where it covers least.

    `on_edges` holds points of the edges, and `sizes` the labels' widths and heights.
    """
    halves = sizes / 2
    centres = np.full_like(places, np.inf)
    for node in [*range(len(places))] * 3:  # later rounds know where every other label is
        centres[node] = np.inf
        clearance = gap / np.linalg.norm(_COMPASS, axis=1, keepdims=True)
        options = places[node] + _COMPASS * (halves[node] + clearance)
        cost = (
            _overlaps(options, on_edges, halves[node] + 1)
            + 40 * _overlaps(options, places, halves[node] + 0.7 * gap)
            + 60 * _overlaps(options, centres, halves[node] + halves + 1)
        )
        centres[node] = options[np.argmin(cost)]
    return centres


def _overlaps(options: Floats, obstacles: Floats, reach: Floats) -> Ints:
    return np.asarray((np.abs(options[:, None] - obstacles) < reach).all(axis=2).sum(axis=1))
