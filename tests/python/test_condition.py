import warnings
from fractions import Fraction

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


def exact_pseudo_inverse(a):
    """Of a square or tall matrix, from the normal equations in rational arithmetic."""
    a = np.vectorize(Fraction, otypes=[object])(a.astype(float))
    order = a.shape[1]
    table = np.hstack([a.T @ a, a.T])
    for k in range(order):
        row = table[k] / table[k, k]
        table -= np.outer(table[:, k], row)
        table[k] = row
    return table[:, order:].astype(float)


@pytest.mark.filterwarnings("ignore::srscale.AccuracyWarning")
@pytest.mark.parametrize(("dtype", "decades"), [(np.float32, 7), (np.float64, 30)])
@pytest.mark.parametrize("rows", [6, 9])
@pytest.mark.parametrize("density", [0.25, 1])
def test_cond_of_a_graded_matrix_agrees_with_exact_arithmetic(dtype, decades, rows, density):
    random = np.random.default_rng(rows)
    tolerance = 1e-9 + float(np.finfo(dtype).eps)
    for left, right in [(2, 0), (0, 2), (1, 1)] * 3:
        b = random.normal(size=(rows, 6)) * (random.random((rows, 6)) < density) + np.eye(rows, 6)
        b *= 10 ** (left * decades * random.uniform(-1, 1, (rows, 1)))
        b *= 10 ** (right * decades * random.uniform(-1, 1, 6))
        a = random.permutation(b).astype(dtype)
        inverse = exact_pseudo_inverse(a)
        for x, y in [(a, inverse), (a.T, inverse.T)]:
            for norm in [2, 1, np.inf, "fro"]:
                exact = np.linalg.norm(x.astype(float), norm) * np.linalg.norm(y, norm)
                assert srscale.cond(x, norm) == pytest.approx(exact, rel=tolerance)


@pytest.mark.parametrize("on_error", ["raise", "status"])
def test_an_infinity_warns_unless_it_is_proven(on_error):
    with pytest.warns(srscale.AccuracyWarning, match="^1 of"):
        kappa = srscale.cond(
            [[[1, 2], [2**40, 2**41]], [[1, 2], [0, 0]], np.eye(2)], on_error=on_error
        )
    assert kappa == pytest.approx([np.inf, np.inf, 1])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert srscale.cond([[1, 0], [2, 0], [3, 0]]) == np.inf
        assert srscale.cond([[1, 2], [0, 0]], factor="R") == np.inf
