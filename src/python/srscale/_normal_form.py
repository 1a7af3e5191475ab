"""The normal forms of skew-symmetric, positive definite and symplectic matrices."""

from dataclasses import dataclass

from ._errors import Status
from ._extension import core
from ._operand import Operand
from ._ordering import check_structure, symplectic_ordering, warn_of_guess
from ._results import _Factors
from ._types import Array, OnError, Ordering


@dataclass(slots=True, eq=False)
class SkewSchurResult(_Factors):
    """Unpacks to ``sigma, q``. A bad matrix has NaN in both.

    ``error_estimates`` holds a first-order estimate of each value's relative error. It is not a
    bound. Near 1 or above, no digit of the value is known.
    """

    _factors = ("sigma", "q")
    sigma: Array
    q: Array
    error_estimates: Array
    status: Array


@dataclass(slots=True, eq=False)
class WilliamsonResult(_Factors):
    """Unpacks to ``d, s``. The rest is as in `SkewSchurResult`."""

    _factors = ("d", "s")
    d: Array
    s: Array
    error_estimates: Array
    status: Array


@dataclass(slots=True, eq=False)
class BlochMessiahResult(_Factors):
    """Unpacks to ``o, sigma, v``, which are NaN for a bad matrix. ``ordering`` is the one used."""

    _factors = ("o", "sigma", "v")
    ordering: Ordering | None
    o: Array
    sigma: Array
    v: Array
    status: Array


