"""`srscale eig hamiltonian` and `srscale care`."""

import numpy as np
import pytest
from program import column, matrices, refused, run, strict_json

A, B, Q = np.array([[0.0, 1], [0, 0]]), np.array([[0.0], [1]]), np.diag([1.0, 2])


def hamiltonians(count):
    a, g, q = np.random.default_rng(0).standard_normal((3, count, 3, 3))
    return np.block([[a, g + g.mT], [q + q.mT, -a.mT]])


def save(**arrays):
    for name, array in arrays.items():
        np.save(name, array)


@pytest.mark.parametrize("ordering", ["block", "interleaved"])
def test_eigenpairs_are_written_and_the_ordering_is_found(ordering):
    order = [0, 1, 2, 3, 4, 5] if ordering == "block" else [0, 3, 1, 4, 2, 5]
    h = hamiltonians(5)[:, order][:, :, order]
    save(H=h)
    report = strict_json(run("eig hamiltonian H.npy --values w.npy --vectors v.npy --json").stdout)
    values, vectors = np.load("w.npy"), np.load("v.npy")
    assert report["ordering"] == ordering
    np.testing.assert_allclose(h @ vectors, vectors * values[:, None], atol=1e-10)
    np.testing.assert_array_equal(column(report["matrices"], "values") @ [1, 1j], values)
    assert column(report["matrices"], "error_bounds").max() < 1e-9


def test_complex_values_can_be_read_back_from_text():
    save(H=np.array([[0, 1], [-4, 0]], np.float32))
    assert "on the imaginary axis" in run("eig hamiltonian H.npy --values w.csv").stdout
    assert np.loadtxt("w.csv", complex, delimiter=",").tolist() == [2j, -2j]
    run("eig hamiltonian H.npy --values w.mtx")
    assert np.loadtxt("w.mtx", skiprows=2).tolist() == [[0, 2], [0, -2]]


def test_a_matrix_that_is_not_hamiltonian_is_named_with_its_entry():
    h = hamiltonians(3)
    h[2, 1, 2] += 1
    save(H=h)
    message = run("eig hamiltonian H.npy --values w.npy", code=1).stderr
    assert "block ordering, at entry [2, 1, 2], nor" in message
    assert np.isnan(np.load("w.npy")).all(-1).tolist() == [False, False, True]
    assert (
        "fits --ordering block"
        in run("eig hamiltonian H.npy --ordering interleaved", code=1).stderr
    )


def test_care_shares_a_single_matrix_among_the_batch():
    save(A=A, B=B, Q=Q, R=np.array([1.0, 0, 4])[:, None, None])
    result = run("care A.npy B.npy Q.npy R.npy -o X.npy --gain K.npy", code=1)
    assert "R is singular" in result.stderr
    x, gain = np.load("X.npy"), np.load("K.npy")
    np.testing.assert_array_equal(x[:2], [[[2, 1], [1, 2]], np.full((2, 2), np.nan)])
    np.testing.assert_allclose(A.T @ x[2] + x[2] @ A + Q, 4 * gain[2].T @ gain[2], atol=1e-14)


def test_care_reports_x_and_takes_a_cross_term():
    save(A=A + B @ B.T, B=B, Q=Q + B @ B.T, R=[[1.0]])
    (record,) = matrices("care A.npy B.npy Q.npy R.npy --cross B.npy")
    assert (record["x"], record["gain"]) == ([[2, 1], [1, 2]], [[1, 3]])
    assert "K   1   3" in run("care A.npy B.npy Q.npy R.npy --cross B.npy").stdout


def test_care_refuses_files_that_do_not_fit():
    save(A=A, B=B, Q=[Q, Q], R=np.ones((3, 1, 1)))
    assert "R is 2 x 2, but it must be 1 x 1" in refused("care A.npy B.npy Q.npy A.npy -o X.npy")
    assert "is 3, but in Q.npy it is 2" in refused("care A.npy B.npy Q.npy R.npy -o X.npy")
