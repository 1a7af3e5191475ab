"""Hamiltonian eigenvalues and Riccati equations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._errors import MatrixError, Status
from ._extension import core
from ._operand import Operand
from ._results import _Factors
from ._types import OTHER_ORDERING, Array, OnError, Ordering


@dataclass(slots=True, eq=False)
class HamiltonianEigResult(_Factors):
    """Unpacks to ``values, vectors``. All results of a bad matrix are NaN.

    Attributes
    ----------
    values : (..., 2n), complex
        n values with a real part of at most 0, and then their negatives.
    vectors : (..., 2n, 2n), complex
        Column j has norm 1, and belongs to value j.
    error_bounds : (..., 2n)
        A first-order bound on the absolute error of each value.
    status : (...) of uint8
    """

    _factors = ("values", "vectors")
    values: Array
    vectors: Array
    error_bounds: Array
    status: Array


def hamiltonian_eigvals(
    h: Array,
    ordering: Ordering | None = None,
    *,
    symmetry_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> Array:
    """A Hamiltonian matrix's eigenvalues: n with a real part of at most 0, then their negatives.

    The method is backward stable. The pairs are exact, and a simple eigenvalue on the imaginary
    axis has a real part of exactly 0. The values are complex, and are not sorted.

    Parameters
    ----------
    h : (..., 2n, 2n) array
        J @ H is symmetric. In the block ordering, H = [[A, -G], [-Q, -A.T]].
    ordering
        Of J. By default each matrix is taken in the ordering in which it is Hamiltonian.
    symmetry_tolerance
        Two entries that should mirror each other may differ by this much, relative to the largest
        entries in their rows. The default is sqrt(eps / 2).
    on_error
        With "status", a bad matrix raises nothing, and gets NaN.
    threads
        As in `scale_rows`.

    Examples
    --------
    >>> srscale.hamiltonian_eigvals([[0, 1], [-4, 0]])
    array([0.+2.j, 0.-2.j])
    """
    (values,) = _eigenpairs(h, False, ordering, symmetry_tolerance, on_error, threads)
    return values


def hamiltonian_eig(
    h: Array,
    ordering: Ordering | None = None,
    *,
    symmetry_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> HamiltonianEigResult:
    """The eigenvalues of a Hamiltonian matrix, with their eigenvectors and error bounds.

    The arguments are those of `hamiltonian_eigvals`. The order of the values and their last digits
    may differ from its results.

    Examples
    --------
    >>> H = np.array([[1, -2], [-4, -1]])
    >>> out = srscale.hamiltonian_eig(H)
    >>> out.values.round(12)
    array([-3.+0.j,  3.+0.j])
    >>> print(np.allclose(H @ out.vectors, out.vectors * out.values))
    True
    """
    return HamiltonianEigResult(
        *_eigenpairs(h, True, ordering, symmetry_tolerance, on_error, threads)
    )


def _eigenpairs(
    h: Array,
    with_vectors: bool,
    ordering: Ordering | None,
    symmetry_tolerance: float | None,
    on_error: OnError,
    threads: int | None,
) -> tuple[Array, ...]:
    operand = Operand("h", h)
    failure, arrays = core.hamiltonian_eig(
        operand.array, with_vectors, ordering, symmetry_tolerance, on_error, threads
    )
    results = operand.results(arrays)
    if not failure:
        return results
    detail = ""
    if failure[1] == Status.not_hamiltonian:
        first = ordering or "block"
        other = OTHER_ORDERING[first]
        entry, other_entry = (
            core.find_not_hamiltonian(operand.array, failure[0], name, symmetry_tolerance, threads)
            for name in (first, other)
        )
        detail = f" in the {first} ordering, at entry {entry}"
        if other_entry is None:
            detail += f"; it fits ordering={other!r}"
        elif ordering is None:
            detail += f", nor in the {other} one, at entry {other_entry}"
    result = HamiltonianEigResult(*results) if with_vectors else results[0]
    raise operand.error(failure, result, detail)


def solve_continuous_are(
    a: Array,
    b: Array,
    q: Array,
    r: Array,
    e: None = None,
    s: Array | None = None,
    balanced: bool = True,
    *,
    symmetry_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> Array:
    """The stabilizing X of A.T @ X + X @ A - (X @ B + S) @ inv(R) @ (X @ B + S).T + Q = 0.

    The arguments are those of `scipy.linalg.solve_continuous_are`; their leading axes broadcast.
    X has nearly full precision. An equation that has no stabilizing solution, or could lose it by
    the rounding errors of its data, is bad. The optimal gain is ``solve(R, (X @ B + S).mT)``.

    Parameters
    ----------
    a : (..., n, n) array
    b : (..., n, m) array
    q : (..., n, n) array, symmetric
    r : (..., m, m) array, symmetric and not singular
    e
        Must be None: descriptor systems are not supported.
    s : (..., n, m) array, optional
    balanced
        Has no effect, since the equation is always balanced.
    symmetry_tolerance
        Of the symmetry of Q and R, as in `hamiltonian_eigvals`.
    on_error, threads
        As in `hamiltonian_eigvals`.

    Examples
    --------
    >>> A, B, Q = [[0, 1], [0, 0]], [[0], [1]], np.diag([1, 2])
    >>> srscale.solve_continuous_are(A, B, Q, 1)
    array([[2., 1.],
           [1., 2.]])
    >>> srscale.solve_continuous_are(A, B, Q, np.logspace(-2, 2, 50)[:, None, None]).shape
    (50, 2, 2)
    """
    plant = plant_of(a, b, q, r, e, s)
    operands = [Operand(name, array) for name, array in plant.items()]
    leading = leading_shape({operand.name: operand.array for operand in operands})
    arrays = [operand.array for operand in operands]
    if all(isinstance(array, np.ndarray) for array in arrays):
        dtype = np.result_type(*arrays)
        arrays = [array.astype(dtype, copy=False) for array in arrays]
    failure, results = core.solve_continuous_are(
        tuple(arrays), leading, symmetry_tolerance, on_error, threads
    )
    (x,) = operands[0].results(results)
    if failure:
        matrix, code, count = failure
        detail = " that its dtype can prove" if code == Status.no_stabilizing_solution else ""
        _, _, reason, status = operands[0].error((0, code, count), x, detail).args
        index = tuple(int(i) for i in np.unravel_index(matrix, leading))
        raise MatrixError(_culprit(code, arrays, leading, index), index, reason, status, x)
    return x


def plant_of(a: Array, b: Array, q: Array, r: Array, e: None, s: Array | None) -> dict[str, Array]:
    """The arguments that were given. As in SciPy, a number or a vector is a matrix of one row."""
    if e is not None:
        raise ValueError(
            "e: descriptor systems are not supported; for an invertible E, solve with inv(E) @ A "
            "and inv(E) @ B, which gives E.T @ X @ E. A cross term is passed as s="
        )
    given = {"a": a, "b": b, "q": q, "r": r} | ({} if s is None else {"s": s})
    return {
        name: np.atleast_2d(array) if isinstance(array, _PLAIN) else array
        for name, array in given.items()
    }


_PLAIN = (int, float, list, tuple, np.generic, np.ndarray)


def leading_shape(arrays: dict[str, Any]) -> tuple[int, ...]:
    shapes = {name: tuple(array.shape[:-2]) for name, array in arrays.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(f"the leading axes do not broadcast: {listed}") from None


def _culprit(status: int, arrays: list[Any], leading: tuple[int, ...], index: Any) -> str:
    """The argument that a status is about."""
    if status == Status.singular:
        return "r"
    if status not in (Status.not_finite, Status.not_symmetric):
        return "the plant"
    if not isinstance(arrays[0], np.ndarray):
        return "q or r" if status == Status.not_symmetric else "the plant"
    bad = {
        name: np.broadcast_to(array, (*leading, *array.shape[-2:]))[index]
        for name, array in zip("abqrs", arrays, strict=False)
    }
    if status == Status.not_finite:
        return next(name for name, matrix in bad.items() if not np.isfinite(matrix).all())
    return max("qr", key=lambda x: abs(bad[x] - bad[x].T).max() / (abs(bad[x]).max() or 1))
