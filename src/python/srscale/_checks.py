"""How good a factorization is."""

from ._extension import core
from ._operand import Operand, plain_array
from ._types import Array, OnError, Ordering


def symplecticity_loss(
    s: Array,
    ordering: Ordering = "interleaved",
    *,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> Array:
    """norm(S.T @ J @ S - J) / norm(S)**2, in the Frobenius norm.

    It is a modest multiple of eps for a computed symplectic S. It is evaluated in the dtype of S,
    so a result near eps gives only the order of magnitude.

    Parameters
    ----------
    s : (..., 2m, 2n) array, m >= n
    on_error
        With "status", a matrix that holds NaN or an infinity raises nothing, and gets NaN.
    ordering, threads
        As in `sr`.

    Examples
    --------
    >>> S = np.diag([2, 4, 1 / 2, 1 / 4])
    >>> print(srscale.symplecticity_loss(S, "block"), srscale.symplecticity_loss(S).round(2))
    0.0 0.49
    """
    operand = Operand("s", s)
    failure, arrays = core.symplecticity_loss(operand.array, ordering, on_error, threads)
    (loss,) = operand.results(arrays)
    if failure:
        raise operand.error(failure, loss)
    return loss


def residual(
    g: Array,
    s: Array,
    r: Array,
    perm: Array | None = None,
    *,
    ordering: Ordering = "interleaved",
    check: bool = True,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> Array:
    """norm(G[:, perm] - S @ R) / norm(G), in the Frobenius norm; 0 where both norms are 0.

    Its own error is about eps * norm(S) * norm(R) / norm(G).

    Parameters
    ----------
    g, s : (..., 2m, 2n) arrays, m >= n
    r : (..., 2n, 2n) array
    perm : (..., 2n) array of integers, optional
        As `symplectic_qr` returns it.
    check
        Refuse an R with entries outside its triangle. If False, they count as 0.
    ordering, on_error, threads
        As in `symplecticity_loss`.

    Examples
    --------
    >>> G = np.random.default_rng(0).standard_normal((6, 4))
    >>> print(srscale.residual(G, *srscale.symplectic_qr(G)) < 1e-14)
    True
    """
    whole, left, right = Operand("g", g), Operand("s", s), Operand("r", r)
    if check:
        right.check_triangle(ordering, threads)
    indices = None if perm is None else plain_array("perm", perm, "int64")
    failure, arrays = core.residual(
        whole.array, left.array, right.array, indices, ordering, on_error, threads
    )
    (result,) = whole.results(arrays)
    if failure:
        whole.name = "g, s or r"
        detail = "" if perm is None else ", or perm has an index that is no column of g"
        raise whole.error(failure, result, detail)
    return result
