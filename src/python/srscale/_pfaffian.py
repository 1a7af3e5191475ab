"""Pfaffians."""

from ._errors import Status
from ._extension import core
from ._operand import Operand
from ._results import SlogpfResult
from ._types import Array, OnError


def pfaffian(
    a: Array,
    *,
    skew_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> Array:
    """The Pfaffian of every skew-symmetric matrix. Its square is the determinant.

    Parameters
    ----------
    a : (..., n, n) array
        An odd order gives 0, and order 0 gives 1.
    skew_tolerance
        A matrix is bad if norm((A + A.T) / 2) exceeds this times norm(A), in the Frobenius norm.
        Otherwise its skew part is used. The default is sqrt(eps / 2), which admits the rounding
        errors of an earlier computation.
    on_error
        With "status", a bad matrix raises nothing and gets NaN, and a Pfaffian that does not fit
        the dtype becomes ±inf or ±0. `slogpf` has no such limit, and returns the statuses.
    threads
        As in `scale_rows`.

    Examples
    --------
    >>> A = np.diag([2.0, 7.0, -3.0], 1)
    >>> print(round(srscale.pfaffian(A - A.T), 12))
    -6.0
    """
    operand = Operand("a", a)
    failure, arrays = core.pfaffian(operand.array, False, skew_tolerance, on_error, threads)
    (value,) = operand.results(arrays)
    if failure and failure[1] == Status.out_of_range:
        raise operand.error(failure, value, "; slogpf gives its logarithm")
    if failure:
        raise operand.skew_error(failure, value, skew_tolerance, threads)
    return value


def slogpf(
    a: Array,
    *,
    skew_tolerance: float | None = None,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> SlogpfResult:
    """The sign of the Pfaffian and the natural logarithm of its magnitude, as in `slogdet`.

    The arguments are those of `pfaffian`. A singular matrix gives 0 and -inf.

    Examples
    --------
    >>> A = np.diag([1e200, 1.0, -1e200], 1)
    >>> sign, log = srscale.slogpf(A - A.T)
    >>> print(sign, round(log / np.log(10)))
    -1.0 400
    """
    operand = Operand("a", a)
    failure, arrays = core.pfaffian(operand.array, True, skew_tolerance, on_error, threads)
    result = SlogpfResult(*operand.results(arrays))
    if failure:
        raise operand.skew_error(failure, result, skew_tolerance, threads)
    return result
