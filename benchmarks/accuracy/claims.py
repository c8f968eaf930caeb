"""The paper's two claims about the length needed: it grows as κ⁻², and hardly with ρ_2d."""

import numpy as np

from benchmarks.accuracy.experiments import PAGE, is_exact, needed_steps
from benchmarks.records import publish
from dunes_cli.core.model import families
from dunes_cli.core.search.exhaustive.conditioning import radius_and_relaxation

NODES, DEGREE = 12, 3
TRIALS = {"ls": 80, "au": 30}
STRENGTHS = np.array([0.1, 0.15, 0.2, 0.3])
EPSILONS = (2, 1e-2, 1e-6, 1e-12)


def needs(models, **flags):
    """For each method, the updates per node that each model needs."""
    return {
        method: np.array([needed_steps(is_exact, m, count, method=method, **flags) for m in models])
        / NODES
        for method, count in TRIALS.items()
    }


def kappa():
    lengths = needs([families.regular(NODES, kappa=strength) for strength in STRENGTHS])
    slopes = {m: np.polyfit(np.log(STRENGTHS), np.log(need), 1)[0] for m, need in lengths.items()}
    rows = [
        (method.upper(), *(f"{m:,.0f}" for m in need), f"{slopes[method]:.2f}")
        for method, need in lengths.items()
    ]
    publish(PAGE, "kappa", ("Method", *(f"κ={k:g}" for k in STRENGTHS), "Exponent"), rows)
    return all(abs(slope + 2) < 0.2 for slope in slopes.values())


def rho():
    """L + εI on a regular graph has κ = 1/(d + ε), so the lengths are compared as κ²·m."""
    models = [families.laplacian_on(families.regular(NODES), epsilon) for epsilon in EPSILONS]
    radii = [radius_and_relaxation(model, DEGREE)[0].upper for model in models]
    scaled = {
        method: need / (DEGREE + np.array(EPSILONS)) ** 2
        for method, need in needs(models, init="stationary").items()
    }
    rows = [(method.upper(), *(f"{m:,.0f}" for m in need)) for method, need in scaled.items()]
    publish(
        PAGE,
        "rho",
        ("ρ_2d", *(f"{r:.2g}".replace("e+0", "e").replace("+", "") for r in radii)),
        rows,
    )
    return all(need.max() <= 1.5 * need[0] for need in scaled.values())
