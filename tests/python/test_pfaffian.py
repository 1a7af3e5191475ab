"""Pfaffians, against exact rational arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest

import srscale

from .matrices import gaussian, skew


def exact_pfaffian(matrix):
    """By elimination, which needs no care where nothing is rounded."""
    a = np.array([[Fraction(float(x)) for x in row] for row in matrix])
    value = Fraction(1)
    while len(a):
        pivot = next((j for j in range(1, len(a)) if a[0, j]), None)
        if pivot is None:
            return Fraction(0)
        value *= a[0, pivot] * (-1) ** (pivot - 1)
        rest = [j for j in range(1, len(a)) if j != pivot]
        update = np.outer(a[pivot, rest], a[0, rest] / a[0, pivot])
        a = a[np.ix_(rest, rest)] + update - update.T
    return value


def chain(weak, strong, order, dtype=np.float64):
    upper = np.diag(np.resize([weak, strong], order - 1), 1).astype(dtype)
    return upper - upper.T


def assert_pfaffian(a, expected, condition=1):
    tolerance = 2 * len(a) * float(np.finfo(a.dtype).eps * condition)
    assert srscale.pfaffian(a) == pytest.approx(float(expected), rel=tolerance, abs=0)
    sign, log = srscale.slogpf(a)
    assert sign == (expected > 0) - (expected < 0)
    assert log == pytest.approx(math.log(abs(expected)), rel=tolerance, abs=tolerance)


@pytest.mark.parametrize(
    ("weak", "strong", "order", "dtype"),
    [(0.01, 1, 20, "f8"), (2**-8, 1, 16, "f8"), (0.5, 1, 40, "f4"), (3, 700, 24, "f8")],
)
def test_a_chain_has_the_product_of_its_weak_links_in_any_order(weak, strong, order, dtype):
    a = chain(weak, strong, order, dtype)
    assert exact_pfaffian(a) == Fraction(weak) ** (order // 2)
    out = srscale.skew_cholesky(a)
    assert (out.rank, out.pfaffian_sign) == (order, 1)
    log = order // 2 * math.log(weak)
    assert out.log_abs_pfaffian == pytest.approx(log, rel=order * float(np.finfo(dtype).eps))
    shuffles = [np.random.default_rng(seed).permutation(order) for seed in range(3)]
    for p in [np.arange(order), *shuffles]:
        assert_pfaffian(a[p][:, p], exact_pfaffian(a[p][:, p]))


def pattern(kind, seed, order=12):
    """A skew matrix of small integers, with its rows and columns shuffled."""
    random = np.random.default_rng(seed)
    upper = np.triu(random.integers(-9, 10, (order, order)), 1).astype(float)
    if kind == "sparse":
        upper *= random.random(upper.shape) < 0.3
    elif kind == "banded":
        upper = np.tril(upper, 3)
    p = random.permutation(order)
    return (upper - upper.T)[p][:, p]


@pytest.mark.parametrize("binades", [0, 30])
@pytest.mark.parametrize("kind", ["full", "sparse", "banded"])
def test_a_graded_matrix_has_its_exact_pfaffian(kind, binades):
    for seed in range(20):
        plain = pattern(kind, seed)
        grades = 2.0 ** np.random.default_rng(seed).integers(-binades, binades + 1, len(plain))
        a = plain * grades * grades[:, None]
        if expected := exact_pfaffian(a):
            assert_pfaffian(a, expected, np.linalg.cond(plain))
        else:
            assert srscale.pfaffian(a) == 0


@pytest.mark.parametrize("rank", [2, 6, 10])
def test_a_matrix_of_lower_rank_reveals_it(rank):
    for seed in range(20):
        b = np.random.default_rng(seed).integers(-9, 10, (rank, 12))
        a = b.T @ chain(1, 0, rank) @ b
        assert exact_pfaffian(a) == 0 != exact_pfaffian(b @ a @ b.T)
        assert srscale.skew_cholesky(a).rank == rank
        assert tuple(srscale.slogpf(a)) == (0, -np.inf)


@pytest.mark.parametrize(("order", "value"), [(0, 1), (1, 0), (5, 0)])
def test_order_0_gives_1_and_an_odd_order_0(order, value):
    a = skew(2, 3, order=order)
    np.testing.assert_array_equal(srscale.pfaffian(a), np.full((2, 3), value, float), strict=True)
    sign, log = srscale.slogpf(a)
    assert (sign == value).all() and (np.exp(log) == value).all()


@pytest.mark.parametrize(("link", "limit"), [(1e100, np.inf), (1e-100, 0)])
def test_a_pfaffian_beyond_the_range_points_to_slogpf(link, limit):
    a = chain(link, link, 8)
    with pytest.raises(srscale.MatrixError, match="does not fit its dtype; slogpf"):
        srscale.pfaffian(a)
    assert srscale.pfaffian(a, on_error="status") == limit
    assert srscale.slogpf(a).log_abs == pytest.approx(4 * math.log(link), rel=1e-15)


def test_an_inverse_is_skew_enough():
    q = np.linalg.qr(gaussian(50, 8, 8)).Q
    a = q @ (chain(1, 0, 8) * np.repeat([1, 1e-1, 1e-2, 1e-3], 2)) @ q.mT
    a = (a - a.mT) / 2
    inverses = np.linalg.inv(a)
    assert (srscale.skew_cholesky(inverses).rank == 8).all()
    for matrix, inverse in zip(a, inverses, strict=True):
        assert_pfaffian(inverse, 1 / exact_pfaffian(matrix), condition=1e3)


@pytest.mark.parametrize("call", [srscale.pfaffian, srscale.slogpf, srscale.skew_cholesky])
def test_the_caller_sets_how_skew_is_skew(call):
    a = skew(3)
    a[1, 0, 2] += 1e-10
    a[2, 1, 4] += 1e-4
    call(a, skew_tolerance=1e-3)
    with pytest.raises(srscale.MatrixError, match=r"matrix 2 of a .* \(1, 4\).* skew_tolerance"):
        call(a)
    with pytest.raises(srscale.MatrixError, match=r"matrix 1 of a .* entry \(0, 2\)"):
        call(a, skew_tolerance=0)
    for tolerance in (-1, np.nan, "small"):
        with pytest.raises(ValueError, match="skew_tolerance: "):
            call(a, skew_tolerance=tolerance)


def test_a_bad_matrix_of_odd_order_is_named_too():
    a = skew(3, order=5)
    a[1, 0, 2] += 1
    with pytest.raises(srscale.MatrixError, match=r"matrix 1 of a .* entry \(0, 2\)"):
        srscale.pfaffian(a)
    assert np.isnan(srscale.pfaffian(a, on_error="status")).tolist() == [False, True, False]
