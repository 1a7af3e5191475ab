"""A wrong ordering is never silent, and a right one always is."""

import warnings

import numpy as np
import pytest

import srscale

from .matrices import gaussian, hamiltonian, reorder, symplectic, triangular

pytestmark = pytest.mark.filterwarnings("error::srscale.OrderingWarning")
both_ways = pytest.mark.parametrize(
    ("right", "wrong"), [("block", "interleaved"), ("interleaved", "block")]
)


def printed(a):
    return np.vectorize(lambda x: float(f"{x:.5g}"))(a)


def graded(decades):
    """The diagonal of a symplectic matrix."""
    return np.ravel([(10.0**d, 10.0**-d) for d in (decades, -decades / 2, 1)])


SYMPLECTIC = {
    "plain": symplectic(),
    "float32": symplectic().astype(np.float32),
    "five digits": printed(symplectic()),
    "near the identity": symplectic(size=1e-6),
    "tall": symplectic(order=8)[:, :4],
    "one pair": symplectic()[:, :2],
    "graded columns": symplectic() * graded(300),
    "graded rows": symplectic() * graded(300)[:, None],
    "diagonal": np.diag(graded(1)),
    "large": symplectic(order=260, size=0.02),
    "after the identity": np.array([np.eye(6)] * 99 + [symplectic()]),
}
HAMILTONIAN = {
    "plain": hamiltonian(),
    "five digits": printed(hamiltonian()),
    "huge": hamiltonian() * 1e307,
    "subnormal": hamiltonian() * 1e-310,
    "transformed": np.linalg.solve(symplectic(size=0.1), hamiltonian(2)[1] @ symplectic(size=0.1)),
}
CASES = [
    pytest.param(structure, a, id=f"{structure}, {name}")
    for structure, cases in [("symplectic", SYMPLECTIC), ("Hamiltonian", HAMILTONIAN)]
    for name, a in cases.items()
]


@both_ways
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize(("structure", "a"), CASES)
def test_a_structure_in_the_other_ordering_is_named(structure, a, order, right, wrong):
    a = np.array(reorder(a, right), order=order)
    srscale.scale_columns(a, ordering=right, on_error="status")
    message = f"^s is {structure} in the {right} ordering .* pass ordering='{right}'$"
    with pytest.warns(srscale.OrderingWarning, match=message):
        srscale.scale_columns(a, ordering=wrong, on_error="status")


@pytest.mark.parametrize(
    "call",
    [
        srscale.scale_columns,
        srscale.sr,
        srscale.symplectic_qr,
        lambda s, **options: srscale.scale_rows(s, structure="general", **options),
        lambda s, **options: srscale.balance(s, np.diag(graded(1)), **options),
        lambda s, **options: srscale.apply_to_columns(srscale.scale_rows(np.eye(6)), s, **options),
    ],
)
def test_every_call_warns_once_at_the_callers_line_before_anything_changes(call):
    s = symplectic(ordering="block")
    with pytest.warns(srscale.OrderingWarning) as caught:
        call(s)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(srscale.OrderingWarning):
        call(s, overwrite=True)
    np.testing.assert_array_equal(s, symplectic(ordering="block"))


@pytest.mark.parametrize("ordering", ["interleaved", "block"])
def test_what_fits_both_orderings_or_neither_is_silent(ordering):
    others = [np.eye(6), np.zeros((6, 6)), np.full((6, 6), np.nan), np.full((6, 6), np.inf)]
    others += [1e3 * symplectic(ordering=o) for o in ("interleaved", "block")]
    others += [symplectic()[[0, 2, 4, 1, 3, 5]]]  # The paper's S has block rows alone.
    for seed in range(200):
        g, (rows, cols) = gaussian(4, 4, seed=seed), 100 ** gaussian(2, 4, seed=seed + 200)
        others += [g, g * cols**4, g * rows[:, None] ** 4, g * cols * rows[:, None]]
    for a in others:
        assert (
            srscale.scale_columns(a, ordering=ordering, on_error="status").scaled.shape == a.shape
        )


@pytest.mark.parametrize("method", ["local", "equal", "frobenius", "optimal", "unique"])
def test_an_r_with_both_triangles_needs_a_named_ordering(method):
    r = np.diag([1.0, 2, 3, 4])
    with pytest.warns(srscale.OrderingWarning, match="zeros fit the block ordering") as caught:
        out = srscale.scale_rows(r, method)
    assert [warning.filename for warning in caught] == [__file__]
    assert type(out.ordering) is str
    named = {o: srscale.scale_rows(r, method, ordering=o).scaled for o in ("interleaved", "block")}
    np.testing.assert_array_equal(out.scaled, named["interleaved"])
    assert not np.allclose(out.scaled, named["block"])


def test_an_r_is_silent_if_the_ordering_is_evident_or_does_not_matter():
    diagonal = np.diag([1.0, 2, 3, 4, 5, 6])
    one_full = np.array([diagonal] * 50)
    one_full[1] = triangular()
    with warnings.catch_warnings(record=True) as caught:
        for r in (3 * np.eye(6), np.diag([1.0, 2, 2, 1]), triangular(order=2), one_full):
            srscale.scale_rows(r)
        srscale.balance(symplectic(), diagonal)
    assert not caught
    with pytest.warns(srscale.OrderingWarning, match="zeros fit"):
        srscale.balance(gaussian(6, 6), diagonal)


def test_an_unchecked_r_of_the_block_ordering_is_not_silent():
    with pytest.warns(srscale.OrderingWarning, match="zeros fit the block ordering"):
        srscale.scale_rows(triangular(5, ordering="block"), check=False)
