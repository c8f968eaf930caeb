import numpy as np
import pytest
from scipy import sparse

from dunes_cli import InputError
from dunes_cli.core.model import families
from dunes_cli.core.model.hints import matrix_hints
from dunes_cli.core.model.precision import true_edges
from dunes_cli.core.model.validation import checked_precision


def laplacian(model, weights=None):
    adjacency = np.triu(model.matrix.toarray() != 0, 1) * (1.0 if weights is None else weights)
    adjacency += adjacency.T
    return np.diag(adjacency.sum(axis=1)) - adjacency


def rescaled(matrix, seed=0):
    scale = 10 ** np.random.default_rng(seed).uniform(-12, 12, len(matrix))
    return scale[:, None] * matrix * scale


@pytest.mark.parametrize("change", [np.asarray, rescaled, sparse.coo_matrix])
@pytest.mark.parametrize(
    "matrix",
    [
        laplacian(families.grid(36)) + 1e-13 * np.eye(36),
        families.masked(12, epsilon=1e-12).matrix.toarray(),
        families.masked(12, group_size=3, epsilon=1e-9).matrix.toarray(),
        np.array([[2, -1], [-1, 2]]),
        np.ones((1, 1), np.float16),
    ],
)
def test_matrices_near_to_singular_are_accepted_at_any_scale(matrix, change):
    matrix = matrix.astype(float) if change is sparse.coo_matrix else matrix
    assert checked_precision(change(matrix)).matrix.nnz == np.count_nonzero(matrix)


@pytest.mark.parametrize("nodes", [2, 9, 36, 200, 1100])
@pytest.mark.parametrize("family", [families.grid, families.tree, families.star])
def test_a_singular_laplacian_is_refused_whatever_the_rounding(family, nodes):
    weights = np.random.default_rng(nodes).uniform(0.1, 10, (nodes, nodes))
    for matrix in (laplacian(family(nodes)), rescaled(laplacian(family(nodes), weights))):
        with pytest.raises(InputError, match="singular to within rounding"):
            checked_precision(matrix)


def test_the_asymmetry_and_dust_of_an_inverse_are_accepted():
    model = families.regular(30)
    inverse = np.linalg.inv(np.linalg.inv(model.matrix.toarray()))
    assert not np.array_equal(inverse, inverse.T)
    precision = checked_precision(rescaled(inverse))
    assert (precision.matrix != precision.matrix.T).nnz == 0
    assert np.array_equal(true_edges(precision)[:2], true_edges(model)[:2])
    assert matrix_hints(precision) == ()


def test_a_covariance_runs_with_a_hint():
    model = families.chain(10)
    covariance = checked_precision(np.linalg.inv(model.matrix.toarray()))
    assert "covariance" in matrix_hints(covariance)[0].message
    assert matrix_hints(model) == ()


def test_the_callers_matrix_is_left_alone():
    matrix = sparse.csr_array(([1.0, 0.0, 1.0], [0, 1, 1], [0, 2, 3]))
    checked_precision(matrix).matrix.data[:] = 5
    assert matrix.data.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("matrix", "complaint"),
    [
        (np.ones((2, 3)), "not square"),
        (np.ones(3), "not square"),
        ([[1, 0], [1]], "differ in length"),
        (np.zeros((0, 0)), "empty"),
        (np.eye(2) * 1j, "complex"),
        ([["a", "b"], ["c", "d"]], "real numbers"),
        ([[1, 0], [np.nan, 1]], r"not finite: entry \(1, 0\)"),
        ([[1, 0], [0, -1]], "diagonal entry of node 1"),
        ([[0, 1], [1, 0]], "adjacency"),
        ([[1, 0.3], [0.2, 1]], r"not symmetric: entry \(0, 1\) is 0.3"),
        ([[1e-24, 3e-25], [2e-25, 1e-24]], "not symmetric"),
        ([[1, 0.3], [0, 1]], "one triangle"),
        ([[1, 2], [2, 1]], "partial correlation of -2"),
        ([[1e-300, 1e300], [1e300, 1e-300]], "not positive definite"),
        (1.6 * np.eye(3) - 0.6, "smallest eigenvalue is -0.2"),
    ],
)
def test_bad_matrices_are_refused_with_the_cause(matrix, complaint):
    with pytest.raises(InputError, match=complaint):
        checked_precision(matrix)
