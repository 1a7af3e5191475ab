"""Seeded inputs, and the mathematics in plain NumPy."""

import dataclasses

import numpy as np


def gaussian(*shape, dtype=np.float64, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype(dtype)


def reorder(a, ordering):
    """From the interleaved ordering to ``ordering``, in rows and columns."""
    if ordering == "interleaved":
        return a
    rows, cols = (np.r_[0:size:2, 1:size:2] for size in a.shape[-2:])
    return np.ascontiguousarray(a[..., rows, :][..., cols])


def triangular(*leading, order=6, dtype=np.float64, ordering="interleaved"):
    """Well-conditioned R factors."""
    r = np.triu(gaussian(*leading, order, order), 1) / 2
    r += np.eye(order) * (1 + np.abs(gaussian(*leading, 1, order, seed=1)))
    return reorder(r.astype(dtype), ordering)


def skew(*leading, order=6):
    a = gaussian(*leading, order, order)
    return a - a.mT


def positive(*leading, order=6):
    g = gaussian(*leading, 2 * order, order)
    return g.mT @ g


def j_matrix(order, ordering="interleaved"):
    return reorder(np.kron(np.eye(order // 2), [[0, 1], [-1, 0]]), ordering)


def hamiltonian(*leading, order=6, ordering="interleaved"):
    a = gaussian(*leading, order, order)
    return j_matrix(order, ordering) @ (a + a.mT)


def symplectic(*leading, order=6, ordering="interleaved", size=0.2):
    """Cayley transforms of Hamiltonian matrices, near I if ``size`` is small."""
    h = size * hamiltonian(*leading, order=order, ordering=ordering)
    return np.linalg.solve(np.eye(order) - h, np.eye(order) + h)


def d_matrix(out):
    """The dense D of a result."""
    n = out.c.shape[-1]
    d = np.zeros((*out.c.shape[:-1], 2 * n, 2 * n))
    first = np.arange(0, 2 * n, 2)
    d[..., first, first] = out.c
    d[..., first, first + 1] = out.f
    d[..., first + 1, first + 1] = 1 / out.c
    return reorder(d, out.ordering)


def assert_close(actual, expected, roundoffs=200):
    """To within so many units of roundoff of the largest entry."""
    actual, expected = np.asarray(actual), np.asarray(expected)
    tolerance = roundoffs * np.finfo(actual.dtype).eps / 2 * np.abs(expected).max()
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


def arrays_of(result):
    """The arrays of any function's result, by name."""
    if not dataclasses.is_dataclass(result):
        return {"result": result}
    values = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    return {name: value for name, value in values.items() if hasattr(value, "shape")}


def assert_same(actual, expected, fetch=np.asarray, exact=True):
    """Two results have the same arrays, once ``fetch`` has made NumPy's of the first."""
    actual, expected = arrays_of(actual), arrays_of(expected)
    assert actual.keys() == expected.keys()
    for name, want in expected.items():
        got = fetch(actual[name])
        assert (got.shape, got.dtype) == (want.shape, want.dtype), name
        if exact or want.dtype.kind not in "fc":
            np.testing.assert_array_equal(got, want, err_msg=name)
        else:
            assert_close(got, want, roundoffs=10_000)


#: Every function that takes batches, with arguments that suit it.
CALLS = {
    "scale_rows": lambda *leading: ([triangular(*leading)], {"method": "equal"}),
    "scale_columns": lambda *leading: ([gaussian(*leading, 8, 6)], {}),
    "balance": lambda *leading: ([gaussian(*leading, 8, 6), triangular(*leading)], {}),
    "cond": lambda *leading: ([triangular(*leading)], {"factor": "R"}),
    "sr": lambda *leading: ([gaussian(*leading, 8, 6)], {}),
    "symplectic_qr": lambda *leading: ([gaussian(*leading, 8, 6)], {}),
    "skew_cholesky": lambda *leading: ([skew(*leading)], {}),
    "pfaffian": lambda *leading: ([skew(*leading)], {}),
    "slogpf": lambda *leading: ([skew(*leading)], {}),
    "skew_eigvals": lambda *leading: ([skew(*leading)], {}),
    "symplectic_eigvals": lambda *leading: ([positive(*leading)], {"ordering": "block"}),
    "hamiltonian_eigvals": lambda *leading: ([hamiltonian(*leading, order=2)], {}),
    "solve_continuous_are": lambda *leading: (
        [gaussian(*leading, 3, 3), gaussian(*leading, 3, 2, seed=1)]
        + [np.tile(np.eye(order), (*leading, 1, 1)) for order in (3, 2)],
        {},
    ),
    "symplecticity_loss": lambda *leading: ([gaussian(*leading, 8, 6)], {}),
    "residual": lambda *leading: (
        [gaussian(*leading, 8, 6), gaussian(*leading, 8, 6, seed=1), triangular(*leading)],
        {},
    ),
}
