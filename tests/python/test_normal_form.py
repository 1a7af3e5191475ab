"""skew_schur, williamson, bloch_messiah, and the calls for their values alone."""

import numpy as np
import pytest

import srscale

from .matrices import (
    assert_close,
    assert_same,
    gaussian,
    j_matrix,
    positive,
    reorder,
    skew,
    symplectic,
)

ORDERINGS = ["interleaved", "block"]


def diagonal(first, second, ordering):
    """Pair j holds first[j] and second[j]."""
    entries = np.stack([first, second], -1).reshape(*first.shape[:-1], -1)
    return reorder(entries[..., None] * np.eye(entries.shape[-1], dtype=first.dtype), ordering)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("order", [1, 2, 7, 8, 41])
def test_skew_eigvals_are_numpys(order, dtype):
    a = skew(2, 3, order=order).astype(dtype)
    sigma = srscale.skew_eigvals(a)
    expected = np.linalg.eigvalsh(1j * a.astype(float))[..., ::-1][..., : order // 2]
    assert (sigma.dtype, sigma.shape) == (dtype, expected.shape)
    np.testing.assert_allclose(sigma, expected, atol=100 * order * np.finfo(dtype).eps)


@pytest.mark.parametrize("ordering", ORDERINGS)
def test_skew_schur_gives_the_normal_form(ordering):
    a = skew(5)
    sigma, q = out = srscale.skew_schur(a, ordering=ordering)
    assert_close(q.mT @ a @ q, diagonal(sigma, sigma, ordering) @ j_matrix(6, ordering))
    assert_close(q.mT @ q, np.broadcast_to(np.eye(6), q.shape))
    assert ((out.error_estimates > 0) & (out.error_estimates < 1e-12)).all()
    assert (sigma == srscale.skew_eigvals(a)).all()


@pytest.mark.parametrize("from_factor", [False, True])
@pytest.mark.parametrize("ordering", ORDERINGS)
def test_williamson_gives_the_normal_form(ordering, from_factor):
    g = gaussian(5, 11, 6)
    m, j = g.mT @ g, j_matrix(6, ordering)
    given, options = (g if from_factor else m), {"ordering": ordering, "from_factor": from_factor}
    d, s = srscale.williamson(given, **options)
    assert_close(d, np.sort(np.linalg.eigvals(j @ m).imag)[..., :2:-1])
    assert_close(s.mT @ m @ s, diagonal(d, d, ordering))
    assert_close(s.mT @ j @ s, np.broadcast_to(j, s.shape))
    assert (d == srscale.symplectic_eigvals(given, **options)).all()


@pytest.mark.parametrize("call", [srscale.williamson, srscale.symplectic_eigvals])
def test_the_ordering_of_m_is_never_guessed(call):
    with pytest.raises(TypeError, match="ordering"):
        call(positive())
    with pytest.raises(ValueError, match="ordering: must be one of"):
        call(positive(), None)


@pytest.mark.parametrize("ordering", ORDERINGS)
def test_bloch_messiah_finds_the_ordering(ordering):
    s = symplectic(5, ordering=ordering)
    o, sigma, v = out = srscale.bloch_messiah(s)
    assert out.ordering == ordering
    assert_close(o @ diagonal(sigma, 1 / sigma, ordering) @ v.mT, s)
    assert_close(sigma, np.linalg.svd(s).S[..., :3])


def test_bloch_messiah_tells_of_a_wrong_or_open_ordering():
    with (
        pytest.warns(srscale.OrderingWarning, match="ordering='block'"),
        pytest.raises(srscale.MatrixError, match="not symplectic in the interleaved ordering"),
    ):
        srscale.bloch_messiah(symplectic(ordering="block"), "interleaved")
    with pytest.warns(srscale.OrderingWarning, match="does not show its ordering"):
        srscale.bloch_messiah(np.diag([2, 0.5, 0.5, 2]))


@pytest.mark.filterwarnings("error")
def test_a_symplectic_s_may_be_hamiltonian_in_the_other_ordering():
    s = np.diag([1.0, 1, -1, -1])
    assert (srscale.bloch_messiah(s, "interleaved").sigma == 1).all()


@pytest.mark.parametrize(
    ("call", "make", "options", "status", "tolerance"),
    [
        (srscale.skew_schur, skew, {}, "not_skew_symmetric", "skew_tolerance"),
        (
            srscale.williamson,
            positive,
            {"ordering": "block"},
            "not_symmetric",
            "symmetry_tolerance",
        ),
        (srscale.bloch_messiah, symplectic, {}, "not_symplectic", "symplectic_tolerance"),
    ],
)
def test_a_matrix_without_its_structure_is_bad(call, make, options, status, tolerance):
    a = make(3)
    a[1, 0, 1] += 1e-3
    with pytest.raises(srscale.MatrixError, match=f"matrix 1 .*{tolerance} .status {status}"):
        call(a, **options)
    for array in call(a, **options, on_error="status"):
        assert np.isnan(array[1]).all() and np.isfinite(array[::2]).all()
    assert not call(a, **options, **{tolerance: 0.01}).status.any()


def test_an_indefinite_m_is_bad():
    with pytest.raises(srscale.MatrixError, match="not positive definite") as raised:
        srscale.symplectic_eigvals([np.eye(2), [[1, 2], [2, 1]]], "block")
    np.testing.assert_array_equal(raised.value.result, [[1], [np.nan]])


@pytest.mark.parametrize(
    ("function", "a", "options"),
    [
        ("skew_schur", skew(5, order=7), {}),
        ("williamson", positive(5), {"ordering": "block"}),
        ("bloch_messiah", symplectic(5, ordering="block"), {}),
    ],
)
def test_dask_gives_the_bits_of_one_call(function, a, options):
    da = pytest.importorskip("dask.array")
    out = getattr(srscale.dask, function)(da.from_array(a, (2, -1, -1)), **options)
    assert_same(out, getattr(srscale, function)(a, **options))
    assert getattr(out, "ordering", None) is None
