"""Lists of matrices that differ in size, or are scaled in place."""

import numpy as np
import pytest

import srscale

from .matrices import assert_close, gaussian, symplectic, triangular

ORDERS = (6, 2, 20, 4)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("ordering", ["interleaved", "block"])
@pytest.mark.parametrize("method", ["local", "equal"])
def test_each_matrix_is_scaled_as_it_is_alone(method, ordering, dtype):
    r = [triangular(order=order, dtype=dtype, ordering=ordering) for order in ORDERS]
    r[2] = np.asfortranarray(r[2])
    before = [a.copy() for a in r]
    out = srscale.scale_rows(r, method, ordering=ordering)
    assert (out.c.shape, out.c.dtype) == ((4, 10), dtype)
    for k, order in enumerate(ORDERS):
        alone = srscale.scale_rows(r[k], method, ordering=ordering)
        np.testing.assert_array_equal(r[k], before[k])
        np.testing.assert_array_equal(out.scaled[k], alone.scaled)
        np.testing.assert_array_equal(out.f[k], np.pad(alone.f, (0, 10 - order // 2)))
        assert out.bound[k] == alone.bound


def test_d_goes_to_the_other_factors_and_back():
    s = [gaussian(order + 2, order) for order in ORDERS] + [np.zeros((4, 0))]
    r = [triangular(order=order) for order in ORDERS] + [np.zeros((0, 0))]
    out = srscale.scale_columns(s)
    scaled_r = srscale.apply_to_rows(out, r)
    undone = srscale.apply_to_columns(out, out.scaled, inverse=True, on_error="status")
    assert not undone.status.any()
    assert scaled_r[-1].shape == (0, 0)
    for k in range(len(ORDERS)):
        assert_close(out.scaled[k] @ scaled_r[k], s[k] @ r[k])
        assert_close(undone.scaled[k], s[k])


def test_overwriting_takes_views_that_share_an_array_but_no_entry():
    wide = gaussian(4, 16)
    views = [wide[:, :4], wide[:, 4:8], wide[:, 8::2]]
    expected = srscale.scale_columns(np.stack(views)).scaled
    out = srscale.scale_columns(views, overwrite=True)
    assert all(result is view for result, view in zip(out.scaled, views, strict=True))
    assert_close(np.stack(views), expected)
    for other in (wide[:, 2:6], wide[:, :4]):
        with pytest.raises(ValueError, match="s: cannot overwrite matrices that overlap"):
            srscale.scale_columns([wide[:, :4], other], overwrite=True)


def test_nested_lists_work_as_arrays_do():
    r = [[[1, 0], [0, 4]], np.diag([9, 1, 1, 4]).tolist()]
    expected = [2 * np.eye(2), np.diag([3.0, 3, 2, 2])]
    kept = np.array(r[1], float)
    for given in (r, (r[0], kept), [list(np.array(a)) for a in r]):
        out = srscale.scale_rows(given, ordering="interleaved")
        columns = srscale.scale_columns(given, ordering="interleaved")
        for scaled in (out.scaled, columns.scaled, srscale.apply_to_rows(out, given)):
            for found, exact in zip(scaled, expected, strict=True):
                assert_close(found, exact)
    np.testing.assert_array_equal(kept, r[1])
    with pytest.raises(TypeError, match=r"r\[0\]: overwrite=True needs an array"):
        srscale.scale_rows(r, overwrite=True)


def test_matrices_of_one_shape_still_become_one_array():
    assert srscale.scale_rows([triangular(), triangular()]).scaled.shape == (2, 6, 6)


@pytest.mark.parametrize("place", [0, 1, 2])
def test_any_of_a_few_members_shows_a_wrong_ordering(place):
    s = [np.eye(8), np.eye(2), np.eye(4), np.eye(0)]
    s.insert(place, symplectic(order=4, ordering="block"))
    message = rf"s\[{place}\] is symplectic in the block ordering"
    with pytest.warns(srscale.OrderingWarning, match=message):
        out = srscale.scale_columns(s)
    with pytest.warns(srscale.OrderingWarning, match=message + ".* the call that made d"):
        srscale.apply_to_columns(out, s)


@pytest.mark.filterwarnings("error")
def test_triangles_of_both_orderings_get_a_warning_unless_another_member_decides():
    both = np.diag([1.0, 2.0, 4.0, 32.0])
    both[0, 1] = 1
    with pytest.warns(srscale.OrderingWarning, match="its zeros fit the block ordering"):
        srscale.scale_rows([np.eye(8), both])
    srscale.scale_rows([triangular(order=8), both])
    srscale.scale_rows([np.eye(8), both], ordering="interleaved")


def test_a_bad_matrix_is_named_and_harms_no_other():
    r = [triangular(order=order) for order in ORDERS]
    r[2][5, 5] = 0
    with pytest.raises(srscale.MatrixError, match="matrix 2 of r is singular") as raised:
        srscale.scale_rows(r)
    assert list(raised.value.result.status) == [0, 0, srscale.Status.singular, 0]
    d = srscale.scale_rows([np.diag([1e-100, 1e100]), np.eye(4)])
    with pytest.raises(srscale.MatrixError, match=r"matrix 0 of r .*out_of_range"):
        srscale.apply_to_rows(d, [1e300 * np.eye(2), np.eye(4)])


@pytest.mark.parametrize(
    ("last", "options", "message"),
    [
        (np.ones((4, 4)), {}, r"matrix 1 of r is not triangular .* entry \(1, 0\)"),
        (np.eye(3), {}, r"r\[1\]: must have an even number of rows, but is 3 x 3"),
        (np.eye(4, 6), {}, r"r\[1\]: must be square"),
        (np.eye(4, 2), {"structure": "general"}, r"r\[1\]: must have at least as many columns"),
        (np.eye(4, dtype=np.float32), {}, r"r\[1\]: has a dtype of float32"),
        (np.eye(4), {"method": "optimal"}, "method: must be local or equal"),
    ],
)
def test_a_mistake_is_refused_before_anything_changes(last, options, message):
    first = triangular()
    with pytest.raises(ValueError, match=message):
        srscale.scale_rows([first, last], overwrite=True, **options)
    np.testing.assert_array_equal(first, triangular())
