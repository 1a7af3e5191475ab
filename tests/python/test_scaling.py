"""Each function and option reaches the library as it should. The C++ suite tests the numerics."""

import pickle

import numpy as np
import pytest

import srscale

from .matrices import assert_close, d_matrix, gaussian, triangular

ORDERINGS = ["interleaved", "block"]
METHODS = ["local", "equal", "frobenius", "optimal"]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("ordering", ORDERINGS)
@pytest.mark.parametrize("method", [*METHODS, "unique"])
def test_scaled_rows_are_d_times_r(method, ordering, dtype):
    r = triangular(5, dtype=dtype, ordering=ordering)
    out = srscale.scale_rows(r, method, ordering=ordering)
    assert out.scaled.dtype == out.c.dtype == out.bound.dtype == dtype
    assert_close(out.scaled, d_matrix(out) @ r)
    assert (out.status == srscale.Status.ok).all()


@pytest.mark.parametrize("ordering", ORDERINGS)
@pytest.mark.parametrize("method", METHODS)
def test_scaled_columns_times_d_are_s(method, ordering):
    s = gaussian(5, 8, 6)
    out = srscale.scale_columns(s, method, ordering=ordering)
    assert_close(out.scaled @ d_matrix(out), s)


def test_local_is_the_default_and_makes_pairs_orthogonal_and_of_their_block_norm():
    out = srscale.scale_rows(triangular(5))
    pairs = out.scaled.reshape(5, 3, 2, 6)
    assert_close(pairs @ pairs.mT, out.block_norms[..., None, None] ** 2 * np.eye(2))
    assert_close(out.bound, np.linalg.norm(out.block_norms, axis=-1) / out.block_norms.min(-1))
    assert out.lower_bound is None and out.iterations is None


def test_equal_takes_a_target_and_either_root():
    r = triangular(5)
    plus, minus = (srscale.scale_rows(r, "equal", target=9, root=x) for x in ("plus", "minus"))
    for out in (plus, minus):
        assert_close(np.linalg.norm(out.scaled, axis=-1), np.full((5, 6), 9))
    assert (plus.f > minus.f).all()


def test_optimal_meets_its_tolerance():
    out = srscale.scale_rows(triangular(5), "optimal", tol=1e-3)
    ratio = np.linalg.cond(out.scaled) / out.lower_bound
    assert ((ratio >= 1 - 1e-12) & (ratio <= 1.001 + 1e-12)).all()
    assert out.iterations.dtype == np.int32 and (out.iterations > 0).all()


def test_optimal_says_when_it_runs_out_of_iterations():
    with pytest.raises(srscale.MatrixError, match="did not converge"):
        srscale.scale_rows(triangular(), "optimal", tol=1e-6, max_iterations=1)


def test_rows_of_a_full_matrix_can_be_scaled():
    a = gaussian(5, 4, 7)
    out = srscale.scale_rows(a, structure="general")
    assert_close(out.scaled, d_matrix(out) @ a)


@pytest.mark.parametrize("ordering", ORDERINGS)
def test_applying_d_to_the_other_factor_keeps_the_product(ordering):
    s, r = gaussian(5, 8, 6), triangular(5, ordering=ordering)
    rows = srscale.scale_rows(r, ordering=ordering)
    assert_close(srscale.apply_to_columns(rows, s) @ rows.scaled, s @ r)
    assert_close(srscale.apply_to_rows(rows, rows.scaled, inverse=True), r)
    columns = srscale.scale_columns(s, ordering=ordering)
    assert_close(columns.scaled @ srscale.apply_to_rows(columns, r), s @ r)


@pytest.mark.parametrize(("method", "norm"), [("frobenius", "fro"), ("optimal", 2)])
def test_balance_keeps_the_product_and_shrinks_the_norms(method, norm):
    s, r = gaussian(5, 8, 6) * np.logspace(0, 2, 6), triangular(5)
    new_s, new_r = out = srscale.balance(s, r, method)
    assert_close(new_s @ new_r, s @ r)
    assert_close(new_r, d_matrix(out) @ r)
    size = np.linalg.matrix_norm
    assert (
        size(new_s, ord=norm) * size(new_r, ord=norm) < size(s, ord=norm) * size(r, ord=norm)
    ).all()


def test_a_bad_matrix_raises_an_error_that_names_it_and_keeps_the_result():
    r = triangular(2, 3)
    r[1, 0, 2, 2] = 0
    r[1, 2, 0, 1] = np.nan
    given = r.copy()
    with pytest.raises(
        np.linalg.LinAlgError, match=r"matrix \(1, 0\) of r is singular.*2 bad"
    ) as e:
        srscale.scale_rows(r, overwrite=True)
    assert (e.value.index, e.value.status) == ((1, 0), srscale.Status.singular)
    assert_close(r[0], (d_matrix(e.value.result) @ given)[0])
    copy = pickle.loads(pickle.dumps(e.value))
    assert (str(copy), copy.index, copy.result) == (str(e.value), (1, 0), None)


def test_on_error_status_leaves_a_bad_matrix_as_it_was():
    r = triangular(3)
    r[1] = np.nan
    out = srscale.scale_rows(r, on_error="status")
    assert [srscale.Status(code).name for code in out.status] == ["ok", "not_finite", "ok"]
    assert out.scaled[1].tobytes() == r[1].tobytes()
    assert (out.c[1] == 1).all() and (out.f[1] == 0).all()
    np.testing.assert_array_equal(out.scaled[::2], srscale.scale_rows(r[::2]).scaled)