def skew_eigvals(
    a: Array,
    *,
    skew_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> Array:
    """The sigma >= 0, descending, for which a skew-symmetric A has the eigenvalues ±i * sigma.

    Small values keep their digits if A is graded, that is, badly scaled by rows and columns.
    `skew_schur` gives the same values with their error estimates and the statuses.

    Parameters
    ----------
    a : (..., m, m) array
        There are m // 2 values. An odd order has one more eigenvalue, 0.
    on_error
        With "status", a bad matrix raises nothing and gets NaN.
    skew_tolerance, threads
        As in `pfaffian`.

    Examples
    --------
    >>> A = np.diag([1.0, 1.0, 1e-30], 1)
    >>> print(*(f"{value:.6g}" for value in srscale.skew_eigvals(A - A.T)))
    1.41421 7.07107e-31
    """
    operand = Operand("a", a)
    failure, arrays = core.skew_schur(
        operand.array, False, "interleaved", skew_tolerance, on_error, threads
    )
    (sigma,) = operand.results(arrays)
    if failure:
        raise operand.skew_error(failure, sigma, skew_tolerance, threads)
    return sigma


def skew_schur(
    a: Array,
    *,
    ordering: Ordering = "interleaved",
    skew_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> SkewSchurResult:
    """An orthogonal Q for which pair j of Q.T @ A @ Q is sigma[j] * [[0, 1], [-1, 0]].

    ``ordering`` is that of Q's columns. For an odd order, the last column belongs to no pair, and
    A maps it to 0. The other arguments are those of `skew_eigvals`.

    Examples
    --------
    >>> A = np.array([[0, 3, 0], [-3, 0, 4], [0, -4, 0]])
    >>> sigma, Q = srscale.skew_schur(A)
    >>> (Q.T @ A @ Q).round(12) + 0
    array([[ 0.,  5.,  0.],
           [-5.,  0.,  0.],
           [ 0.,  0.,  0.]])
    """
    operand = Operand("a", a)
    failure, arrays = core.skew_schur(
        operand.array, True, ordering, skew_tolerance, on_error, threads
    )
    result = SkewSchurResult(*operand.results(arrays))
    if failure:
        raise operand.skew_error(failure, result, skew_tolerance, threads)
    return result


_DETAILS: dict[int, str] = {
    Status.not_symmetric: ", by more than symmetry_tolerance",
    Status.not_positive_definite: ", or is within rounding error of a singular matrix",
}


def symplectic_eigvals(
    m: Array,
    ordering: Ordering,
    *,
    from_factor: bool = False,
    symmetry_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> Array:
    """The d > 0, descending, for which J @ M has the eigenvalues ±i * d.

    `williamson` gives the same values with their error estimates and the statuses.

    Parameters
    ----------
    m : (..., 2n, 2n) array
        Symmetric and positive definite.
    ordering
        "interleaved" for (x1, p1, x2, p2, ...), or "block" for (x1, x2, ..., p1, p2, ...). It has
        no default, since M does not show it and a wrong one would go unnoticed.
    from_factor
        ``m`` is a G with M = G.T @ G, which has 2n columns and at least as many rows. That loses
        half as many digits to squeezing.
    symmetry_tolerance
        A matrix is bad if norm((M - M.T) / 2) exceeds this times norm(M), in the Frobenius norm.
        Otherwise its symmetric part is used. The default is sqrt(eps / 2).
    on_error, threads
        As in `skew_eigvals`.

    Examples
    --------
    >>> M = np.diag([1, 4, 9, 16])
    >>> srscale.symplectic_eigvals(M, "interleaved"), srscale.symplectic_eigvals(M, "block")
    (array([12.,  2.]), array([8., 3.]))
    """
    operand = Operand("m", m)
    failure, arrays = core.williamson(
        operand.array, False, ordering, bool(from_factor), symmetry_tolerance, on_error, threads
    )
    (d,) = operand.results(arrays)
    if failure:
        raise operand.error(failure, d, _DETAILS.get(failure[1], ""))
    return d


def williamson(
    m: Array,
    ordering: Ordering,
    *,
    from_factor: bool = False,
    symmetry_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> WilliamsonResult:
    """A symplectic S for which S.T @ M @ S is diagonal, with d[j] twice in pair j.

    Then M = W @ D @ W.T, for the symplectic W = J.T @ S @ J. The arguments are those of
    `symplectic_eigvals`.

    Examples
    --------
    >>> M = np.array([[5, 3], [3, 5]])
    >>> d, S = srscale.williamson(M, ordering="block")
    >>> d.round(12), np.allclose(S.T @ M @ S, 4 * np.eye(2))
    (array([4.]), True)
    """
    operand = Operand("m", m)
    failure, arrays = core.williamson(
        operand.array, True, ordering, bool(from_factor), symmetry_tolerance, on_error, threads
    )
    result = WilliamsonResult(*operand.results(arrays))
    if failure:
        raise operand.error(failure, result, _DETAILS.get(failure[1], ""))
    return result


def bloch_messiah(
    s: Array,
    ordering: Ordering | None = None,
    *,
    symplectic_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> BlochMessiahResult:
    """S = O @ Sigma @ V.T, where O and V are both orthogonal and symplectic.

    Sigma is diagonal, with sigma[j] and 1 / sigma[j] in pair j. The sigma descend, and are at
    least 1. Their logarithms are the squeezing parameters.

    Parameters
    ----------
    s : (..., 2n, 2n) array
    ordering
        The default is the one in which a few matrices of the batch are symplectic. To look at
        them, a call on a GPU waits for the stream.
    symplectic_tolerance
        A matrix is bad if norm(S - O @ Sigma @ V.T) exceeds this times norm(S), in the Frobenius
        norm. The default is sqrt(eps / 2). It is also bad if its small singular values are not
        1 / sigma, by more than this tolerance or rounding errors explain.
    on_error, threads
        As in `skew_eigvals`.

    Warns
    -----
    OrderingWarning
        If S is symplectic only in the other ordering, or if none was named and S fits both.

    Examples
    --------
    >>> out = srscale.bloch_messiah(np.diag([2, 1 / 4, 1 / 2, 4]))
    >>> O, sigma, V = out
    >>> out.ordering, sigma.round(12)
    ('block', array([4., 2.]))
    """
    operand = Operand("s", s)
    if ordering is None:
        ordering = symplectic_ordering(operand)
    else:
        check_structure(operand, ordering, on_error == "raise", only="symplectic")
    used = ordering or "interleaved"
    failure, arrays = core.bloch_messiah(
        operand.array, used, symplectic_tolerance, on_error, threads
    )
    result = BlochMessiahResult(used, *operand.results(arrays))
    if failure:
        detail = f" in the {used} ordering, by more than symplectic_tolerance"
        raise operand.error(failure, result, detail * (failure[1] == Status.not_symplectic))
    if ordering is None:
        warn_of_guess(operand)
    return result
