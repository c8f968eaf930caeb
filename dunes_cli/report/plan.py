"""A plan for people to read."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.text import Text

from dunes_cli.core.planning.planning import Length, MatrixFacts, Plan
from dunes_cli.report.console import counted
from dunes_cli.report.listing import Listing


def plan_table(plan: Plan) -> Group:
    """What to record comes first, in plain words. The paper's symbols stay in its own part."""
    parts = (Text(_subject(plan), style="bold"), "", *_practice(plan), "", *_theory(plan))
    return Group(*(Text(part) if isinstance(part, str) else part for part in parts))


def _subject(plan: Plan) -> str:
    if plan.kappa is None:
        return f"{counted(plan.nodes, 'node')} and no edges"
    edges = f", {counted(plan.matrix.edges, 'edge')}" if plan.matrix else ""
    return (
        f"{counted(plan.nodes, 'node')}{edges}, up to {counted(plan.degree, 'neighbour')} "
        f"per node, weakest strength {plan.kappa:.3g}"
    )


def _practice(plan: Plan) -> Iterator[RenderableType]:
    practical = plan.practical
    lengths = {"Least squares (the default)": practical.ls, "Alternating updates": practical.au}
    yield _listing("Method", lengths, plan.nodes)
    yield ""
    yield f"A table needs {_amount(practical.samples)} independent samples instead."
    yield "With that much data, about 2% of runs or fewer miss an edge,"
    yield f"and at most {100 * plan.delta:g}% have a false one."
    if plan.matrix:
        default, relaxation = plan.matrix.simulate_default.steps, plan.matrix.relaxation_time
        yield f"Without --steps, dunes simulate draws {_amount(default)} updates."
        yield f"The chain forgets its start in {_amount(relaxation)} updates. You need not wait."


def _theory(plan: Plan) -> Iterator[RenderableType]:
    paper = plan.paper
    if paper is None:
        yield "The paper's theorems do not apply: they need an edge, and more than twice as"
        yield "many nodes as any node has neighbours."
        return
    lengths = {
        "Least squares, at least": paper.ls.clear_of_noise,
        "Alternating updates, as proved": paper.au.horizon,
    }
    yield _listing("With --paper", lengths, plan.nodes)
    yield ""
    yield f"A table needs {_amount(paper.dice_samples)} independent samples, as proved for DICE."
    yield "With fewer updates than listed, noise alone passes the test of least squares."
    yield f"Its theorem asks for {_amount(paper.ls.rate)} updates times an unspecified constant,"
    yield f"{_conditions(plan.matrix)}."
    blocks, threshold = paper.au.blocks, paper.au.threshold
    yield f"Alternating updates take {blocks:,} blocks and a threshold of {threshold:.3g}."


def _conditions(matrix: MatrixFacts | None) -> str:
    radius, size = matrix.rho_2d if matrix else None, "1"
    if radius is not None:
        lower = "" if radius.basis == "exact" else f"{_amount(radius.lower)} to "
        size = lower + _amount(radius.upper)
    potential = _amount(matrix.initial_potential if matrix else 0)
    return f"at spectral radius ρ = {size} and initial potential E₀ = {potential}"


def _listing(title: str, lengths: dict[str, Length], nodes: int) -> Listing:
    rows = [
        (name, _amount(length.steps), _amount(length.steps / nodes), _size(length.file_bytes))
        for name, length in lengths.items()
    ]
    return Listing((title, "Updates", "Per node", "File"), rows, name_columns=1)


def _amount(value: float) -> str:
    """In full up to a billion, and then as a count is typed: 6.5e12."""
    if value >= 1e9:
        return f"{value:.1e}".replace("e+0", "e").replace("e+", "e")
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _size(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB", "PB", "EB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{_amount(count)} ZB"
