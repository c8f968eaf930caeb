"""`dunes generate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import typer

from dunes_cli.commands.exits import running
from dunes_cli.commands.help import Group
from dunes_cli.commands.options import Quiet, count_flag, flag, output_flag
from dunes_cli.commands.output import warn_if_names_are_lost
from dunes_cli.core.errors import InputError
from dunes_cli.report.console import Messages, counted, destination

if TYPE_CHECKING:
    from dunes_cli.core.model.precision import Precision


Shape = Literal["chain", "grid", "regular", "tree", "star", "hub", "small-world", "masked"]
Family = Literal[Shape, "laplacian"]

_GRAPHS = get_args(Shape)
_MOST_EDGES = 10_000_000
_EPSILON = "The distance from singular. Default: 1e-6 for laplacian, 1e-9 for masked."


def generate(
    family: Annotated[Family, typer.Argument(metavar="FAMILY", help="One of the families above.")],
    output: Annotated[str, output_flag("The file to write: .npy, .npz, .mtx, .csv, .tsv.")],
    nodes: Annotated[int | None, count_flag("P", "The number of nodes.")] = None,
    degree: Annotated[int | None, count_flag("D", "The number of neighbours per node.")] = None,
    kappa: Annotated[
        float | None, flag("K", "The edges' strength. Default: 0.3, or less if need be.")
    ] = None,
    graph: Annotated[
        str | None, flag("FAMILY|FILE", "For laplacian: the graph. Default: grid.", Group.MODEL)
    ] = None,
    epsilon: Annotated[float | None, flag("E", _EPSILON, Group.MODEL)] = None,
    seed: Annotated[int, flag("S", "Decides the graph and the signs.", Group.MODEL, min=0)] = 0,
    quiet: Quiet = False,
) -> None:
    """Write a precision matrix from a family of models.

    \b
    Edges of strength K, with random signs:
      chain        a path
      grid         a square lattice
      regular      a random graph with D neighbours per node (default 3)
      tree         a random tree with at most D neighbours per node (default 3)
      star         one node joined to all the others
      hub          separate stars of D leaves (default 9)
      small-world  a rewired ring with a mean of D neighbours (default 4)

    \b
    Nearly singular, so that the chain hardly mixes:
      masked       groups whose members hide each other: pairs (D=3, the
                   default), triples (D=5) and so on
      laplacian    L + E*I, on a family's graph or on a graph from a file

    \b
    Examples:
      dunes generate regular --nodes 20 --degree 3 --kappa 0.3 -o theta.npy
      dunes generate laplacian --graph grid --nodes 36 -o prior.mtx
      dunes generate laplacian --graph edges.csv --epsilon 1e-9 -o prior.csv
    """
    with running(quiet) as messages:
        from dunes_cli.io.atomic import check_outputs
        from dunes_cli.io.matrices.writing import check_matrix_output, write_precision

        check_outputs([output], [None if graph in _GRAPHS else graph])
        check_matrix_output(output, nodes)
        if family == "laplacian":
            _refuse_unused("the laplacian family", kappa=kappa)
            precision = _prior(graph or "grid", nodes, degree, epsilon, seed, messages)
            check_matrix_output(output, len(precision.nodes))
        else:
            _refuse_unused(f"the {family} family", graph=graph)
            precision = _model(family, nodes, degree, kappa, epsilon, seed)
        write_precision(precision, output)
        messages.say(f"Wrote {_description(precision)} to {destination(output)}.")
        warn_if_names_are_lost(messages, precision.nodes, output)


def _model(
    family: str,
    nodes: int | None,
    degree: int | None,
    kappa: float | None,
    epsilon: float | None,
    seed: int,
) -> "Precision":
    from dunes_cli.core.model import families

    if nodes is None or nodes < 2:
        raise InputError(f"The {family} family needs --nodes, 2 or more.")
    if nodes * min(degree or 2, nodes) > 2 * _MOST_EDGES:
        raise InputError(
            f"`generate` makes at most {_MOST_EDGES:,} edges. Lower --nodes or --degree."
        )
    if family == "masked":
        if degree is not None and degree % 2 == 0:
            raise InputError("A masked degree is odd: 3 for pairs, 5 for triples. Change --degree.")
        shape = _given(group_size=degree and (degree + 1) // 2, epsilon=epsilon)
        return families.masked(nodes, seed=seed, **shape, **_given(kappa=kappa))
    _refuse_unused(f"the {family} family", epsilon=epsilon)
    fixed = {"chain": 2, "grid": 4, "star": nodes - 1}.get(family)
    if fixed is not None and degree not in (None, fixed):
        raise InputError(f"This {family} has degree {fixed:,}. Leave out --degree.")
    build = getattr(families, family.replace("-", "_"))
    model: Precision = build(
        nodes, seed=seed, kappa=kappa, **({} if fixed else _given(degree=degree))
    )
    return model


def _prior(
    graph: str,
    nodes: int | None,
    degree: int | None,
    epsilon: float | None,
    seed: int,
    messages: Messages,
) -> "Precision":
    import numpy as np

    from dunes_cli.core.model import families

    if graph in _GRAPHS:
        model = _model(graph, nodes, degree, None, None, seed)
        return families.laplacian_on(model, **_given(epsilon=epsilon))

    from dunes_cli.core.results.graph import undirected
    from dunes_cli.core.results.spellings import doubtful_names
    from dunes_cli.io.graphs.reading import read_graph

    _refuse_unused("a graph from a file", nodes=nodes, degree=degree)
    if graph != "-" and not Path(graph).exists():
        raise InputError(f"--graph {graph} is neither a file nor one of {', '.join(_GRAPHS)}.")
    own = undirected(read_graph(graph))
    messages.warn((*own.warnings, *doubtful_names(own.nodes)))
    if not own.nodes:
        raise InputError(f"{graph}: It has no edges. List two node names on each line.")
    edges = np.column_stack([own.sources, own.targets])
    return families.laplacian(edges, own.nodes, **_given(epsilon=epsilon))


def _given(**flags: object) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _refuse_unused(subject: str, **flags: object) -> None:
    for name in _given(**flags):
        raise InputError(f"--{name} does not apply to {subject}. Leave it out.")


def _description(precision: "Precision") -> str:
    from dunes_cli.core.model.precision import true_edges

    strengths = abs(true_edges(precision)[2])
    size = f"{counted(len(precision.nodes), 'node')}, {counted(len(strengths), 'edge')}"
    if not len(strengths):
        return size
    weakest, strongest = f"{strengths.min():.3g}", f"{strengths.max():.3g}"
    return f"{size} of strength {weakest}" + ("" if weakest == strongest else f" to {strongest}")
