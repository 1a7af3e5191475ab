"""Applying D never overflows or underflows in silence."""

import numpy as np
import pytest

import srscale
from srscale import Status

from .matrices import assert_close, d_matrix, gaussian, triangular

CASES = [
    (np.float64, 1e300, Status.out_of_range),
    (np.float64, 1e-300, Status.out_of_range),
    (np.float32, 1e30, Status.out_of_range),
    (np.float32, 1e-30, Status.out_of_range),
    (np.float64, np.nan, Status.not_finite),
]
each_case = pytest.mark.parametrize(("dtype", "size", "status"), CASES)


def factors(dtype, size):
    """R's scaling moves the first columns of the middle S by a factor of 1e15."""
    s, r = gaussian(3, 8, 6, dtype=dtype), triangular(3, dtype=dtype)
    s[1] *= dtype(size)
    r[1, 0] *= dtype(1e15)
    r[1, 1] *= dtype(1e-15)
    r[1, 0, 1:] = r[1, 1, 2:] = 0
    return s, r


@pytest.mark.parametrize(("dtype", "size", "status"), CASES[:-1])
def test_one_factor_raises_or_gets_a_status(dtype, size, status):
    s, r = factors(dtype, size)
    d = srscale.scale_rows(r)
    with pytest.raises(srscale.MatrixError, match=f"matrix 1 of s .*{status.name}"):
        srscale.apply_to_columns(d, s)
    out = srscale.apply_to_columns(d, s, on_error="status")
    assert out.status.tolist() == [Status.ok, status, Status.ok]
    assert out.scaled[1].tobytes() == s[1].tobytes()
    assert_close(out.scaled[::2], s[::2] @ np.linalg.inv(d_matrix(d)[::2]))
    with pytest.raises(srscale.MatrixError, match=f"matrix 1 of r .*{status.name}"):
        srscale.apply_to_rows(d, np.triu(s[:, :6]))


@each_case
@pytest.mark.parametrize("overwrite", [False, True])
def test_both_factors_change_or_neither(dtype, size, status, overwrite):
    s, r = factors(dtype, size)
    d = srscale.scale_rows(r)
    given = s.copy(), np.asfortranarray(r)
    with pytest.raises(srscale.MatrixError, match="matrix 1 of s or r") as caught:
        srscale.apply_to_factors(d, *given, overwrite=overwrite)
    new_s, new_r = out = caught.value.result
    assert (new_s is given[0], new_r is given[1]) == (overwrite, overwrite)
    assert out.status.tolist() == [Status.ok, status, Status.ok]
    assert (new_s[1].tobytes(), new_r[1].tobytes()) == (s[1].tobytes(), r[1].tobytes())
    assert_close(new_r[::2], d.scaled[::2])
    assert_close(new_s[::2] @ new_r[::2], s[::2] @ r[::2])
    assert (out.c[1] == 1).all() and d.c[1, 0] != 1 and not d.status.any()
    assert_close(srscale.apply_to_factors(out, *out, inverse=True).r[::2], r[::2])


def test_a_nan_passes_through_one_factor():
    s, r = factors(np.float64, 1)
    s[1, 0, 0] = np.nan
    d = srscale.scale_rows(r)
    out = srscale.apply_to_columns(d, s)
    assert np.isnan(out[1, 0, 0])
    assert_close(out[1, 1:], s[1, 1:] @ np.linalg.inv(d_matrix(d)[1]))


def test_a_matrix_that_d_left_alone_is_no_new_error():
    s, r = gaussian(3, 8, 6), triangular(3)
    r[1] = 0
    d = srscale.scale_rows(r, on_error="status")
    np.testing.assert_array_equal(srscale.apply_to_columns(d, s)[1], s[1])
    assert srscale.apply_to_factors(d, s, r).status.tolist() == [0, Status.singular, 0]
