import numpy as np
import pytest
from scipy import sparse

from dunes_cli.core.model import families, spectrum
from dunes_cli.core.model.precision import normalised

SIZE = 160
MODELS = {
    "expander": lambda: families.regular(SIZE, kappa=0.34),
    "star": lambda: families.star(SIZE),
    "masked": lambda: families.masked(SIZE, epsilon=1e-6),
    "path prior": lambda: families.laplacian_on(families.chain(SIZE)),
    "small-world prior": lambda: families.laplacian_on(families.small_world(SIZE)),
}


@pytest.fixture(params=["dense", "lanczos", "factorised"])
def route(request, monkeypatch):
    """Send a small matrix down each of the ways that a large one can take."""
    if request.param != "dense":
        monkeypatch.setattr(spectrum, "_SMALL", 0)
        monkeypatch.setattr(spectrum, "_step_budget", lambda _: 2000)
    if request.param == "factorised":
        monkeypatch.setattr(spectrum, "_step_budget", lambda _: 1)


@pytest.mark.parametrize("name", MODELS)
def test_the_smallest_eigenvalue_and_its_sign(name, route):
    unit = normalised(MODELS[name]())
    smallest = np.linalg.eigvalsh(unit.toarray())[0]
    assert spectrum.smallest_eigenvalue(unit) == pytest.approx(smallest, rel=1e-3)
    for share, definite in ((0.99, True), (1.0, False), (1.01, False)):
        shifted = sparse.csr_array(unit - share * smallest * sparse.eye_array(SIZE))
        assert spectrum.is_positive_definite(shifted) == definite


@pytest.mark.parametrize("name", MODELS)
def test_correlating_maps_lengths_to_potentials(name, route):
    """Z ↦ X gives the covariance Θ⁻¹ exactly when it is linear and XᵀΘX = ZᵀZ."""
    unit = normalised(MODELS[name]())
    white = np.random.default_rng(1).standard_normal((3, SIZE))
    alone = np.vstack([spectrum.correlate(unit, row[np.newaxis]) for row in white])
    after_a_first = spectrum.correlate(unit, np.vstack([white[0], white]))
    assert after_a_first[0].tolist() == alone[0].tolist()
    for drawn in (alone, after_a_first[1:]):
        assert drawn @ unit @ drawn.T == pytest.approx(white @ white.T, abs=1e-4)


def test_a_large_expander_is_never_factorised(monkeypatch):
    monkeypatch.delattr(spectrum, "_factorise")
    unit = normalised(families.regular(100_000, kappa=0.345))  # not diagonally dominant
    assert spectrum.is_positive_definite(unit)
    assert not spectrum.is_positive_definite(unit - 0.03 * sparse.eye_array(100_000))
    white = np.random.default_rng(1).standard_normal(100_000)
    (state,) = spectrum.correlate(unit, white[np.newaxis])
    assert state @ (unit @ state) == pytest.approx(white @ white)
