"""The factorizations whose factors can be scaled."""

from ._errors import Status
from ._extension import core
from ._operand import Operand
from ._ordering import check_structure
from ._results import SkewCholeskyResult, SRResult, SymplecticQRResult
from ._types import Array, OnError, Ordering


def sr(
    g: Array,
    *,
    ordering: Ordering = "interleaved",
    overwrite: bool = False,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> SRResult:
    """G = S @ R, with S symplectic and R triangular.

    The residual is a few eps * norm(S) * norm(R), which can be far more than eps * norm(G).

    Parameters
    ----------
    g : (..., 2m, 2n) array, m >= n
    ordering
        Of J, and so of all rows and columns: "interleaved" for diag([[0, 1], [-1, 0]], ...), or
        "block" for [[0, I], [-I, 0]].
    overwrite
        Write S over ``g``.
    on_error, threads
        As in `scale_rows`. After `Status.breakdown`, try `symplectic_qr`.

    Warns
    -----
    OrderingWarning
        If G is symplectic or Hamiltonian only in the other ordering.

    Examples
    --------
    >>> G = np.random.default_rng(0).standard_normal((6, 4))
    >>> S, R = srscale.sr(G)
    >>> S.shape, R.shape, np.allclose(S @ R, G)
    ((6, 4), (4, 4), True)
    """
    operand = Operand("g", g, overwrite)
    check_structure(operand, ordering, on_error == "raise")
    with operand:
        failure, (s, r, _, status) = core.sr(
            operand.array, False, operand.in_place, ordering, on_error, threads
        )
    result = SRResult(*operand.results((s, r, status)))
    if failure:
        hint = "; try symplectic_qr" if failure[1] == Status.breakdown else ""
        raise operand.error(failure, result, hint)
    return result


def symplectic_qr(
    g: Array,
    *,
    ordering: Ordering = "interleaved",
    overwrite: bool = False,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> SymplecticQRResult:
    """G[:, perm] = Q @ R: `sr` with column pivoting, which needs only a nonsingular G.T @ J @ G.

    The arguments are those of `sr`. In practice the residual is some tens of eps * norm(G) at most.

    Examples
    --------
    >>> G = np.eye(4)[:, [0, 2, 1, 3]]  # It has no SR decomposition.
    >>> Q, R, perm = srscale.symplectic_qr(G)
    >>> np.allclose(Q @ R, G[:, perm])
    True
    """
    operand = Operand("g", g, overwrite)
    check_structure(operand, ordering, on_error == "raise")
    with operand:
        failure, arrays = core.sr(
            operand.array, True, operand.in_place, ordering, on_error, threads
        )
    result = SymplecticQRResult(*operand.results(arrays))
    if failure:
        raise operand.error(failure, result)
    return result


def skew_cholesky(
    a: Array,
    *,
    ordering: Ordering = "interleaved",
    pivot: bool = True,
    skew_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> SkewCholeskyResult:
    """A[perm][:, perm] = R.T @ J @ R for a skew-symmetric A, with its rank and Pfaffian.

    Parameters
    ----------
    a : (..., 2n, 2n) array
        A rank-deficient matrix is factored too, with zero rows in R. One that is not skew-symmetric
        is bad, and the error names the entry.
    pivot
        Complete pivoting, which makes the factorization stable and reveals the rank. The residual
        is then a few eps * norm(A).
    skew_tolerance
        As in `pfaffian`.
    ordering, on_error, threads
        As in `sr`.

    Examples
    --------
    >>> out = srscale.skew_cholesky([[0, 9], [-9, 0]])
    >>> R, perm = out
    >>> R
    array([[3., 0.],
           [0., 3.]])
    >>> print(round(out.pfaffian_sign * np.exp(out.log_abs_pfaffian)))
    9
    """
    operand = Operand("a", a)
    failure, arrays = core.skew_cholesky(
        operand.array, bool(pivot), ordering, skew_tolerance, on_error, threads
    )
    result = SkewCholeskyResult(*operand.results(arrays))
    if failure:
        raise operand.skew_error(failure, result, skew_tolerance, threads)
    return result
