"""Test matrices and the scalings' definitions, in NumPy."""

import numpy as np
import scipy.linalg

ORDERINGS = ["interleaved", "block"]


def reordered(a, ordering):
    """Interleaved matrices in `ordering`."""
    if ordering == "interleaved":
        return a
    rows, cols = (np.r_[0:size:2, 1:size:2] for size in a.shape[-2:])
    return np.ascontiguousarray(a[..., rows, :][..., cols])


def j_matrix(order, ordering="interleaved"):
    return reordered(np.kron(np.eye(order // 2), [[0, 1], [-1, 0]]), ordering)


def gaussian(*shape, seed=1):
    return np.random.default_rng(seed).standard_normal(shape)


def random_r(*leading, order=6, ordering="interleaved"):
    r = np.triu(gaussian(*leading, order, order)) + 5 * np.eye(order)
    return reordered(r * np.exp(gaussian(*leading, order, 1, seed=2)), ordering)


def random_s(*leading, rows=6, cols=6, ordering="interleaved"):
    a = gaussian(*leading, rows, rows, seed=3) / rows
    return reordered(scipy.linalg.expm(j_matrix(rows) @ (a + transposed(a)))[..., :cols], ordering)


def random_skew(*leading, order=6):
    a = gaussian(*leading, order, order)
    return a - transposed(a)


def transposed(a):
    return np.swapaxes(a, -1, -2)


def norm(a, kind="fro"):
    return np.linalg.norm(a, kind, axis=(-2, -1))


def d_matrix(c, f, ordering="interleaved"):
    first = 2 * np.arange(c.shape[-1])
    d = np.zeros((*c.shape[:-1], 2 * len(first), 2 * len(first)))
    d[..., first, first], d[..., first, first + 1], d[..., first + 1, first + 1] = c, f, 1 / c
    return reordered(d, ordering)


def local_scaling(r):
    """c, f and the block norms of Theorem 3.1, for interleaved rows."""
    x, y = r[..., 0::2, :], r[..., 1::2, :]
    xx, xy, yy = (x * x).sum(-1), (x * y).sum(-1), (y * y).sum(-1)
    beta = (xx * yy - xy**2) ** 0.25
    c = np.sqrt(yy) / beta
    return c, -xy / yy * c, beta


def assert_near(actual, expected, roundoffs, dtype=np.float64):
    """Each matrix is within that many units of roundoff, in the Frobenius norm."""
    assert actual.shape == expected.shape
    assert np.all(norm(actual - expected) <= roundoffs * np.finfo(dtype).eps / 2 * norm(expected))
