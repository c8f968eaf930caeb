from dunes_cli.core.results.graph import undirected

NUMBERS, LETTERS = (0, 1, 2), ("a", "b", "c")


def edges_of(graph):
    graph = undirected(graph)
    pairs = zip(graph.sources, graph.targets, strict=True)
    return sorted(tuple(sorted((graph.nodes[i], graph.nodes[j]))) for i, j in pairs)
