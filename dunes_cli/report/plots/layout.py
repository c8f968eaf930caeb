"""Where nodes and their labels go. Nothing here is random."""

import networkx as nx
import numpy as np

from dunes_cli.core.arrays import Floats, Ints

_COMPASS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_SPREADING_ROUNDS = 60


def node_places(node_count: int, ends: Ints) -> Floats:
    """p×2 places, in units of about one edge: each component laid out alone, then shelved."""
    graph = nx.empty_graph(node_count)
    graph.add_edges_from(sorted(ends.tolist()))
    components = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    shapes = [_shape(graph, members) for members in components]
    sizes = [shape.max(axis=0) + 1 for shape in shapes]
    shelf = max(*(size[0] for size in sizes), 1.2 * np.sqrt(sum(map(np.prod, sizes))))
    places = np.empty((node_count, 2))
    left = top = tallest = 0.0
    for members, shape, (width, height) in zip(components, shapes, sizes, strict=True):
        if left + width > shelf:
            left, top, tallest = 0.0, top + tallest, 0.0
        places[members] = (shape + np.array([left, top])) * (1, -1)
        left, tallest = left + width, max(tallest, height)
    return np.asarray(places - places.min(axis=0))


def _shape(graph: nx.Graph, members: list[int]) -> Floats:
    """Kamada and Kawai's layout, with its long axis level and room round every node."""
    if len(members) < 3:
        return np.array([(float(index), 0.0) for index in range(len(members))])
    part = nx.Graph(nx.to_numpy_array(graph, nodelist=members))
    points = np.array(list(nx.kamada_kawai_layout(part, pos=_first_guess(part)).values()))
    points = points @ np.linalg.svd(points, full_matrices=False).Vh.T
    points /= np.median([np.linalg.norm(points[i] - points[j]) for i, j in part.edges])
    for _ in range(_SPREADING_ROUNDS):
        apart = points[:, None] - points
        distances = np.linalg.norm(apart, axis=2, keepdims=True) + 1e-9
        points += 0.3 * (apart / distances * np.maximum(0.75 - distances, 0)).sum(axis=1)
    return np.asarray(points - points.min(axis=0))


def _first_guess(part: nx.Graph) -> dict[int, Floats]:
    """Classical scaling of the path lengths, which unfolds grids. A small ring parts twins."""
    squares = nx.floyd_warshall_numpy(part) ** 2
    centring = np.eye(len(part)) - 1 / len(part)
    values, vectors = np.linalg.eigh(-centring @ squares @ centring / 2)
    ring = np.array(list(nx.circular_layout(part).values()))
    return dict(enumerate(vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + 0.1 * ring))


def label_places(places: Floats, ends: Ints, sizes: Floats, gap: float) -> Floats:
    """The centre of each label, on the side of its node where it covers least.

    `sizes` holds the labels' widths and heights, in the units of `places`.
    """
    along = np.linspace(0, 1, 24)[:, None, None]
    on_edges = (along * places[ends[:, 0]] + (1 - along) * places[ends[:, 1]]).reshape(-1, 2)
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
