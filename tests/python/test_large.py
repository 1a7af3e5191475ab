"""One large matrix, which the threads share, against LAPACK."""

import numpy as np
import pytest

import srscale

EPS = np.finfo(float).eps


def gaussian(rows, cols):
    return np.random.default_rng(rows).standard_normal((rows, cols))


def form(order):
    return np.kron(np.eye(order // 2), [[0, 1], [-1, 0]])


@pytest.mark.parametrize("kind", ["gaussian", "graded", "ill-conditioned"])
def test_symplectic_qr_pivots_on_the_largest_product(kind):
    g = gaussian(400, 360)
    if kind == "graded":
        g *= 10 ** np.random.default_rng(1).uniform(-20, 20, 360)
    if kind == "ill-conditioned":
        g = g @ (np.logspace(0, -10, 360)[:, None] * gaussian(360, 360))

    q, r, p = srscale.symplectic_qr(g)

    norm = np.linalg.norm
    assert norm(g[:, p] - q @ r) <= 25 * EPS * norm(g)
    assert norm(q.T @ form(400) @ q - form(360)) <= 8 * EPS * norm(q) ** 2
    for first in range(0, 360, 34):
        products = r[first:].T @ form(360 - first) @ r[first:]
        assert np.abs(products).max() <= 1.15 * abs(products[first, first + 1])


def test_the_pfaffian_of_a_congruence_is_a_determinant():
    b = gaussian(500, 500)

    sign, log_abs = srscale.slogpf(b @ form(500) @ b.T)

    expected = np.linalg.slogdet(b)
    assert sign == expected.sign
    assert log_abs == pytest.approx(expected.logabsdet, abs=500 * EPS * np.linalg.cond(b))


@pytest.mark.parametrize("columns", [False, True])
def test_optimal_meets_its_certificate_on_any_threads(columns):
    factor = srscale.sr(gaussian(400, 400))[0 if columns else 1]
    scale = srscale.scale_columns if columns else srscale.scale_rows

    out = scale(factor, "optimal", threads=3)

    assert out.lower_bound <= np.linalg.cond(out.scaled) <= 1.01 * out.lower_bound
    assert np.array_equal(out.scaled, scale(factor, "optimal", threads=1).scaled)


def test_padding_does_not_enter_the_certificate_of_a_flat_spectrum():
    def first_lower_bound(order):
        r = np.eye(order) + 0.2 * np.eye(order, k=1) + 0.4 * np.eye(order, k=2)
        return srscale.scale_rows(r, "optimal", max_iterations=1, on_error="status").lower_bound

    # Those of Toeplitz matrices converge as the order grows, and only the second has padding.
    assert first_lower_bound(386) == pytest.approx(first_lower_bound(384), rel=1e-3)
