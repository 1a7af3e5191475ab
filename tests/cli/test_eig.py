"""eig skew, eig symplectic and eig bloch-messiah."""

import numpy as np
import pytest
from program import SHARED, column, matrices, needs_shared, refused, run

J = np.kron([[0, 1], [-1, 0]], np.eye(3))


def gaussian(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def diagonal(first, second):
    return np.concatenate([first, second], -1)[..., None] * np.eye(6)


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-13 * np.abs(expected).max())


@pytest.mark.parametrize("order", [1, 6, 7])
def test_skew_gives_the_values_and_an_orthogonal_q(order):
    a = gaussian(2, 3, order, order)
    np.save("a.npy", a := a - a.mT)
    records = matrices("eig skew a.npy --values sigma.npy --vectors q.npy")
    sigma, q = np.load("sigma.npy"), np.load("q.npy")
    assert (column(records, "values") == sigma.reshape(6, order // 2)).all()
    assert (column(records, "error_estimates") < 1e-12).all()
    form, first = np.zeros_like(a), 2 * np.arange(order // 2)
    form[..., first, first + 1] = sigma
    assert_close(q @ (form - form.mT) @ q.mT, a)
    assert_close(q.mT @ q, np.broadcast_to(np.eye(order), q.shape))


@needs_shared
def test_skew_solves_platzmans_ocean_model():
    (record,) = matrices("eig skew --vectors q.npy", SHARED / "data/skew/plskz362.mtx")
    q = np.load("q.npy")
    # Half of log |det A| by LAPACK's LU factorization.
    assert np.log(record["values"]).sum() == pytest.approx(-461.29979302759, abs=1e-9)
    assert np.linalg.norm(q.T @ q - np.eye(362), 2) < 100 * 2.0**-53


@pytest.mark.parametrize("flags", ["m.npy", "g.npy --from-factor"])
def test_symplectic_gives_williamsons_form(flags):
    np.save("g.npy", g := gaussian(4, 9, 6))
    np.save("m.npy", m := g.mT @ g)
    d = column(matrices(f"eig symplectic {flags} --ordering block --vectors s.npy"), "values")
    s = np.load("s.npy")
    assert_close(s.mT @ m @ s, diagonal(d, d))
    assert_close(s.mT @ J @ s, np.broadcast_to(J, s.shape))


def test_bloch_messiah_gives_three_factors_and_names_a_wrong_ordering():
    h = J @ (gaussian(6, 6) + gaussian(6, 6).T) / 5
    np.save("s.npy", s := np.linalg.solve(np.eye(6) - h, np.eye(6) + h))
    line = "eig bloch-messiah s.npy --values sigma.npy --vectors v.npy --left-vectors o.npy"
    run(line, "--ordering", "block")
    sigma = np.load("sigma.npy")
    assert_close(np.load("o.npy") @ diagonal(sigma, 1 / sigma) @ np.load("v.npy").T, s)
    message = run(line, code=1).stderr
    assert "--ordering block" in message and "not_symplectic" in message


def test_bad_matrices_get_their_statuses_and_the_rest_is_done():
    np.save("m.npy", [[[4, 0], [0, 1]], [[1, 2], [2, 1]], [[1, 0.01], [0, 1]]])
    line = "eig symplectic m.npy --ordering block"
    records = matrices(line, code=1)
    assert [r["status"] for r in records] == ["ok", "not_positive_definite", "not_symmetric"]
    assert [r["values"] for r in records] == [[2], [None], [None]]
    assert "largest value" in run(line, code=1).stdout
    assert matrices(line, "--symmetry-tolerance", 0.1, code=1)[2]["status"] == "ok"
    assert "entry [0, 0, 0]" in run("eig skew m.npy", code=1).stderr


@pytest.mark.parametrize(
    ("line", "shape", "message"),
    [
        ("symplectic", (4, 4), "needs --ordering"),
        ("symplectic --ordering block", (3, 3), "must be even"),
        ("symplectic --ordering block --from-factor", (2, 4), "no fewer rows"),
        ("skew", (2, 4), "must be square"),
        ("skew --from-factor", (4, 4), "--from-factor goes with 'eig symplectic' only"),
        ("skew --left-vectors o.npy", (4, 4), "goes with 'eig bloch-messiah' only"),
    ],
)
def test_wrong_usage_is_refused(line, shape, message):
    np.save("a.npy", np.zeros(shape))
    assert message in refused(f"eig {line} a.npy")
