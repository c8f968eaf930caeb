"""A plan for people to read."""

from rich.console import Group, RenderableType
from rich.text import Text

from dunes_cli.core.planning.planning import Length, MatrixFacts, Plan, Theorems
from dunes_cli.report.console import counted
from dunes_cli.report.tables.listing import Listing

_HEADINGS = ("Search", "Updates", "A node", "File")


def plan_table(plan: Plan) -> Group:
    lengths = {"LS, default": plan.practical.ls, "AU, default": plan.practical.au}
    if plan.paper:
        lengths["LS, --paper: at least"] = plan.paper.ls.clear_of_noise
        lengths["AU, --paper: by the theorem"] = plan.paper.au.horizon
    if plan.matrix:
        lengths["dunes simulate draws"] = plan.matrix.simulate_default
    rows = [(name, *_cells(length, plan.nodes)) for name, length in lengths.items()]
    parts: list[RenderableType] = [Text(_subject(plan), style="bold"), Text()]
    parts += [Listing(_HEADINGS, rows, name_columns=1), Text()]
    notes = [
        "At its length the default search misses an edge in about 2% of runs or fewer,",
        f"and adds a false one in at most {100 * plan.delta:g}%.",
        "",
        *_theorem_notes(plan.paper, plan.matrix),
        *(_matrix_notes(plan.matrix, plan.nodes) if plan.matrix else ()),
    ]
    return Group(*parts, *map(Text, notes))


def _subject(plan: Plan) -> str:
    if plan.kappa is None:
        return f"{counted(plan.nodes, 'node')} and no edges"
    edges = f", {counted(plan.matrix.edges, 'edge')}" if plan.matrix else ""
    return (
        f"{counted(plan.nodes, 'node')}{edges}, degree d = {plan.degree:,}, "
        f"weakest edge κ = {plan.kappa:.3g}, δ = {plan.delta:g}"
    )


def _theorem_notes(paper: Theorems | None, matrix: MatrixFacts | None) -> list[str]:
    if paper is None:
        return ["The paper's theorems do not apply: they need d ≥ 1 and p ≥ 2d+1."]
    assumed = "" if matrix else " at ρ_2d = 1 and E₀ = 0"
    return [
        "The paper's LS theorem has an unspecified constant C, so it gives only a rate:",
        f"  C (p d²/κ²) log(p d ρ_2d (E₀+1)/κδ) = C × {_amount(paper.ls.rate)}{assumed}.",
        "  The table has the length below which noise alone passes its threshold.",
        f"The paper's AU theorem takes n★ = {paper.au.blocks:,} blocks, "
        f"and τ = {paper.au.threshold:.3g}.",
    ]


def _matrix_notes(matrix: MatrixFacts, nodes: int) -> list[str]:
    radius = matrix.rho_2d
    if radius is None:
        size = "undefined, for want of a set of 2d nodes"
    elif radius.basis == "exact":
        size = _amount(radius.upper)
    else:
        size = f"between {_amount(radius.lower)} and {_amount(radius.upper)}"
    updates, sweeps = (_amount(matrix.relaxation_time / unit) for unit in (1, nodes))
    return [
        "",
        f"Spectral radius ρ_2d   {size}",
        f"Initial potential E₀   {_amount(matrix.initial_potential)}",
        f"Relaxation time        {updates} updates, {sweeps} a node",
    ]


def _cells(length: Length, nodes: int) -> tuple[str, str, str]:
    return _amount(length.steps), _amount(length.steps / nodes), _size(length.file_bytes)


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
