import json

import numpy as np
import pytest
import scipy.io
from maths import ORDERINGS, assert_near, d_matrix, local_scaling, norm, random_r, random_s
from numpy.testing import assert_allclose, assert_array_equal
from program import EXAMPLE, SHARED, column, matrices, needs_shared, run, strict_json


@pytest.mark.parametrize("backend", ["cpu", "reference"])
def test_local_gives_the_formulas_of_the_paper(backend):
    r = random_r(2, 3)
    np.save("r.npy", r)
    result = run("scale r.npy --factor R -o out.npy --scaling d.npy --json --backend", backend)
    report = strict_json(result.stdout)
    assert (report["backend"], result.stderr) == (backend, "")
    c, f, beta = local_scaling(r.reshape(6, 6, 6))
    records = report["matrices"]
    assert_allclose(column(records, "c"), c, rtol=1e-12)
    assert_allclose(column(records, "f"), f, rtol=1e-12)
    assert_allclose(column(records, "block_norms"), beta, rtol=1e-12)
    assert_allclose(column(records, "bound"), np.sqrt((beta**2).sum(1)) / beta.min(1), rtol=1e-12)
    assert_array_equal(np.load("d.npy"), np.dstack([column(records, "c"), column(records, "f")]))
    out = np.load("out.npy")
    assert_near(out, d_matrix(c, f).reshape(r.shape) @ r, 50)
    assert_allclose(column(records, "cond_before"), np.linalg.cond(r).ravel(), rtol=1e-10)
    assert_allclose(column(records, "cond_after"), np.linalg.cond(out).ravel(), rtol=1e-10)


@needs_shared
@pytest.mark.parametrize(
    ("key", "flags"),
    [("local", ""), ("equal", "--method equal"), ("equal_minus", "--method equal --root minus")],
)
def test_the_examples_of_the_paper(key, flags):
    for name, expected in json.loads((SHARED / "paper/expected.json").read_text()).items():
        line = f"scale --factor {expected['factor']} --norm inf --json {flags}"
        result = run(line, SHARED / "paper" / name)
        [record] = strict_json(result.stdout)["matrices"]
        assert result.stderr == ""
        assert_allclose(record["c"], expected[key]["c"], rtol=1e-12)
        assert_allclose(record["cond_before"], expected["cond_inf"], rtol=1e-6)
        assert_allclose(record["cond_after"], expected[key]["cond_inf"], rtol=1e-6)


@pytest.mark.parametrize("ordering", ORDERINGS)
@pytest.mark.parametrize("method", ["local", "equal", "frobenius", "optimal"])
@pytest.mark.parametrize(("factor", "other"), ["RS", "SR"])
def test_the_other_factor_keeps_the_product(factor, other, method, ordering):
    s, r = random_s(3, rows=8, ordering=ordering), random_r(3, ordering=ordering)
    np.save("S.npy", s)
    np.save("R.npy", r)
    records = matrices(
        f"scale {factor}.npy --factor {factor} --method {method} --ordering {ordering} "
        f"-o {factor}.npy --other {other}.npy --other-out {other}.npy"
    )
    d = d_matrix(column(records, "c"), column(records, "f"), ordering)
    assert_near(np.load("R.npy"), d @ r, 100)
    assert_near(np.load("S.npy"), s @ np.linalg.inv(d), 100)
    assert ("lower_bound" in records[0]) == (method == "optimal")


def test_equal_reaches_the_target_or_gives_a_status():
    np.save("r.npy", random_r())
    run("scale r.npy --factor R --method equal --target 1000 -o out.npy")
    assert_allclose(np.linalg.norm(np.load("out.npy"), axis=1), 1000, rtol=1e-13)
    [record] = matrices("scale r.npy --factor R --method equal --target 1e-3", code=1)
    assert record["status"] == "out_of_range"


def test_optimal_comes_within_the_tolerance_of_its_lower_bound():
    np.save("r.npy", random_r(4))
    records = matrices("scale r.npy --factor R --method optimal --tol 0.001")
    ratio = column(records, "cond_after") / column(records, "lower_bound")
    assert np.all((ratio >= 1) & (ratio <= 1.001))


def test_unique_makes_the_diagonal_blocks_diagonal():
    np.save("r.npy", -random_r())
    run("scale r.npy --factor R --method unique -o out.npy")
    out = np.load("out.npy")
    assert_allclose(np.diag(out)[0::2], abs(np.diag(out)[1::2]), rtol=1e-14)
    assert np.all(abs(np.diag(out, 1)[0::2]) <= 1e-15 * norm(out))


def test_bad_members_stay_as_they_were_and_the_rest_are_written():
    r = random_r(4)
    r[1, 0, 3], r[2, 3] = np.nan, 0
    np.save("r.npy", r)
    records = matrices("scale r.npy --factor R -o out.npy", code=1)
    assert [record["status"] for record in records] == ["ok", "not_finite", "singular", "ok"]
    assert (records[1]["c"], records[1]["f"]) == ([1] * 3, [0] * 3)
    assert (records[1]["cond_before"], records[1]["bound"]) == (None, None)
    assert records[2]["cond_before"] == "inf"
    out = np.load("out.npy")
    assert out[1:3].tobytes() == r[1:3].tobytes()
    assert_near(out[::3], d_matrix(*local_scaling(r[::3])[:2]) @ r[::3], 50)


