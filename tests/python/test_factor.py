import numpy as np
import pytest

import srscale

from .matrices import assert_close, gaussian, j_matrix, skew, triangular

both_orderings = pytest.mark.parametrize("ordering", ["interleaved", "block"])


def assert_product(left, right, expected):
    size = np.linalg.matrix_norm
    error = size(left @ right - expected) / (size(left) * size(right))
    assert error.max() <= 200 * np.finfo(float).eps / 2


@both_orderings
def test_sr_gives_a_symplectic_s_and_the_product(ordering):
    g = gaussian(5, 8, 6)
    s, r = srscale.sr(g, ordering=ordering)
    assert_product(s, r, g)
    assert_product(s.mT @ j_matrix(8, ordering), s, j_matrix(6, ordering))


@both_orderings
def test_symplectic_qr_permutes_the_columns(ordering):
    g = gaussian(5, 8, 6)
    q, r, perm = srscale.symplectic_qr(g, ordering=ordering)
    assert_product(q, r, np.take_along_axis(g, perm[:, None, :], axis=-1))
    assert_product(q.mT @ j_matrix(8, ordering), q, j_matrix(6, ordering))


@both_orderings
@pytest.mark.parametrize("pivot", [True, False])
def test_skew_cholesky_gives_the_factor_and_the_pfaffian(ordering, pivot):
    a = skew(order=4)
    r, perm = out = srscale.skew_cholesky(a, ordering=ordering, pivot=pivot)
    assert_product(r.T @ j_matrix(4, ordering), r, a[perm][:, perm])
    assert pivot or perm.tolist() == [0, 1, 2, 3]
    pfaffian = a[0, 1] * a[2, 3] - a[0, 2] * a[1, 3] + a[0, 3] * a[1, 2]
    assert_close(out.pfaffian_sign * np.exp(out.log_abs_pfaffian), pfaffian)
    assert out.rank == 4


def test_a_breakdown_points_to_pivoting():
    g = np.array([np.eye(4), np.eye(4)[:, [0, 2, 1, 3]]])
    with pytest.raises(srscale.MatrixError, match=r"matrix 1 of g .* try symplectic_qr"):
        srscale.sr(g)
    out = srscale.sr(g, on_error="status")
    assert out.status.tolist() == [srscale.Status.ok, srscale.Status.breakdown]
    assert len(out) == 2 and out[1] is out.r


def test_the_entry_that_is_not_skew_symmetric_is_named():
    a = skew(3)
    a[2, 1, 4] += 1
    with pytest.raises(srscale.MatrixError, match=r"matrix 2 of a .* entry \((1, 4|4, 1)\)"):
        srscale.skew_cholesky(a)
    assert (
        srscale.skew_cholesky(a, on_error="status").status[2] == srscale.Status.not_skew_symmetric
    )


def test_overwrite_writes_s_over_g():
    g = gaussian(5, 8, 6)
    expected = srscale.sr(g).s
    assert srscale.sr(g, overwrite=True).s is g
    np.testing.assert_array_equal(g, expected)


@both_orderings
def test_the_loss_and_the_residual_are_their_definitions(ordering):
    g, s, r = gaussian(5, 8, 6), gaussian(5, 8, 6, seed=1), triangular(5, ordering=ordering)
    perm = np.argsort(gaussian(5, 6)).astype(np.int32)
    size = np.linalg.matrix_norm
    defect = s.mT @ j_matrix(8, ordering) @ s - j_matrix(6, ordering)
    assert_close(srscale.symplecticity_loss(s, ordering), size(defect) / size(s) ** 2)
    assert_close(srscale.residual(g, s, r, ordering=ordering), size(g - s @ r) / size(g))
    pivoted = np.take_along_axis(g, perm[:, None, :], axis=-1)
    assert_close(
        srscale.residual(g, s, r, perm, ordering=ordering), size(pivoted - s @ r) / size(g)
    )


def test_the_loss_and_the_residual_name_what_is_bad():
    g = gaussian(3, 6, 6)
    q, r, perm = srscale.symplectic_qr(g)
    with pytest.raises(ValueError, match=r"matrix 0 of .* perm has an index that is no column"):
        srscale.residual(g, q, r, perm + 1)
    with pytest.raises(ValueError, match=r"^perm: is for 4 columns"):
        srscale.residual(g, q, r, perm[:, :4])
    with pytest.raises(ValueError, match=r"^perm: has a dtype of float64; convert it to int64"):
        srscale.residual(g, q, r, perm / 1)
    with pytest.raises(ValueError, match="of r is not triangular"):
        srscale.residual(g, r, q)
    q[1, 0, 0] = np.inf
    with pytest.raises(srscale.MatrixError, match="matrix 1 of s holds NaN"):
        srscale.symplecticity_loss(q)
    assert np.isnan(srscale.symplecticity_loss(q, on_error="status")).tolist() == [0, 1, 0]
