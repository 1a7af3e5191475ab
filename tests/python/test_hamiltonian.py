"""Hamiltonian eigenvalues and Riccati equations. The C++ suite holds the numerics."""

import numpy as np
import pytest

import srscale

from .matrices import assert_close, assert_same, gaussian, hamiltonian

linalg = pytest.importorskip("scipy.linalg")


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("ordering", ["interleaved", "block"])
def test_eigenpairs_fit_their_matrix_in_either_layout(ordering, dtype):
    h = hamiltonian(2, 3, ordering=ordering).astype(dtype)
    exact = np.linalg.eigvals(h.astype(float))
    values = srscale.hamiltonian_eigvals(h)
    assert values.dtype == np.result_type(dtype, np.complex64)
    assert abs(values[..., None] - exact[..., None, :]).min(-2).max() < 200 * np.finfo(dtype).eps
    assert_same(srscale.hamiltonian_eigvals(h, ordering), values)
    for given in (h, h.mT.copy().mT):
        out = srscale.hamiltonian_eig(given)
        values, vectors = out
        assert out.error_bounds.shape == values.shape and not out.status.any()
        assert_close(h @ vectors, vectors * values[..., None, :], roundoffs=10_000)


def test_a_matrix_that_is_not_hamiltonian_is_refused_by_its_entry():
    h = hamiltonian(3, ordering="block")
    with pytest.raises(srscale.MatrixError, match="it fits ordering='block'"):
        srscale.hamiltonian_eigvals(h, "interleaved")
    h[2, 1, 2] += 1
    with pytest.raises(srscale.MatrixError, match=r"matrix 2 of h .* block .* \(1, 2\), nor"):
        srscale.hamiltonian_eig(h)
    bad = np.isnan(srscale.hamiltonian_eigvals(h, on_error="status"))
    assert bad.all(-1).tolist() == bad.any(-1).tolist() == [False, False, True]
    assert srscale.hamiltonian_eigvals(h, symmetry_tolerance=1).shape == (3, 6)


def test_the_equation_and_its_arguments_are_scipys():
    a, b, s = gaussian(4, 4), gaussian(4, 2, seed=1), gaussian(4, 2, seed=2) / 10
    plant = a, b, np.eye(4), [[2, 1], [1, 3]], None, s
    assert_close(srscale.solve_continuous_are(*plant), linalg.solve_continuous_are(*plant), 2000)
    assert srscale.solve_continuous_are(1, 1, 3, 1) == 3
    assert srscale.solve_continuous_are(1, [1, 1], 3, 2 * np.eye(2)) == 3


def test_leading_axes_are_broadcast_and_dtypes_promoted():
    a, b = gaussian(2, 1, 3, 3), gaussian(3, 1, seed=1, dtype=np.float32)
    r = np.array([1, 2, 3])[:, None, None]
    x = srscale.solve_continuous_are(a, b, np.eye(3), r)
    assert (x.shape, x.dtype) == ((2, 3, 3, 3), np.float64)
    for i, j in np.ndindex(2, 3):
        assert_same(x[i, j], srscale.solve_continuous_are(a[i, 0], b, np.eye(3), r[j]))
    assert srscale.solve_continuous_are(*np.ones((4, 1, 1), np.float32)).dtype == np.float32
    assert srscale.solve_continuous_are(a[:0], b, np.eye(3), r).shape == (0, 3, 3, 3)


def test_dask_broadcasts_and_finds_eigenpairs():
    da = pytest.importorskip("dask.array")
    a, b, r = gaussian(3, 3), gaussian(3, 1, seed=1), np.arange(1.0, 8)[:, None, None]
    lazy = srscale.dask.solve_continuous_are(a, b, np.eye(3), da.from_array(r, 3), s=b / 10)
    assert lazy.chunks[0] == (3, 3, 1)
    assert_same(lazy, srscale.solve_continuous_are(a, b, np.eye(3), r, s=b / 10))
    h = hamiltonian(5)
    assert_same(srscale.dask.hamiltonian_eig(da.from_array(h, 2)), srscale.hamiltonian_eig(h))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"a": np.ones((2, 3))}, "a: must be square"),
        ({"b": np.ones((3, 2))}, "b: must be"),
        ({"q": np.eye(3)}, "q: must be"),
        ({"r": 1}, "r: must be"),
        ({"s": np.ones((2, 1))}, "s: must be"),
        ({"e": np.eye(2)}, "e: descriptor systems"),
        ({"a": np.ones((2, 2, 2)), "q": np.ones((3, 2, 2))}, r"broadcast: a \(2,\), b \(\), q \(3"),
        ({"b": [[1, 0], [np.nan, 1]]}, "^b holds NaN"),
        ({"q": [[1, 1], [0, 1]]}, "^q is not symmetric"),
        ({"r": [np.eye(2), [[1, 1], [0, 1]]]}, "^matrix 1 of r is not symmetric"),
        ({"r": np.ones((2, 2))}, "^r is singular"),
        ({"b": np.zeros((2, 2))}, "no stabilizing solution"),
    ],
)
def test_a_bad_plant_is_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        srscale.solve_continuous_are(**(dict.fromkeys("abqr", np.eye(2)) | change))


def test_a_bad_plant_gets_nan_on_request():
    x = srscale.solve_continuous_are(1, [[[1]], [[0]]], 3, 1, on_error="status")
    np.testing.assert_array_equal(x.ravel(), [3, np.nan])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n", [2, 4])
def test_vectors_of_sparse_matrices_hold_in_the_given_units(dtype, n):
    rng = np.random.default_rng(n)
    a, g, q = rng.integers(-2, 3, (3, 2000, n, n)) * (rng.random((3, 2000, n, n)) < 0.3)
    g, q = g + g.swapaxes(1, 2), q + q.swapaxes(1, 2)
    h = np.block([[a, g], [q, -a.swapaxes(1, 2)]]).astype(dtype)
    out = srscale.hamiltonian_eig(h, "block", on_error="status")
    residuals = np.linalg.norm(h @ out.vectors - out.vectors * out.values[:, None, :], axis=1)
    # A defective eigenvalue has no vector of its own, and its bound says so.
    norms = np.linalg.norm(h, axis=(1, 2))[:, None]
    simple = out.error_bounds < np.sqrt(np.finfo(dtype).eps) * norms
    assert simple.sum() > 2000
    assert not (simple & (residuals > 64 * np.finfo(dtype).eps ** 0.75 * norms)).any()