@pytest.mark.parametrize(("dtype", "large"), [(np.float64, 1e308), (np.float32, 3e38)])
def test_neither_factor_changes_if_the_other_would_overflow(dtype, large):
    r = np.array([np.diag([100.0, 1])] * 3)
    s = np.array([np.eye(2), np.diag([large, 1]), np.diag([np.inf, 1])], dtype)
    np.save("r.npy", r)
    np.save("s.npy", s)
    line = "scale r.npy --factor R -o r2.npy --other s.npy --other-out s2.npy"
    records = matrices(line, code=1)
    assert [record["status"] for record in records] == ["ok", "out_of_range", "not_finite"]
    assert records[1]["c"] == [1]
    assert_array_equal(np.load("r2.npy")[1:], r[1:])
    assert_array_equal(np.load("s2.npy")[1:], s[1:], strict=True)
    assert_allclose(np.load("s2.npy")[0], np.diag([10, 0.1]), rtol=1e-6)
    assert "overflow" in run(line, code=1).stderr


@pytest.mark.parametrize(("dtype", "small"), [(np.float64, 1e-307), (np.float32, 1e-37)])
@pytest.mark.parametrize("factor", "RS")
def test_neither_factor_changes_if_the_other_would_underflow(factor, dtype, small):
    a = np.array([np.diag([1, 1e4])] * 2)
    b = np.array([np.eye(2), np.diag([small, 1])], dtype)
    np.save("a.npy", a)
    np.save("b.npy", b)
    line = f"scale a.npy --factor {factor} -o a2.npy --other b.npy --other-out b2.npy"
    records = matrices(line, code=1)
    assert [record["status"] for record in records] == ["ok", "out_of_range"]
    assert records[1]["c"] == [1]
    assert_array_equal(np.load("a2.npy")[1], a[1])
    assert_array_equal(np.load("b2.npy")[1], b[1], strict=True)
    assert_allclose(np.load("b2.npy")[0], np.diag([0.01, 100]), rtol=1e-6)


def test_balance_leaves_both_factors_if_one_would_not_fit_its_file():
    s, r = np.diag(np.float32([1e-30, 1e30])), np.diag([1.0, 1e100])
    np.save("s.npy", s)
    np.save("r.npy", r)
    [record] = matrices("balance s.npy r.npy --s s.npy --r r.npy", code=1)
    assert record["status"] == "out_of_range"
    assert_array_equal(np.load("s.npy"), s, strict=True)
    assert_array_equal(np.load("r.npy"), r)


def test_no_cond_leaves_the_condition_numbers_null():
    [record] = matrices("scale --factor R --no-cond", EXAMPLE)
    assert (record["cond_before"], record["cond_after"]) == (None, None)


def test_an_empty_batch_is_fine():
    np.save("r.npy", np.zeros((0, 4, 4), np.float32))
    assert matrices("scale r.npy --factor R -o out.npy") == []
    assert_array_equal(np.load("out.npy"), np.load("r.npy"), strict=True)
    assert "0 factors" in run("scale r.npy --factor R").stdout


@pytest.mark.parametrize(("made_in", "other"), [ORDERINGS, ORDERINGS[::-1]])
def test_s_of_the_other_ordering_gets_a_warning(made_in, other):
    np.savetxt("s.txt", random_s(ordering=made_in), fmt="%.5g")
    assert run("scale s.txt --factor S --ordering", made_in).stderr == ""
    assert f"--ordering {made_in}" in run("scale s.txt --factor S --ordering", other).stderr


@pytest.mark.parametrize(("name", "kind"), [("2", 2), ("1", 1), ("inf", np.inf), ("fro", "fro")])
@pytest.mark.parametrize("flags", ["", "--factor R", "--factor S"])
def test_cond_agrees_with_numpy(flags, name, kind):
    r = random_r(3)
    np.save("r.npy", r)
    records = matrices(f"cond r.npy --norm {name} {flags}")
    assert_allclose(column(records, "cond"), np.linalg.cond(r, kind), rtol=1e-10)


def test_cond_of_a_singular_matrix_is_ok_and_infinite():
    np.save("a.npy", [np.zeros((3, 3)), np.eye(3) * np.nan])
    records = matrices("cond a.npy", code=1)
    assert [(x["status"], x["cond"]) for x in records] == [("ok", "inf"), ("not_finite", None)]


def test_cond_is_right_for_graded_rows_and_trusts_only_a_proven_infinity():
    np.save("a.npy", [[[1e-17, 2e-17], [1, 1]], [[1, 2], [2**40, 2**41]], [[1, 2], [0, 0]]])
    found = [(x["cond"], x["cond_reliable"]) for x in matrices("cond a.npy")]
    assert found == [(pytest.approx(2e17, rel=1e-14), False), ("inf", False), ("inf", True)]


def test_cond_flags_what_rounding_may_have_spoilt():
    scipy.io.mmwrite("a.mtx", np.array([[1, 1], [0, 1e-20]]))
    assert matrices("cond a.mtx")[0]["cond_reliable"] is False
    assert "unreliable" in run("cond a.mtx").stdout
    [record] = matrices("cond a.mtx --factor R")
    assert (record["cond"], record["cond_reliable"]) == (pytest.approx(2e20), True)
    assert "unreliable" not in run("cond a.mtx --factor R").stdout
