"""Applying the D of an earlier result."""

import warnings
from typing import Any

from ._errors import caller_level
from ._extension import core
from ._lists import Members, apply_to_list, is_list
from ._operand import Operand, factors, plain_array
from ._ordering import check_structure
from ._results import ApplyResult, ApplyToFactorsResult, HoldsD, check_holds_d
from ._types import Array, OnError, Structure

_WHERE = " to the call that made d"


def apply_to_rows(
    d: HoldsD,
    r: Array,
    *,
    inverse: bool = False,
    structure: Structure = "triangular",
    overwrite: bool = False,
    check: bool = True,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> Array:
    """D @ R for the D of an earlier result, or inv(D) @ R if ``inverse``.

    ``r`` has the dtype and leading shape of that result. The other arguments and the accuracy are
    those of `scale_rows`. Where ``d`` has a bad matrix, D = I, and that raises nothing here.

    A matrix is bad, and stays as it was, if its entries are finite but its result would overflow
    or underflow. If the other factor is already scaled, the two then no longer go together; to rule
    that out, use `apply_to_factors`.

    Returns
    -------
    array, or `ApplyResult` with ``on_error="status"``

    Examples
    --------
    >>> S, R = np.array([[2.0, 6.0], [0.0, 0.5]]), np.array([[1.0, 2.0], [0.0, 4.0]])
    >>> out = srscale.scale_columns(S)
    >>> np.allclose(out.scaled @ srscale.apply_to_rows(out, R), S @ R)
    True
    """
    check_holds_d(d)
    if is_list(r, overwrite):
        members = Members("r", r, overwrite, structure, False)
        if check and structure == "triangular":
            members.check_triangles(d.ordering, threads)
        return apply_to_list(members, _blocks(d), d.ordering, inverse, on_error, threads)
    operand = Operand("r", r, overwrite)
    if check and structure == "triangular":
        operand.check_triangle(d.ordering, threads)
    return _apply(d, operand, False, structure, inverse, on_error, threads)


def apply_to_columns(
    d: HoldsD,
    s: Array,
    *,
    inverse: bool = False,
    overwrite: bool = False,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> Array:
    """S @ inv(D) for the D of an earlier result, or S @ D if ``inverse``. See `apply_to_rows`.

    Examples
    --------
    >>> S, R = np.array([[2.0, 6.0], [0.0, 0.5]]), np.array([[1.0, 2.0], [0.0, 4.0]])
    >>> out = srscale.scale_rows(R)
    >>> np.allclose(srscale.apply_to_columns(out, S) @ out.scaled, S @ R)
    True
    """
    check_holds_d(d)
    if is_list(s, overwrite):
        members = Members("s", s, overwrite, "general", False)
        return apply_to_list(members, _blocks(d), d.ordering, inverse, on_error, threads)
    return _apply(d, Operand("s", s, overwrite), True, "general", inverse, on_error, threads)


def apply_to_factors(
    d: HoldsD,
    s: Array,
    r: Array,
    *,
    inverse: bool = False,
    overwrite: bool = False,
    check: bool = True,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> ApplyToFactorsResult:
    """S @ inv(D) and D @ R, such that both factors of a matrix change or neither does.

    Where either is not finite, or would overflow or underflow, both stay as they were. Underflow
    counts if it takes a whole row or column, or an entry of R's diagonal. The arguments are those
    of `apply_to_rows`; ``d`` is not changed.

    Examples
    --------
    >>> S, R = np.array([np.eye(2), 1e-300 * np.eye(2)]), np.array([np.diag([1e-50, 1e50])] * 2)
    >>> out = srscale.apply_to_factors(srscale.scale_rows(R), S, R, on_error="status")
    >>> [srscale.Status(code).name for code in out.status]
    ['ok', 'out_of_range']
    >>> np.allclose(out.r[0], np.eye(2)), np.array_equal(out.r[1], R[1])
    (True, True)
    """
    check_holds_d(d)
    left, right = factors(s, r, d.ordering, overwrite, check, threads)
    check_structure(left, d.ordering, check or on_error == "raise", _WHERE)
    with left, right:
        failure, arrays = core.apply_to_factors(
            left.array, left.in_place, right.array, right.in_place,
            _blocks(d), d.ordering, bool(inverse), on_error, threads,
        )  # fmt: skip
    result = ApplyToFactorsResult(d.ordering, *left.results(arrays[:1]), *right.results(arrays[1:]))
    if failure:
        right.name = "s or r"
        raise right.error(failure, result)
    return result


def _blocks(d: HoldsD) -> tuple[Any, ...]:
    return plain_array("d.c", d.c), plain_array("d.f", d.f), plain_array("d.status", d.status)


def _apply(
    d: HoldsD,
    operand: Operand,
    columns: bool,
    structure: Structure,
    inverse: bool,
    on_error: OnError,
    threads: int | None,
) -> Array:
    wants_status = on_error == "status"
    if on_error == "raise" and operand.is_captured():
        on_error = "status"
        warnings.warn(
            "a CUDA graph cannot raise an error, so a matrix that would overflow or underflow will "
            "stay as it was, unnoticed; pass on_error='status' and read the status",
            RuntimeWarning,
            stacklevel=caller_level(),
        )
    if structure == "general":
        check_structure(operand, d.ordering, on_error == "raise", _WHERE)
    with operand:
        failure, arrays = core.apply(
            operand.array, columns, operand.in_place,
            _blocks(d), d.ordering, structure, bool(inverse), on_error, threads,
        )  # fmt: skip
    result = ApplyResult(*operand.results(arrays))
    if failure:
        raise operand.error(failure, result)
    return result if wants_status else result.scaled