def test_a_missing_triangle_is_refused_before_anything_changes():
    r = triangular(4, 2)
    r[3, 1, 4, 1] = 1e-300
    given = r.copy()
    with pytest.raises(ValueError, match=r"matrix \(3, 1\) of r .* entry \(4, 1\)"):
        srscale.scale_rows(r, overwrite=True)
    with pytest.raises(ValueError, match=r"matrix \(3, 0\)"):
        srscale.scale_rows(r[:, ::-1], overwrite=True)
    np.testing.assert_array_equal(r, given)


def test_the_other_ordering_is_named_if_it_fits():
    with pytest.raises(ValueError, match="it fits ordering='block'"):
        srscale.scale_rows(triangular(ordering="block"))


def test_a_transposed_r_is_recognised():
    with pytest.raises(ValueError, match=r"looks transposed, so pass r.swapaxes\(-1, -2\)$"):
        srscale.scale_rows(triangular(3).mT)
    with pytest.raises(ValueError, match=r"looks transposed.* with ordering='block'$"):
        srscale.scale_rows(triangular(3, ordering="block").mT.copy())
    with pytest.raises(ValueError, match=r"is not 0$"):
        srscale.scale_rows(gaussian(6, 6))


def test_two_dtypes_are_both_named():
    s, r = gaussian(6, 6, dtype=np.float32), triangular()
    with pytest.raises(ValueError, match=r"^r: .* float64, but s has float32; convert one"):
        srscale.balance(s, r)
    with pytest.raises(ValueError, match=r"^d.c: .* float64, but s has float32; convert one"):
        srscale.apply_to_columns(srscale.scale_rows(r), s)


def test_check_false_leaves_what_is_outside_the_triangle():
    r, below = triangular(3), np.tril(gaussian(3, 6, 6), -1)
    out = srscale.scale_rows(r + below, check=False)
    np.testing.assert_array_equal(out.scaled, srscale.scale_rows(r).scaled + below)


@pytest.mark.parametrize(
    "option",
    [
        {"method": "best"},
        {"method": None},
        {"ordering": "rows"},
        {"structure": "full"},
        {"root": 1, "method": "equal"},
        {"target": 2.0},
        {"tol": "small", "method": "optimal"},
        {"tol": 0, "method": "optimal"},
        {"max_iterations": 1.5, "method": "optimal"},
        {"on_error": "ignore"},
        {"threads": 0},
        {"threads": "all"},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))}: "):
        srscale.scale_rows(triangular(), **option)


@pytest.mark.parametrize(
    ("name", "value", "reader"),
    [("root", "minus", "equal"), ("tol", 0.1, "optimal"), ("max_iterations", 500, "optimal")],
)
@pytest.mark.parametrize("scale", [srscale.scale_rows, srscale.scale_columns])
def test_an_option_of_another_method_gets_a_warning(scale, name, value, reader, recwarn):
    a = triangular()
    scale(a, reader, **{name: value})
    expected = scale(a).scaled
    assert not recwarn
    with pytest.warns(UserWarning, match=f"^{name} has no effect on 'local'.*{reader}") as caught:
        np.testing.assert_array_equal(scale(a, **{name: value}).scaled, expected)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_misspelt_method_gets_its_error_and_no_warning(recwarn):
    with pytest.raises(ValueError, match=r"^method: "):
        srscale.scale_rows(triangular(), "optmal", tol=0.1)
    assert not recwarn


@pytest.mark.parametrize("apply", [srscale.apply_to_rows, srscale.apply_to_columns])
def test_swapped_arguments_of_apply_are_named(apply):
    r = triangular()
    with pytest.raises(TypeError, match=r"^d: must be a result of scale_rows.* type ndarray$"):
        apply(r, srscale.scale_rows(r))


def test_balance_checks_its_tolerance_by_name():
    s, r = gaussian(6, 6), triangular()
    with pytest.warns(UserWarning, match="^tol has no effect on 'frobenius'"):
        srscale.balance(s, r, tol=0.1)
    with pytest.raises(ValueError, match=r"^tol: must be positive"):
        srscale.balance(s, r, "optimal", tol=-1)


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize("shape", [(), (4,), (3, 3), (2, 4), (1, 1), (0, 0), (0, 3, 3)])
def test_a_bad_shape_is_refused(shape, check):
    with pytest.raises(ValueError, match=r"^r: must"):
        srscale.scale_rows(np.ones(shape), check=check)


def test_arrays_that_do_not_belong_together_are_refused():
    s, r = gaussian(5, 6, 6), triangular(5)
    out = srscale.scale_rows(r)
    with pytest.raises(ValueError, match=r"^r: has shape \(4, 6, 6\)"):
        srscale.balance(s, r[:4])
    with pytest.raises(ValueError, match=r"^r: has a dtype"):
        srscale.balance(s, r.astype(np.float32))
    with pytest.raises(ValueError, match=r"^r: overlaps s"):
        srscale.balance(r[::-1], r, overwrite=True)
    with pytest.raises(ValueError, match=r"^d.c: has shape"):
        srscale.apply_to_columns(out, s[:4])
    with pytest.raises(ValueError, match=r"^d.c: is for 3 pairs"):
        srscale.apply_to_columns(out, s[..., :4])
