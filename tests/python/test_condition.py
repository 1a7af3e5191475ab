import numpy as np
import pytest

import srscale

from .matrices import assert_close, gaussian, triangular


@pytest.mark.parametrize("norm", [2, 1, np.inf, "fro"])
@pytest.mark.parametrize("factor", ["R", "S", None])
def test_cond_agrees_with_numpy(norm, factor):
    r = triangular(2, 3)
    assert_close(srscale.cond(r, norm, factor), np.linalg.cond(r, norm))


def test_cond_takes_any_shape_and_ordering():
    a, r = gaussian(4, 3, 7), triangular(4, ordering="block")
    assert_close(srscale.cond(a), np.linalg.cond(a))
    assert_close(srscale.cond(r, "inf", "R", ordering="block"), np.linalg.cond(r, np.inf))


def test_one_matrix_gives_a_scalar():
    kappa = srscale.cond([[2, 0], [0, 1]])
    assert isinstance(kappa, float) and kappa == pytest.approx(2, rel=1e-15)


def test_only_a_general_matrix_is_too_ill_conditioned_to_trust():
    r = np.diag([1, 1e-15])
    assert srscale.cond(r, factor="R") == pytest.approx(1e15, rel=1e-14)
    with pytest.warns(srscale.AccuracyWarning):
        srscale.cond(r)


def test_a_singular_matrix_is_no_error_but_nan_is():
    a = np.array([np.zeros((2, 2)), np.full((2, 2), np.nan)])
    np.testing.assert_array_equal(srscale.cond(a, on_error="status"), [np.inf, np.nan])
    with pytest.raises(srscale.MatrixError, match="matrix 1 of a holds NaN"):
        srscale.cond(a)


def test_mistakes_are_named():
    a = gaussian(4, 4)
    with pytest.raises(ValueError, match=r"^a is not triangular"):
        srscale.cond(a, factor="R")
    with pytest.raises(ValueError, match=r"^factor: "):
        srscale.cond(a, factor="Q")
    with pytest.raises(ValueError, match=r"^norm: "):
        srscale.cond(a, norm=3)
