"""The subcommands factor and balance."""

import numpy as np
import pytest
from maths import (
    ORDERINGS,
    assert_near,
    d_matrix,
    gaussian,
    j_matrix,
    norm,
    random_r,
    random_s,
    random_skew,
    transposed,
)
from numpy.testing import assert_allclose, assert_array_equal
from program import column, matrices, run

U = 2.0**-53


@pytest.mark.parametrize("ordering", ORDERINGS)
@pytest.mark.parametrize("scale", ["", "--scale R", "--scale S --method equal", "--scale both"])
@pytest.mark.parametrize("kind", ["sr", "symplectic-qr"])
def test_the_factors_are_symplectic_and_triangular_and_give_g(kind, scale, ordering):
    g = gaussian(3, 8, 6)
    np.save("g.npy", g)
    records = matrices(
        f"factor {kind} g.npy --s s.npy --r r.npy --perm p.npy --ordering {ordering} {scale}"
    )
    s, r, perm = np.load("s.npy"), np.load("r.npy"), np.load("p.npy")
    assert perm.dtype == np.int64
    assert np.all(
        norm(np.take_along_axis(g, perm[:, None], 2) - s @ r) <= 50 * U * norm(s) * norm(r)
    )
    loss = norm(transposed(s) @ j_matrix(8, ordering) @ s - j_matrix(6, ordering))
    assert np.all(loss <= 1000 * U * norm(s) ** 2)
    assert not np.any(r[:, random_r(ordering=ordering) == 0])
    assert np.all(column(records, "residual") <= 50 * U * norm(s) * norm(r) / norm(g))
    assert_allclose(column(records, "cond_s"), np.linalg.cond(s), rtol=1e-9)
    assert_allclose(column(records, "cond_r"), np.linalg.cond(r), rtol=1e-9)
    if scale:
        assert_allclose(column(records, "cond_after"), np.linalg.cond(s if "S" in scale else r))


@pytest.mark.parametrize("scale", ["", "--scale S"])
def test_a_breakdown_points_to_symplectic_qr(scale):
    g = np.array([np.diag([1.0, 2, 3, 4])[:, [0, 2, 1, 3]], gaussian(4, 4)])
    np.save("g.npy", g)
    records = matrices(f"factor sr g.npy --s s.npy {scale}", code=1)
    assert [record["status"] for record in records] == ["breakdown", "ok"]
    assert records[0]["residual"] is None
    assert_array_equal(np.load("s.npy")[0], g[0])
    assert "symplectic-qr" in run("factor sr g.npy", code=1).stderr
    run("factor symplectic-qr g.npy --no-pivot", code=1)
    assert "residual" in run("factor symplectic-qr g.npy").stdout


@pytest.mark.parametrize("ordering", ORDERINGS)
@pytest.mark.parametrize("flags", ["", "--no-pivot", "--scale R"])
def test_skew_cholesky_gives_a_and_its_pfaffian(flags, ordering):
    a = random_skew(5, order=4)
    np.save("a.npy", a)
    records = matrices(
        f"factor skew-cholesky a.npy --r r.npy --perm p.npy --ordering {ordering} {flags}"
    )
    r, perm = np.load("r.npy"), np.load("p.npy")
    permuted = np.array([member[p][:, p] for member, p in zip(a, perm, strict=True)])
    error = norm(transposed(r) @ j_matrix(4, ordering) @ r - permuted)
    assert np.all(error <= 20 * U * norm(r) ** 2)
    assert np.all(column(records, "residual") <= 20 * U * norm(r) ** 2 / norm(a))
    assert np.all(perm == np.arange(4)) == (flags == "--no-pivot")
    pfaffian = a[:, 0, 1] * a[:, 2, 3] - a[:, 0, 2] * a[:, 1, 3] + a[:, 0, 3] * a[:, 1, 2]
    found = column(records, "pfaffian_sign") * np.exp(column(records, "log_abs_pfaffian"))
    assert_allclose(found, pfaffian, rtol=1e-12)


def test_the_zero_matrix_has_rank_zero():
    np.save("a.npy", np.zeros((4, 4)))
    [x] = matrices("factor skew-cholesky a.npy")
    assert (x["status"], x["rank"], x["pfaffian_sign"]) == ("ok", 0, 0)
    assert x["log_abs_pfaffian"] == "-inf"
    assert isinstance(x["rank"], int)


def test_a_member_that_is_not_skew_symmetric_does_not_stop_the_batch():
    a = random_skew(4)
    np.save("a.npy", a)
    expected = matrices("factor skew-cholesky a.npy --scale R")
    a[2, 1, 4] = 7
    np.save("a.npy", a)
    line = "factor skew-cholesky a.npy --scale R --r r.npy"
    records = matrices(line, code=1)
    bad = records.pop(2)
    assert records == expected[:2] + expected[3:]
    assert (bad["status"], bad["pfaffian_sign"]) == ("not_skew_symmetric", None)
    assert not np.load("r.npy")[2].any()
    message = run(line, code=1).stderr
    assert "[2, 1, 4] (row 2, column 5) is 7" in message
    assert "--skew-tolerance" in message


@pytest.mark.parametrize(
    ("defect", "flags", "code"),
    [
        (1e-9, "", 0),
        (1e-7, "", 1),
        (1e-7, "--skew-tolerance 2e-7", 0),
        (1e-9, "--skew-tolerance 5e-10", 1),
        (1e-15, "--skew-tolerance 0", 1),
        (0, "--skew-tolerance 0", 0),
    ],
)
def test_the_skew_tolerance_bounds_the_symmetric_part(defect, flags, code):
    np.save("a.npy", 3 * (j_matrix(4, "interleaved") + defect * np.eye(4)))
    [record] = matrices(f"factor skew-cholesky a.npy {flags}", code=code)
    assert record["log_abs_pfaffian"] == (None if code else pytest.approx(np.log(9), rel=1e-15))


@pytest.mark.parametrize(("method", "kind"), [("frobenius", "fro"), ("optimal", 2)])
def test_balance_undoes_a_bad_scaling_and_keeps_the_product(method, kind):
    good_s, good_r = random_s(3, rows=8), random_r(3)
    spoiler = d_matrix(np.array([30, 0.05, 1]), np.array([0, 5, -20]))
    s, r = good_s @ np.linalg.inv(spoiler), spoiler @ good_r
    np.save("s.npy", s)
    np.save("r.npy", r)
    records = matrices(f"balance s.npy r.npy --method {method} --s s.npy --r r.npy")
    new_s, new_r = np.load("s.npy"), np.load("r.npy")
    assert_near(new_s @ new_r, s @ r, 10 * np.linalg.cond(spoiler))
    assert np.all(
        norm(new_s, kind) * norm(new_r, kind) <= 1.01 * norm(good_s, kind) * norm(good_r, kind)
    )
    assert_allclose(column(records, "product_before"), norm(s) * norm(r), rtol=1e-13)
    assert_allclose(column(records, "product_after"), norm(new_s) * norm(new_r), rtol=1e-13)
