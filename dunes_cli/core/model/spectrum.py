"""Linear algebra on a normalised precision matrix (sparse, symmetric, unit diagonal) of any size.

A graph with small separators factorises cheaply, but may need very many Lanczos steps. An expander
fills its factors in ruinously, but needs few. So each question goes to Lanczos for a bounded number
of steps, and then to a factorisation. A sparse matrix is made dense only when it is small.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse import linalg as sparse_linalg

from dunes_cli.core.arrays import Floats

# Rounding the entries moves an eigenvalue by a few ulps, so one below this may well be zero.
ROUNDING_MARGIN = 16 * float(np.finfo(np.float64).eps)

_SMALL = 200
_ALWAYS_FACTORABLE = 2000  # within about a second, even if the factors fill in
_DENSE_SHARE = 0.05
_CHEAP_FACTORISATION = 3e10
_FEW_STEPS, _MANY_STEPS = 300, 4000
_STEPS_BETWEEN_LOOKS = 100
_NEGLIGIBLE_RESIDUAL = 1e-9
_EIGENVALUE_TOLERANCE = 1e-4


def is_positive_definite(matrix: Any) -> bool:
    """Whether every eigenvalue is positive by more than rounding could explain."""
    shifted = sparse.csr_array(matrix - ROUNDING_MARGIN * sparse.eye_array(matrix.shape[0]))
    if _suits_dense(matrix):
        return bool(linalg.lapack.dpotrf(shifted.toarray(), overwrite_a=True)[1] == 0)
    try:
        if _converged_tridiagonal(shifted, _probe(matrix)) is None:
            _factorise(shifted)
    except linalg.LinAlgError:
        return False
    return True


def smallest_eigenvalue(matrix: Any) -> float:
    """λ_min, of either sign: to rounding if the matrix is small, otherwise to about four digits."""
    if _suits_dense(matrix):
        return float(linalg.eigvalsh(matrix.toarray(), subset_by_index=(0, 0))[0])
    estimate, settled = _smallest_ritz_value(matrix)
    if settled or estimate <= 0:
        return estimate
    try:
        factors = _factorise(matrix)
    except linalg.LinAlgError:
        return 0.0
    inverse = sparse_linalg.LinearOperator(matrix.shape, factors.solve, dtype=np.float64)
    largest = sparse_linalg.eigsh(inverse, 1, v0=_probe(matrix), tol=_EIGENVALUE_TOLERANCE)[0]
    return float(1 / largest[0])


def correlate(matrix: Any, whites: Floats) -> Floats:
    """Map each row of standard normals to one whose covariance is the inverse of `matrix`."""
    size, results = matrix.shape[0], np.empty_like(whites)
    done = 0
    # Lanczos starts afresh for each row, and factors serve them all.
    for white in whites[: 0 if size <= _SMALL else 1 if size <= _ALWAYS_FACTORABLE else None]:
        if (bands := _converged_tridiagonal(matrix, white)) is None:
            break
        results[done] = _by_lanczos(matrix, white, bands)
        done += 1
    if done < len(whites):
        # With matrix = P L D Lᵀ Pᵀ, the vector P L √D z has covariance `matrix`.
        factors = _factorise(matrix)
        lower, scales = factors.L, np.sqrt(factors.U.diagonal())
        for row in range(done, len(whites)):
            results[row] = factors.solve((lower @ (scales * whites[row]))[factors.perm_r])
    return results


def _by_lanczos(matrix: Any, white: Floats, bands: tuple[Floats, Floats]) -> Floats:
    # matrix^(-1/2) z = |z| Q T^(-1/2) e₁. The basis Q is made again instead of being kept.
    values, vectors = linalg.eigh_tridiagonal(bands[0], bands[1][:-1])
    weights = (vectors * (vectors[0] / np.sqrt(values))).sum(axis=1) * _norm(white)
    result = np.zeros(len(white))
    for weight, (basis, _, _) in zip(weights, _lanczos(matrix, white), strict=False):
        result += weight * basis
    return result


def _suits_dense(matrix: Any) -> bool:
    size = matrix.shape[0]
    return bool(size <= _SMALL or matrix.nnz >= _DENSE_SHARE * size**2)


def _probe(matrix: Any) -> Floats:
    return np.asarray(np.random.default_rng(0).standard_normal(matrix.shape[0]))


def _norm(vector: Floats) -> float:
    return float(np.sqrt(np.square(vector).sum()))  # BLAS would round by the number of threads


def _lanczos(matrix: Any, start: Floats) -> Iterator[tuple[Floats, float, float]]:
    """Each Lanczos vector, with its diagonal and off-diagonal entry of the tridiagonal T."""
    previous, current, coupling = np.zeros_like(start), start / _norm(start), 0.0
    while True:
        following = matrix @ current - coupling * previous
        diagonal = float((current * following).sum())
        following -= diagonal * current
        coupling = _norm(following)
        yield current, diagonal, coupling
        if coupling == 0:
            return
        previous, current = current, following / coupling


def _step_budget(matrix: Any) -> int:
    """Few Lanczos steps if the graph is nearly a forest or has a narrow band, otherwise many."""
    size = matrix.shape[0]
    components = csgraph.connected_components(matrix, directed=False, return_labels=False)
    cycles = (matrix.nnz - size) // 2 - size + components
    place = np.argsort(csgraph.reverse_cuthill_mckee(matrix, symmetric_mode=True))
    rows, columns = matrix.nonzero()
    bandwidth = int(np.abs(place[rows] - place[columns]).max())
    work = min(int(2 * cycles) ** 3, size * bandwidth**2)
    return _FEW_STEPS if work <= _CHEAP_FACTORISATION else _MANY_STEPS


def _converged_tridiagonal(matrix: Any, start: Floats) -> tuple[Floats, Floats] | None:
    """T's two bands once conjugate gradients would have solved for `start`, if that comes in time.

    While T is positive definite, the residual cannot shrink along an eigenvector whose eigenvalue
    is not positive. A normal `start` has a part along each, so convergence rules them all out.
    """
    diagonals, couplings = [], []
    residual, carried = _norm(start), 0.0
    for _, diagonal, coupling in islice(_lanczos(matrix, start), _step_budget(matrix)):
        pivot = diagonal - carried
        if not pivot > 0:
            raise linalg.LinAlgError("not positive definite")
        diagonals.append(diagonal)
        couplings.append(coupling)
        residual *= coupling / pivot
        carried = coupling**2 / pivot
        if residual <= _NEGLIGIBLE_RESIDUAL:
            return np.array(diagonals), np.array(couplings)
    return None


def _smallest_ritz_value(matrix: Any) -> tuple[float, bool]:
    """An upper bound on λ_min, and whether it had stopped falling."""
    steps = (entries for _, *entries in _lanczos(matrix, _probe(matrix)))
    taken: list[list[float]] = []
    estimate = np.inf
    for _ in range(0, _step_budget(matrix), _STEPS_BETWEEN_LOOKS):
        taken.extend(islice(steps, _STEPS_BETWEEN_LOOKS))
        diagonals, couplings = np.transpose(taken)
        earlier, estimate = (
            estimate,
            float(linalg.eigvalsh_tridiagonal(diagonals, couplings[:-1], "i", (0, 0))[0]),
        )
        if earlier - estimate <= _EIGENVALUE_TOLERANCE * abs(estimate) + ROUNDING_MARGIN:
            return estimate, True
    return estimate, False


def _factorise(matrix: Any) -> Any:
    """SuperLU held to diagonal pivots, which makes it the factorisation L D Lᵀ with U = D Lᵀ."""
    try:
        factors = sparse_linalg.splu(
            sparse.csc_array(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:  # a pivot is exactly zero
        raise linalg.LinAlgError("singular") from error
    if not (np.array_equal(factors.perm_r, factors.perm_c) and (factors.U.diagonal() > 0).all()):
        raise linalg.LinAlgError("not positive definite")
    return factors
